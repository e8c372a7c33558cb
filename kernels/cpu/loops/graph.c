/* The operations of multigrid. */
#include "cpu/loops/rows.h"

#define FOR_NODES(backend, count, ...)                                                             \
    FOR_PARTS(                                                                                     \
        count, team_size(backend, 8 * (count)),                                                    \
        for (int64_t i = mine.begin; i < mine.end; i++) { __VA_ARGS__; })

/* Serial: it streams one number for a whole list of edges. */
static int64_t accumulate(Backend *backend, int64_t n, int64_t *counts) {
    (void)backend;
    int64_t total = 0;
    for (int64_t i = 0; i < n; i++) {
        const int64_t count = counts[i];
        counts[i] = total;
        total += count;
    }
    return counts[n] = total;
}

#include "math/graph_passes.h"

static void build_lines(Span lines, Grid grid, BallBlocks P, double weight, Graph G) {
    const Spacing s = spacing_of(grid);
    const int degree = grid_degree(grid);
    for (int64_t n = lines.begin; n < lines.end; n++) {
        const int64_t channel = n / grid_lines(grid), line = n % grid_lines(grid);
        const int64_t slice = line / grid.rows, row = line % grid.rows, first = n * grid.columns;
        const int64_t first_site = grid.coupled ? line * grid.columns : first;
        for (int64_t j = 0; j < grid.columns; j++) {
            grid_graph_node(s, degree, channel, first_site + j, first + j,
                            neighbours_of(grid, slice, row, j), P, weight, G);
        }
    }
}

static void from_grid(Backend *backend, Grid grid, BallBlocks P, double weight, Graph G) {
    FOR_PARTS(grid.channels * grid_lines(grid), team_for_grid(backend, grid),
              build_lines(mine, grid, P, weight, G));
}

void AT_THIS_LEVEL(bind_graph)(Backend *backend) {
    backend->graph = (GraphOps){from_grid, aggregate, contract, smooth, restrict_residual, prolong};
}

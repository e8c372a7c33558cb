/*
 * The fused warm-up of the ROF model on a volume.
 *
 * The state holds u beside the dual field, so a row is updated in place: it needs the rows below
 * and behind it as the last iteration left them, and those above and in front as this one has. A
 * tile of rows takes several iterations while it is in the cache, and moves up and forward by one
 * for each. It then waits only for the tiles above and in front, so threads share each antidiagonal
 * of tiles. The result does not depend on their number.
 */
#include "cpu/loops/rof_volume.h"
#include "cpu/host_memory.h"

#include <string.h>

enum {
    DEPTH = 16,              /* iterations per sweep */
    TILE_BYTES = 512 * 1024, /* half of a usual L2 cache */
    ALIGNMENT = 16           /* the elements in a vector, at most */
};

/* A row of the state holds these lines for each channel. A row of zeros precedes the volume. */
enum { U, Y, Q = Y + MAX_DIRECTIONS, LINES = Q + MAX_DIRECTIONS };

typedef struct {
    const Rof *rof;
    int64_t pitch; /* leaves an element after each line, as its border and that of the next */
    int64_t row_size;
} Layout;

static Layout layout_of(const Rof *rof) {
    const int64_t pitch = (rof->grid.columns / ALIGNMENT + 1) * ALIGNMENT;
    return (Layout){rof, pitch, rof->grid.channels * LINES * pitch};
}

#define REAL float
#define TYPED(name) name##_float32
#include "cpu/loops/rof_volume_row.h"
#undef REAL
#undef TYPED

#define REAL double
#define TYPED(name) name##_float64
#include "cpu/loops/rof_volume_row.h"

void AT_THIS_LEVEL(start_volume)(Backend *backend, const Rof *rof, const RofWarmUp *previous,
                                 RofWarmUp *state) {
    const Layout layout = layout_of(rof);
    const int64_t lines = grid_lines(rof->grid), count = (lines + 1) * layout.row_size;
    const size_t bytes = precision_bytes(state->precision);
    state->memory = backend_allocate(backend, count, bytes);
    if (!state->memory) {
        return;
    }
    const int64_t first_dual = layout.row_size + Q * layout.pitch;
    state->dual = (DualField){.values = (char *)state->memory + (size_t)first_dual * bytes,
                              .precision = state->precision,
                              .row_stride = layout.row_size,
                              .channel_stride = LINES * layout.pitch,
                              .direction_stride = layout.pitch};
    const int team = team_size(backend, count);
    host_fault_in(state->memory, (size_t)count * bytes, team);
    const float *carried = previous ? previous->memory : NULL;
#pragma omp parallel num_threads(team)
    if (state->precision == FLOAT32) {
        start_rows_float32(&layout, carried, state->memory);
    } else {
        start_rows_float64(&layout, carried, state->memory);
    }
}

typedef struct {
    int64_t slices, rows;
} Tile;

static int64_t parts_of(int64_t count, int64_t part) {
    return (count + part - 1) / part;
}

static int64_t within(int64_t value, int64_t lowest, int64_t highest) {
    return value < lowest ? lowest : value < highest ? value : highest;
}

/* Square and as large as the cache allows, unless that would leave threads without a tile. */
static Tile tile_for(const Layout *layout, Precision precision, int team) {
    const Grid grid = layout->rof->grid;
    const double row_bytes = (double)layout->row_size * (double)precision_bytes(precision);
    const int64_t side = (int64_t)fmax(sqrt(TILE_BYTES / row_bytes), 1);
    const int64_t parts = team > 1 ? 4 * team : 1;
    return (Tile){within(parts_of(grid.slices + DEPTH, parts), 1, side),
                  within(parts_of(grid.rows + DEPTH, parts), 1, side)};
}

/* Runs the iterations on the tile that starts at this slice and row. */
static void step_tile(const Layout *layout, const RofWarmUp *state, Tile tile, Tile corner,
                      Span iterations, void *norms) {
    const Grid grid = layout->rof->grid;
    for (int64_t n = iterations.begin; n < iterations.end; n++, corner.slices--, corner.rows--) {
        const int64_t last_slice = within(corner.slices + tile.slices, 0, grid.slices);
        const int64_t last_row = within(corner.rows + tile.rows, 0, grid.rows);
        for (int64_t slice = within(corner.slices, 0, grid.slices); slice < last_slice; slice++) {
            for (int64_t row = within(corner.rows, 0, grid.rows); row < last_row; row++) {
                if (state->precision == FLOAT32) {
                    step_row_float32(layout, state, slice, row, n, norms);
                } else {
                    step_row_float64(layout, state, slice, row, n, norms);
                }
            }
        }
    }
}

/* The whole team must call it. */
static void sweep(const Layout *layout, const RofWarmUp *state, Span iterations, void *norms) {
    const Grid grid = layout->rof->grid;
    const Tile tile = tile_for(layout, state->precision, omp_get_num_threads());
    const int64_t drift = iterations.end - iterations.begin - 1;
    const int64_t deep = parts_of(grid.slices + drift, tile.slices);
    const int64_t high = parts_of(grid.rows + drift, tile.rows);
    for (int64_t diagonal = 0; diagonal < deep + high - 1; diagonal++) {
        const int64_t begin = within(diagonal - high + 1, 0, deep),
                      end = within(diagonal + 1, 0, deep);
#pragma omp for schedule(dynamic)
        for (int64_t k = begin; k < end; k++) {
            const Tile corner = {k * tile.slices, (diagonal - k) * tile.rows};
            step_tile(layout, state, tile, corner, iterations, norms);
        }
    }
}

void AT_THIS_LEVEL(iterate_volume)(Backend *backend, const Rof *rof, RofWarmUp *state,
                                   int64_t first, int64_t count) {
    const Layout layout = layout_of(rof);
    const int team = team_size(backend, grid_size(rof->grid) / 2); /* barriers are frequent */
    const size_t norms_bytes = (size_t)layout.pitch * precision_bytes(state->precision);
    char *scratch = cpu_scratch(backend, (size_t)team * norms_bytes);
    if (!scratch) {
        return;
    }
#pragma omp parallel num_threads(team)
    for (int64_t n = first; n < first + count; n += DEPTH) {
        sweep(&layout, state, (Span){n, within(n + DEPTH, n, first + count)},
              scratch + (size_t)omp_get_thread_num() * norms_bytes);
    }
}

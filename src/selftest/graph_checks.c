/* The passes of multigrid against their definitions, on the graph of a grid. */
#include "linsys/multigrid.h"
#include "selftest/checks.h"
#include "selftest/grid_reference.h"

#include <math.h>

static const double WEIGHT = 50;

static Graph read_graph(Rig *rig, Graph G) {
    int64_t *starts = rig_download(rig, G.nodes + 1, sizeof(int64_t), G.starts);
    return (Graph){G.nodes, starts, rig_download(rig, starts[G.nodes], sizeof(Edge), G.edges),
                   rig_download(rig, G.nodes, sizeof(float), G.mass),
                   rig_download(rig, G.nodes, sizeof(float), G.step)};
}

static double *product(Rig *rig, Graph G, const double *x) {
    double *out = rig_host_zeros(rig, G.nodes, sizeof(double));
    for (int64_t i = 0; i < G.nodes; i++) {
        out[i] = G.mass[i] * x[i];
        for (int64_t k = G.starts[i]; k < G.starts[i + 1]; k++) {
            out[i] += G.edges[k].weight * (x[i] - x[G.edges[k].node]);
        }
    }
    return out;
}

/* Another check vouches for the stencil. A vector within one channel shows that channel's block. */
static void check_finest(Rig *rig, Grid grid, BallBlocks P, Graph G) {
    const int64_t pixels = grid_pixels(grid), first = G.nodes - pixels;
    const Mirror x = rig_random(rig, G.nodes, 1), out = rig_output(rig, G.nodes);
    for (int64_t i = 0; i < first; i++) {
        x.host[i] = 0;
    }
    rig_refresh(rig, x);
    rig->backend->stencil.normal(rig->backend, grid, P, 1, WEIGHT, x.device,
                                 rig_output(rig, grid_differences(grid)).device, out.device);
    rig_expect_values(rig, "graph of the grid", pixels, product(rig, G, x.host) + first,
                      rig_download(rig, pixels, sizeof(double), out.device + first),
                      SINGLE_TOLERANCE);
}

static void check_smoothing(Rig *rig, const Level *level, Graph G) {
    Backend *backend = rig->backend;
    const Mirror b = rig_random(rig, G.nodes, 1), x = rig_random(rig, G.nodes, 1);
    const Mirror from_zero = rig_output(rig, G.nodes), from_x = rig_output(rig, G.nodes);
    const double *Gx = product(rig, G, x.host);
    for (int64_t i = 0; i < G.nodes; i++) {
        from_zero.host[i] = G.step[i] * b.host[i];
        from_x.host[i] = x.host[i] + G.step[i] * (b.host[i] - Gx[i]);
    }
    backend->graph.smooth(backend, level->graph, b.device, NULL, from_zero.device);
    backend->graph.smooth(backend, level->graph, b.device, x.device, from_x.device);
    rig_expect(rig, "smoothing from zero", from_zero, DOUBLE_TOLERANCE);
    rig_expect(rig, "smoothing", from_x, DOUBLE_TOLERANCE);
}

/* The coarse graph is the fine one seen through the aggregates. */
static void check_transfers(Rig *rig, const Level *level, Graph G, Graph coarse) {
    Backend *backend = rig->backend;
    const int32_t *parent = rig_download(rig, G.nodes, sizeof(int32_t), level->groups.parent);
    const Mirror e = rig_random(rig, coarse.nodes, 1), b = rig_random(rig, G.nodes, 1);
    const Mirror x = rig_output(rig, G.nodes), residual = rig_output(rig, coarse.nodes);
    rig_refresh(rig, x);
    for (int64_t i = 0; i < G.nodes; i++) {
        x.host[i] = parent[i] < 0 ? 0 : e.host[parent[i]];
    }
    const double *Gx = product(rig, G, x.host);
    double *galerkin = rig_host_zeros(rig, coarse.nodes, sizeof(double));
    for (int64_t i = 0; i < G.nodes; i++) {
        if (parent[i] < 0) {
            continue;
        }
        residual.host[parent[i]] += b.host[i] - Gx[i];
        galerkin[parent[i]] += Gx[i];
        for (int64_t k = G.starts[i]; k < G.starts[i + 1]; k++) {
            const bool is_dropped = parent[G.edges[k].node] < 0 && G.edges[k].weight < 0;
            galerkin[parent[i]] -= is_dropped ? G.edges[k].weight * x.host[i] : 0;
        }
    }
    backend->graph.prolong(backend, level->graph, level->groups, e.device, x.device);
    backend->graph.restrict_residual(backend, level->graph, level->groups, b.device, x.device,
                                     residual.device);
    rig_expect(rig, "prolongation", x, DOUBLE_TOLERANCE);
    rig_expect(rig, "restricted residual", residual, DOUBLE_TOLERANCE);
    rig_expect_values(rig, "coarse graph", coarse.nodes, product(rig, coarse, e.host), galerkin,
                      SINGLE_TOLERANCE);
}

static void check_hierarchy_on(Rig *rig, Grid grid) {
    const int64_t n = grid_differences(grid);
    const Mirror scale = rig_random(rig, grid_balls(grid).count, 1);
    for (int64_t i = 0; i < scale.size; i++) {
        scale.host[i] = pow(scale.host[i], 4);
    }
    rig_refresh(rig, scale);
    const ProxJacobian P = {
        .blocks = {scale.device, rig_random(rig, n, 0.4).device, rig_random(rig, n, 0.4).device}};
    Multigrid hierarchy;
    Preconditioner *base = multigrid(&hierarchy, rig->backend, grid);
    if (rig->backend->error || !base->prepare(base, (NewtonMatrix){1, WEIGHT, &P})) {
        return;
    }
    Graph G = read_graph(rig, hierarchy.levels[0].graph);
    check_finest(rig, grid, P.blocks, G);
    rig_expect_true(rig, "coarsening", G.nodes < 30 || hierarchy.depth > 1);
    for (int depth = 1; depth < hierarchy.depth && depth < 3; depth++) {
        const Graph coarse = read_graph(rig, hierarchy.levels[depth].graph);
        check_smoothing(rig, &hierarchy.levels[depth], coarse);
        check_transfers(rig, &hierarchy.levels[depth - 1], G, coarse);
        G = coarse;
    }
}

void check_multigrid(Rig *rig, int64_t size) {
    for_each_kind_of_grid(rig, size, check_hierarchy_on);
}

#include "linsys/multigrid.h"
#include "support/vector.h"

/* All levels together have room for this many times the finest one. Each is less than half of the
   one before, as a rule; where room or progress runs out, the hierarchy just ends. */
static const double ROOM = 2.6, LEAST_PROGRESS = 0.9;
enum { FEWEST_NODES = 4 };

/* Constant aggregates fall short of the true correction, by more with each level. Two lengthened
   corrections on every third level make up for that, and keep the cycle definite. */
enum { LEVELS_PER_REPEAT = 3, LEAST_NODES_TO_REPEAT = 100 };
static const double LENGTHENING = 1.7;

static Level level_after(const Level *level, int64_t edges, int64_t nodes) {
    const int64_t n = level->graph.nodes + 1;
    const Graph G = level->graph;
    const Aggregates groups = level->groups;
    return (Level){{nodes, G.starts + n, G.edges + edges, G.mass + n, G.step + n},
                   {0, groups.parent + n, groups.starts + n, groups.members + n},
                   level->b + n,
                   level->x + n,
                   level->result + n,
                   level->first_result + n};
}

static bool prepare(Preconditioner *base, NewtonMatrix J) {
    Multigrid *self = (Multigrid *)base;
    Backend *backend = self->backend;
    Level *level = self->levels;
    backend->graph.from_grid(backend, self->grid, J.P->blocks, J.theta / J.beta, level->graph);
    int64_t edges = level->graph.nodes * grid_degree(self->grid);
    int64_t node_room = self->node_room, edge_room = self->edge_room;
    for (self->depth = 1; self->depth < MULTIGRID_LEVELS && level->graph.nodes > FEWEST_NODES;
         self->depth++, level++) {
        const int64_t nodes = level->groups.count =
            backend->graph.aggregate(backend, level->graph, self->work, level->groups);
        node_room -= level->graph.nodes + 1;
        edge_room -= edges;
        if (nodes == 0 || nodes >= node_room ||
            (double)nodes > LEAST_PROGRESS * (double)level->graph.nodes) {
            break;
        }
        level[1] = level_after(level, edges, nodes);
        edges = backend->graph.contract(backend, level->graph, level->groups, self->work, edge_room,
                                        level[1].graph);
        if (edges > edge_room) {
            break;
        }
    }
    return !backend->error;
}

static void correct(const Multigrid *self, int depth);

/* Improves `start`, which may be NULL for zero, or `out` itself. */
static void cycle(const Multigrid *self, int depth, const double *b, const double *start,
                  double *out) {
    Backend *backend = self->backend;
    const Level *level = &self->levels[depth];
    backend->graph.smooth(backend, level->graph, b, start, level->x);
    if (depth + 1 < self->depth) {
        backend->graph.restrict_residual(backend, level->graph, level->groups, b, level->x,
                                         level[1].b);
        correct(self, depth + 1);
        backend->graph.prolong(backend, level->graph, level->groups, level[1].result, level->x);
    }
    backend->graph.smooth(backend, level->graph, b, level->x, out);
}

/* From a coarse level's b to its result. */
static void correct(const Multigrid *self, int depth) {
    const Level *level = &self->levels[depth];
    const int64_t n = level->graph.nodes;
    cycle(self, depth, level->b, NULL, level->result);
    if (depth % LEVELS_PER_REPEAT == 0 && n >= LEAST_NODES_TO_REPEAT) {
        vector_scale(self->backend, n, LENGTHENING, level->result, level->first_result);
        cycle(self, depth, level->b, level->first_result, level->result);
        vector_combine(self->backend, n, 1 - LENGTHENING, level->first_result, LENGTHENING,
                       level->result, level->result);
    }
}

static void apply(const Preconditioner *base, const double *r, double *z) {
    cycle((const Multigrid *)base, 0, r, NULL, z);
}

double multigrid_bytes(Grid grid) {
    const double edges = grid_degree(grid) * (double)sizeof(Edge);
    const double per_node = ROOM * (64 + edges) + 16 + edges;
    return grid_size(grid) < INT32_MAX ? per_node * (double)grid_size(grid) : INFINITY;
}

#define NEW(count, type) ((type *)backend_allocate(backend, count, sizeof(type)))

Preconditioner *multigrid(Multigrid *self, Backend *backend, Grid grid) {
    const int64_t size = grid_size(grid), degree = grid_degree(grid);
    const int64_t nodes = (int64_t)(ROOM * (double)size) + MULTIGRID_LEVELS;
    *self = (Multigrid){.base = {prepare, apply},
                        .backend = backend,
                        .grid = grid,
                        .node_room = nodes,
                        .edge_room = nodes * degree};
    self->work = (GraphWork){NEW(size, int32_t), NEW(size, int32_t), NEW(size + 1, int64_t),
                             NEW(size * degree, Edge)};
    self->levels[0] = (Level){{size, NEW(nodes, int64_t), NEW(nodes * degree, Edge),
                               NEW(nodes, float), NEW(nodes, float)},
                              {0, NEW(nodes, int32_t), NEW(nodes, int64_t), NEW(nodes, int32_t)},
                              NEW(nodes, double),
                              NEW(nodes, double),
                              NEW(nodes, double),
                              NEW(nodes, double)};
    return &self->base;
}

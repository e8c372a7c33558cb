/* The part of the table of operations that multigrid is made of. */
#ifndef PDFLOW_GRAPH_OPS_H
#define PDFLOW_GRAPH_OPS_H

#include "picture_types.h"

typedef struct Backend Backend;

typedef struct {
    int32_t node;
    float weight; /* may be negative */
} Edge;

/* The definite matrix (G x)_i = mass_i x_i + the sum of weight (x_i - x_j) over i's edges. In this
   form float32 holds weights that dwarf the masses. */
typedef struct {
    int64_t nodes;
    int64_t *starts; /* of each node's edges, and then their number */
    Edge *edges;
    float *mass;
    float *step; /* of the smoother */
} Graph;

/* Which nodes of a graph make up each node of the next coarser one. */
typedef struct {
    int64_t count;
    int32_t *parent; /* negative for a node that the smoother deals with alone */
    int64_t *starts;
    int32_t *members;
} Aggregates;

/* As large as the finest graph, with one more offset than nodes. */
typedef struct {
    int32_t *mate, *choice;
    int64_t *offsets;
    Edge *edges;
} GraphWork;

/* Edges per node of a grid's graph: along the axes, and between differences that share a norm. */
static inline int grid_degree(Grid grid) {
    const int directions = grid_directions(grid);
    return grid.anisotropic ? 2 * directions : directions * (directions + 1);
}

typedef struct {
    /* I + weight D'P D, without what P couples across channels. */
    void (*from_grid)(Backend *, Grid, BallBlocks P, double weight, Graph);
    /* Gathers strongly joined nodes, and returns the number of aggregates. */
    int64_t (*aggregate)(Backend *, Graph, GraphWork, Aggregates);
    /* The graph of the aggregates. Returns the number of its edges, and is only complete if there
       is room for them. */
    int64_t (*contract)(Backend *, Graph, Aggregates, GraphWork, int64_t room, Graph coarse);
    /* out = x + step (b - G x), where a NULL x is zero. */
    void (*smooth)(Backend *, Graph, const double *b, const double *x, double *out);
    /* coarse = the sums of b - G x over the aggregates */
    void (*restrict_residual)(Backend *, Graph, Aggregates, const double *b, const double *x,
                              double *coarse);
    /* x += the value of each node's aggregate */
    void (*prolong)(Backend *, Graph, Aggregates, const double *coarse, double *x);
} GraphOps;

#endif

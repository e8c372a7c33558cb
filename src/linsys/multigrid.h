/*
 * Aggregation multigrid, as the preconditioner for a DivergenceOperator.
 *
 * The Newton matrix ties the pixels of a flat region together up to 1e10 times as tightly as those
 * across an edge, so its small eigenvalues belong to regions that move as one. Aggregates grow
 * within the regions until each is a single node.
 */
#ifndef PDFLOW_LINSYS_MULTIGRID_H
#define PDFLOW_LINSYS_MULTIGRID_H

#include "linsys/pcg.h"

enum { MULTIGRID_LEVELS = 40 };

typedef struct {
    Graph graph;
    Aggregates groups;
    double *b, *x, *result, *first_result;
} Level;

typedef struct {
    Preconditioner base;
    Backend *backend;
    Grid grid;
    int64_t node_room, edge_room; /* of the finest level's arrays, in which the others follow it */
    GraphWork work;
    int depth;
    Level levels[MULTIGRID_LEVELS];
} Multigrid;

/* Infinite where the nodes could not be numbered. */
double multigrid_bytes(Grid grid);
Preconditioner *multigrid(Multigrid *self, Backend *backend, Grid grid);

#endif

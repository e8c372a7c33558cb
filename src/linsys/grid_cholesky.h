/* The direct solver for the divergence operator, where the back end has a sparse factorisation. */
#ifndef PDFLOW_LINSYS_GRID_CHOLESKY_H
#define PDFLOW_LINSYS_GRID_CHOLESKY_H

#include "linsys/linear_solver.h"

typedef struct {
    LinearSolver base;
    Backend *backend;
    GridFactor *factor;
} GridCholesky;

/* An estimate from above. */
double grid_cholesky_bytes(Grid grid);

LinearSolver *grid_cholesky_solver(GridCholesky *self, Backend *backend, Grid grid);
/* Also takes a zeroed struct. */
void grid_cholesky_destroy(GridCholesky *self);

#endif

/* Solvers for the Newton system (beta I + theta A P A') d = rhs. */
#ifndef PDFLOW_LINSYS_LINEAR_SOLVER_H
#define PDFLOW_LINSYS_LINEAR_SOLVER_H

#include "model/operators/operator.h"
#include "support/run.h"

/* Within this ratio of the weights that were factorised, a solve is right to the same ratio. */
static const double FACTOR_REUSE_RATIO = 1.02;

typedef struct LinearSolver LinearSolver;
struct LinearSolver {
    /* `tolerance` is the relative residual that would do. False if the matrix is singular to
       working precision, or the run was stopped. */
    bool (*solve)(LinearSolver *, NewtonMatrix, const double *rhs, double tolerance, double *d);
};

#endif

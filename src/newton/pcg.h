/* Matrix-free conjugate gradients with Jacobi's preconditioner, for any operator. */
#ifndef PDFLOW_NEWTON_PCG_H
#define PDFLOW_NEWTON_PCG_H

#include "newton/linear_solver.h"

typedef struct {
    LinearSolver base;
    Run *run;
    const Operator *A;
    CgState state;
} Pcg;

LinearSolver *pcg_solver(Pcg *self, Run *run, const Operator *A);

/* Leaves its last iterate in `solution`, and returns how far it came. */
CgScalars pcg_iterate(Pcg *self, NewtonMatrix J, const double *rhs, double tolerance,
                      int64_t max_iterations, double *solution);

#endif

/* Matrix-free conjugate gradients for any operator, with Jacobi's preconditioner by default. */
#ifndef PDFLOW_LINSYS_PCG_H
#define PDFLOW_LINSYS_PCG_H

#include "linsys/linear_solver.h"

typedef struct Preconditioner Preconditioner;
struct Preconditioner {
    bool (*prepare)(Preconditioner *, NewtonMatrix); /* optional; false if it fails */
    void (*apply)(const Preconditioner *, const double *r, double *z);
};

typedef struct {
    LinearSolver base;
    Run *run;
    const Operator *A;
    CgState state;
    int64_t max_iterations; /* per Newton system */
    int64_t poll_interval;
    bool has_run; /* so its products have their work space, and can be replayed */
    Preconditioner *preconditioner;
    double *preconditioned;
} Pcg;

LinearSolver *pcg_solver(Pcg *self, Run *run, const Operator *A);
void pcg_precondition(Pcg *self, Preconditioner *preconditioner);

/* Leaves its last iterate in `solution`, and returns how far it came. */
CgScalars pcg_iterate(Pcg *self, NewtonMatrix J, const double *rhs, double tolerance,
                      int64_t max_iterations, double *solution);

#endif

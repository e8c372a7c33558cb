/* The one choice of linear solver: Jacobi PCG for as long as that is cheaper than a factorisation,
   and otherwise the factor, refined by PCG where it is not exact. */
#ifndef PDFLOW_LINSYS_POLICY_H
#define PDFLOW_LINSYS_POLICY_H

#include "linsys/normal_factor.h"
#include "linsys/pcg.h"

typedef struct {
    LinearSolver base;
    Run *run;
    const MatrixOperator *A;
    Pcg jacobi, refinement;
    NormalFactor factor;
    bool may_factorise, must_factorise;
    double too_few; /* PCG iterations that have not been enough */
} Policy;

/* Whether the options ask for a factorisation of this size, or leave the choice and it fits. */
bool policy_admits_factor(const Run *run, double bytes);

/* `host` is a CPU back end, and may be the run's own. `pattern` is that of every P. Destroy the policy even after an error. */
LinearSolver *policy_solver(Policy *self, Run *run, Pool *pool, Backend *host,
                            const MatrixOperator *A, Terms pattern);
void policy_destroy(Policy *self);

/* For systems that have every column and are ill-conditioned: factorises from now on. False if that
   is ruled out, or costs more than that many PCG iterations. */
bool policy_go_direct(Policy *self, double iterations);

#endif

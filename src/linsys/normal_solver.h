/* The general problem's Newton systems: Jacobi PCG for as long as that is cheaper than a
   factorisation, and from then on the factor, refined by PCG where it is not exact. */
#ifndef PDFLOW_LINSYS_NORMAL_SOLVER_H
#define PDFLOW_LINSYS_NORMAL_SOLVER_H

#include "linsys/normal_factor.h"
#include "linsys/pcg.h"

typedef enum {
    STAGE_UNANALYSED, /* PCG, until even the analysis is cheaper */
    STAGE_ANALYSED,   /* PCG, until the factorisation is */
    STAGE_DIRECT,
    STAGE_PCG_ONLY
} NormalStage;

typedef struct NormalSolver NormalSolver;

typedef struct {
    Preconditioner base;
    NormalSolver *owner;
} FactorPreconditioner;

struct NormalSolver {
    LinearSolver base;
    Pool *pool;
    Backend *host;
    SlackOperator *J;
    NormalStage stage;
    Pcg jacobi, refinement;

    NormalFactor factor;
    FactorPreconditioner preconditioner;
    double *factored_weights, *factored_shift; /* a factor serves while these hardly change */
    bool has_factor;
    double *staging;
};

/* `host` is a CPU back end, and may be the run's own. Destroy the solver even after an error. */
LinearSolver *normal_solver(NormalSolver *self, Run *run, Pool *pool, Backend *host,
                            SlackOperator *J);
void normal_solver_destroy(NormalSolver *self);

/* For systems that have every column and are ill-conditioned. False if factorising those is ruled
   out, or costs more than that many PCG iterations. */
bool normal_solver_go_direct(NormalSolver *self, double iterations);

#endif

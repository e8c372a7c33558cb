/* A Method that solves a regression in rounds, each on a quadratic model over a working set. */
#ifndef PDFLOW_PROBLEMS_REGRESSION_ROUNDS_H
#define PDFLOW_PROBLEMS_REGRESSION_ROUNDS_H

#include "problems/regression/subproblem.h"
#include "problems/regression/working_set.h"
#include "solve/driver.h"

typedef struct {
    Method base;
    Fit *fit;
    WorkingSet set;
    bool needs_float64; /* in the Gram matrix */
    Effort effort;
    FactorSpace space;

    double inflation;               /* of the weights in the last round */
    double *last_x, last_objective; /* before it, under those weights */
    int count, quiet_count;         /* of all rounds, and of those without a clear descent */
} Rounds;

/* Destroy it even after an error. */
void rounds_init(Rounds *self, Fit *fit);
void rounds_destroy(Rounds *self);

/* Each step moves the fit's x, which must be evaluated before the next. */
Method *rounds_start(Rounds *self);

#endif

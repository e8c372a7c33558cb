/* A Method that solves a regression in rounds, each on the groups that are or may become active. */
#ifndef PDFLOW_PROBLEMS_REGRESSION_WORKING_SET_H
#define PDFLOW_PROBLEMS_REGRESSION_WORKING_SET_H

#include "problems/regression/fit.h"
#include "problems/regression/gram.h"
#include "problems/regression/subproblem.h"
#include "solve/driver.h"

typedef struct {
    Method base;
    Fit *fit;
    bool *is_member;  /* of each group */
    int64_t *groups;  /* in the order of their joining, */
    int64_t *columns; /* and their columns */
    int64_t count, size;
    double *scores;

    Gram gram; /* for a dense A */
    bool needs_float64;

    double *last_x, last_objective; /* before the round */
    int rounds, quiet_rounds;       /* the latter without a clear descent */
    double inflation;               /* of the weights in this round */
    Effort effort;
    FactorSpace space;
} WorkingSet;

/* An empty one. Destroy it even after an error. */
void working_set_init(WorkingSet *self, Fit *fit);
void working_set_destroy(WorkingSet *self);

/* Takes every group of a dense least-squares problem, if its Gram matrix costs less than that many
   rounds would. */
void working_set_take_all(WorkingSet *self, int64_t rounds);

/* Each step moves the fit's x, which must be evaluated before the next. */
Method *working_set_start(WorkingSet *self);

#endif

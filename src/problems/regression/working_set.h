/* The groups of a regression that are active, or may soon be. */
#ifndef PDFLOW_PROBLEMS_REGRESSION_WORKING_SET_H
#define PDFLOW_PROBLEMS_REGRESSION_WORKING_SET_H

#include "problems/regression/fit.h"
#include "problems/regression/gram.h"

typedef struct {
    Fit *fit;
    bool *is_member;  /* of each group */
    int64_t *groups;  /* in the order of their joining, */
    int64_t *columns; /* and their columns */
    int64_t count, size;
    double *scores;
    Gram gram; /* of its first columns, for a dense A */
} WorkingSet;

/* An empty one. Destroy its Gram matrix even after an error. */
void working_set_init(WorkingSet *self, Fit *fit);

/* Drops groups and admits others, by the fit's gradient and the weights times `inflation`. The last
   solve on the set took that long. True if it is now likely to hold the solution. */
bool working_set_update(WorkingSet *self, double inflation, double solve_nanoseconds);

/* Takes every group with a weight, if A is dense and tall, and their Gram matrix costs less than
   that many rounds would. True if so. */
bool working_set_take_all(WorkingSet *self, int64_t rounds);

/* Whether Im-PD's system on the rows would be much smaller than its Gram matrix. */
bool working_set_has_outgrown_gram(const WorkingSet *self);

/* What a round costs apart from its solve on the set. */
double working_set_round_nanoseconds(const WorkingSet *self);

#endif

/* A Newton step on the entries of a subproblem that are not zero. */
#ifndef PDFLOW_PROBLEMS_REGRESSION_SUPPORT_STEP_H
#define PDFLOW_PROBLEMS_REGRESSION_SUPPORT_STEP_H

#include "problems/regression/hessian.h"

/* Memory that one step leaves to the next, since fresh pages cost a good part of a factorisation.
   Start with the first, and zeros. */
typedef struct {
    Backend *host;
    double *values;
    int64_t capacity;
} FactorSpace;

void factor_space_destroy(FactorSpace *space);

/* Infinite if its matrix is too large. */
double support_step_nanoseconds(SupportCost support);

/* The members of the penalty are 0, 1, 2, ... False if there is no step. */
bool support_step(const Hessian *H, const Penalty *penalty, const double *x, const double *gradient,
                  FactorSpace *space, double *move);

#endif

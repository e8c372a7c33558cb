/* A Newton step on the entries of a subproblem that are not zero. */
#ifndef PDFLOW_PROBLEMS_REGRESSION_SUPPORT_STEP_H
#define PDFLOW_PROBLEMS_REGRESSION_SUPPORT_STEP_H

#include "problems/regression/hessian.h"

/* Infinite if its matrix is too large. */
double support_step_nanoseconds(const Hessian *H, int64_t size, const double *x);

/* The members of the penalty are 0, 1, 2, ... False if there is no step. */
bool support_step(const Hessian *H, const Penalty *penalty, const double *x, const double *gradient,
                  double *move);

#endif

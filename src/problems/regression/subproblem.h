/*
 * A quadratic model of the loss on a working set, with the penalty:
 *
 *     min <first_gradient, x - x0> + <x - x0, H (x - x0)> / 2 + penalty(x)
 *
 * Coordinate descent is sequential, so all of it is in host memory.
 */
#ifndef PDFLOW_PROBLEMS_REGRESSION_SUBPROBLEM_H
#define PDFLOW_PROBLEMS_REGRESSION_SUBPROBLEM_H

#include "problems/regression/hessian.h"
#include "support/run.h"

typedef struct {
    Run *run;
    int64_t size;
    Penalty penalty; /* its members are 0, 1, 2, ... */
    Hessian H;
    double *x, *first_gradient;
    double *allowed; /* each group's violation at a solution */
} Subproblem;

typedef struct {
    double reduction;   /* of the error, with which the caller is content */
    double nanoseconds; /* that are worth spending on more */
    double *credit;     /* spent on coordinate descent since the last Newton step */
} Effort;

/* Moves x from x0 towards the minimiser. */
void subproblem_solve(const Subproblem *self, Effort effort);

#endif

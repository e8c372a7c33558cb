/*
 * A quadratic model of the loss on a working set, with the penalty:
 *
 *     min <first_gradient, x - x0> + <x - x0, H (x - x0)> / 2 + penalty(x)
 *
 * Coordinate descent is sequential, so all of it is in host memory.
 */
#ifndef PDFLOW_PROBLEMS_REGRESSION_SUBPROBLEM_H
#define PDFLOW_PROBLEMS_REGRESSION_SUBPROBLEM_H

#include "problems/regression/support_step.h"
#include "support/run.h"

typedef struct {
    Run *run;
    Penalty penalty; /* its members are 0, 1, 2, ... */
    Hessian H;
    FactorSpace *space;
    double *x, *first_gradient;
    double *allowed; /* each group's violation at a solution */
} Subproblem;

/* When to stop short of a solution, and the account of the work. Times are estimated nanoseconds.
 */
typedef struct {
    double reduction; /* of the worst violation, with which the caller is content */
    double pace;      /* or the share of the decrease so far below which a cycle is too slow */
    double allowance; /* that is worth spending in any case */
    double spent;     /* by the last solve */
    double credit;    /* spent on coordinate descent since the last Newton step */
} Effort;

/* Moves x from x0 towards the minimiser. False if it has stalled. */
bool subproblem_solve(const Subproblem *self, Effort *effort);

#endif

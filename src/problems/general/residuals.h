/* How far the flow's iterate is from a solution of the scaled problem. */
#ifndef PDFLOW_PROBLEMS_RESIDUALS_H
#define PDFLOW_PROBLEMS_RESIDUALS_H

#include "problems/general/general.h"

typedef struct {
    double primal, dual, barrier; /* relative; the last is the lack of complementarity */
    double gap;                   /* the objective's error, to first order */
    double objective;             /* the size that a gap is small against */

    /* The most that each side's damping, and the barrier, can be costing in the objective. */
    double primal_drag, dual_drag, barrier_drag;
    double pace;    /* the last step of lambda over that of x */
    double balance; /* |lambda| / |x| */
} Residuals;

/* After a step. */
Residuals general_residuals(General *self);

/* In scaled units: the size below which an objective counts as zero. */
double general_least_objective(const General *self);

/* Before the first step of a warm start: what the new data may cost the old point's objective. */
double general_warm_gap(General *self);

/* A prox step without the barrier, which puts on its bound each entry that belongs there. It moves
   the iterate's x by its residual of stationarity. */
void general_settle(General *self, double *settled);

#endif

/*
 * The flow on the scaled problem, as a Method.
 *
 * There are two strategies. The plain one keeps the damping as high as it can, since PCG and an
 * active set that moves both need that. Where there are bounds and factorisations are affordable,
 * the other follows a barrier down with next to no damping, in far fewer Newton steps.
 */
#ifndef PDFLOW_PROBLEMS_GENERAL_FLOW_METHOD_H
#define PDFLOW_PROBLEMS_GENERAL_FLOW_METHOD_H

#include "problems/general/rays.h"
#include "solve/flow.h"

/* How far the iterate is from a solution of the scaled problem. */
typedef struct {
    double primal, dual, barrier; /* relative; the last is the lack of complementarity */
    double gap;                   /* the objective's error, to first order */
    double objective;             /* the size that a gap is small against */
    /* The most that each side's damping, and the barrier, can be costing in the objective. */
    double primal_error, dual_error, barrier_error;
    double step_ratio; /* the last step of lambda over that of x */
    double norm_ratio; /* |lambda| / |x| */
} Residuals;

typedef struct {
    Method base;
    Scaled *scaled;
    Flow flow;
    Point previous; /* the iterate before the last step */
    Residuals now;
    Rays rays;
    double centring; /* how closely a barrier's path is followed */
    bool is_warm;    /* the iterate is an earlier solve's */
} FlowMethod;

void flow_method_init(FlowMethod *self, Scaled *scaled);
Method *flow_method_start(FlowMethod *self);

/* In scaled units: the size below which an objective counts as zero. */
double least_objective(const Scaled *scaled);

#endif

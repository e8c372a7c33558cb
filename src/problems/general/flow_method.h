/* The flow on the scaled problem, as a Method. It keeps the damping as high as it can, since PCG
   and an active set that moves both need that. */
#ifndef PDFLOW_PROBLEMS_GENERAL_FLOW_METHOD_H
#define PDFLOW_PROBLEMS_GENERAL_FLOW_METHOD_H

#include "problems/general/dual_model.h"
#include "problems/general/rays.h"
#include "solve/flow.h"

/* Gradient steps and their least estimate: so far, and at the last forecast. */
typedef struct {
    int64_t steps, steps_before;
    double least, least_before;
} WarmUp;

typedef struct {
    Method base;
    Scaled *scaled;
    Rays *rays;
    Flow flow;
    Smooth no_h;
    /* Gradient steps on an h with a Hessian product are a warm-up. The flow then moves to the dual
       model for good. */
    WarmUp warm_up;
    DualModel model;
    Newton dual_newton;
    bool is_dual;
    Point iterate; /* of the scaled problem */
    Point step;    /* the last one */
    uint8_t *mask; /* the active set before it */
    double primal, dual, step_ratio;
    double first_length;    /* of z, and at least 1 */
    int failures;           /* of points that were measured */
    bool seeks_feasibility; /* the objective is left out */
    bool awaits_barrier;    /* it ends once a factorisation is affordable */
    double probe_after;     /* so many nanoseconds it probes the rows, */
    bool needs_row_basis;   /* and ends if they are nearly dependent */
} FlowMethod;

/* `out` receives the method's points. */
void flow_method_init(FlowMethod *self, Scaled *scaled, Rays *rays, Point out);
/* From a point in the caller's units, or without vectors from the origin. */
Method *flow_method_start(FlowMethod *self, Point start);

/* Whether they are far enough from dependent that a small residual means a small error. */
bool rows_are_well_conditioned(const Scaled *scaled);

/* Whether the barrier applies, and its factorisations are affordable after the work so far. */
bool barrier_pays(Scaled *scaled);

#endif

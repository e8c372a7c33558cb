/*
 * The Method for LPs and QPs whose factorisations are affordable: restarted Im-PD with next to no
 * damping, on a logarithmic barrier that rounds the bounds off. Each equation gets one Newton step,
 * in z, lambda and the bounds' multipliers together, with Mehrotra's correction (SIAM J. Optim. 2,
 * 1992).
 */
#ifndef PDFLOW_PROBLEMS_GENERAL_BARRIER_H
#define PDFLOW_PROBLEMS_GENERAL_BARRIER_H

#include "linsys/saddle.h"
#include "problems/general/rays.h"
#include "solve/tuning.h"

typedef struct {
    Method base;
    Scaled *scaled;
    Rays *rays;
    Saddle *saddle;
    Barrier bounds;
    double count; /* of the finite ones */
    Point iterate, step;
    Damping damping;
    double least_product; /* of the dampings, at which the factor has held */
    bool seeks_feasibility;

    /* At the iterate. */
    double *g, *dual_residual, *hessian, *row_residual;
    double products; /* of the gaps and their multipliers */
    double row_norm, dual_norm, dual_unit;
    double primal, dual; /* relative */
    double linear_error;
    bool is_trusted; /* the next factor needs no check, since the last was so accurate */
    int short_steps; /* in a row */
    int raises;      /* of the weight, after such steps */
    bool has_raised; /* in the last step */

    double *rhs, *weights;
} BarrierMethod;

/* `out` receives the method's points. */
void barrier_method_init(BarrierMethod *self, Scaled *scaled, Rays *rays, Saddle *saddle,
                         Point out);
/* Near a point in the caller's units, or without vectors from scratch. */
Method *barrier_method_start(BarrierMethod *self, Point point);

#endif

/*
 * The Fenchel dual of the scaled problem, for an h that is known by its gradient and its Hessian
 * product. With Bx - c = (x, Ax - b) and f for all other terms, it is
 *
 *     min f*(mu) + <c, mu> + h*(w)   subject to   -B'mu - w = 0.
 *
 * Its multiplier is x, so the Newton solver works on x, where the Hessian of h needs no root and no
 * inverse. Moreau's identity gives the prox of f*. The variable w is not damped, which leaves
 * grad h(x) for its prox. The Newton matrix is beta I + theta B'(I - P)B + the Hessian.
 */
#ifndef PDFLOW_PROBLEMS_GENERAL_DUAL_MODEL_H
#define PDFLOW_PROBLEMS_GENERAL_DUAL_MODEL_H

#include "linsys/assembled.h"
#include "problems/general/scaled.h"
#include "solve/flow.h"

typedef struct {
    Operator base;
    Scaled *scaled;
    bool has_h;
} DualOperator;

/* Its variable holds mu, which ends with lambda, and then w. */
typedef struct {
    Function base;
    DualOperator A;
    Assembled solver;
    double *argument, *z;   /* of f's last prox, and its result */
    const double *gradient; /* of h, at that time */
    double stiffness; /* the ratio of forces to lengths there, which is the unit of the dampings */
    double last_primal;
} DualModel;

void dual_model_init(DualModel *self, Scaled *scaled, Newton *newton);

/* Moves the Newton solver's point to one of the scaled problem. */
void dual_model_start(DualModel *self, Point start, bool has_h, Newton *newton);
/* Then sets the flow's first dampings and its step size. */
void dual_model_tune(DualModel *self, Flow *flow);
/* Sets the next dampings, after a step that left these residuals in the scaled problem. */
void dual_model_steer(DualModel *self, Flow *flow, double primal, double dual);
/* Forms g = c - Bx afresh. */
void dual_model_form_g(const DualModel *self, Iterate point);

#endif

/*
 * A time step of the primal-dual flow. A scheme turns the damping parameters beta and gamma into
 * the next Newton equation, and lowers them. Numbers in brackets are the paper's equations.
 */
#ifndef PDFLOW_SOLVE_FLOW_H
#define PDFLOW_SOLVE_FLOW_H

#include "newton/newton.h"
#include "solve/tuning.h"

typedef struct {
    double *previous; /* the x before the last step; both start as x */
    double *anchor;   /* where that step's gradient was taken */
    int64_t steps;
} Momentum;

typedef struct Flow Flow;
typedef void Scheme(Flow *);

struct Flow {
    Newton newton;
    Scheme *scheme;
    NewtonGoal goal;
    Damping damping;
    /* As the schemes are printed, both dampings tend to 0 and the Newton matrix becomes singular.
       The safeguards keep them above this floor. */
    Damping floor;
    double step_size;      /* alpha, where the scheme leaves it free; otherwise a bound on it */
    double alpha;          /* of the last step */
    NewtonOutcome outcome; /* likewise */
    Momentum momentum;
};

/* schemes.c */
Scheme scheme_im_pd;       /* the paper's Algorithm 1 */
Scheme scheme_semi_pdpg;   /* its Algorithm 2; the model needs an h */
Scheme scheme_restarted;   /* Im-PD, restarted at every step */
Scheme scheme_accelerated; /* the same with gradient steps on an h; the flow needs a momentum */

/* One outer iteration, as the paper prints it. False, with nothing done, if the run must stop. */
bool flow_step_unguarded(Flow *flow);

/* The same, after which the damping is held if the equation was hard, raised if Newton's method
   failed on it, and kept above its floor. */
bool flow_step(Flow *flow);

/* After a step of scheme_restarted, sets the next damping from how that step went. The step ratio
   is the length of lambda's move over that of x's. */
void flow_balance(Flow *flow, double step_ratio);

#endif

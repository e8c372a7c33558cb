/*
 * The outer iteration: a time step of the primal-dual flow. A scheme turns the damping parameters
 * beta and gamma into the next Newton equation, and lowers them.
 */
#ifndef PDFLOW_SOLVE_FLOW_H
#define PDFLOW_SOLVE_FLOW_H

#include "newton/newton.h"

typedef struct {
    double beta;  /* damps the multiplier */
    double gamma; /* damps x */
} Damping;

typedef struct {
    Damping start;
    /* As the schemes are printed, both tend to 0 and the Newton matrix becomes singular. Here they
       restart from this floor instead. */
    Damping floor;
    double alpha; /* the step size, where the scheme leaves it free */
    NewtonGoal goal;
} FlowSettings;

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
    FlowSettings settings;
    Damping damping;
    double alpha;          /* of the last step */
    NewtonOutcome outcome; /* likewise */
    Momentum momentum;
};

Scheme scheme_im_pd;       /* the paper's Algorithm 1 */
Scheme scheme_semi_pdpg;   /* its Algorithm 2; the model needs an h */
Scheme scheme_restarted;   /* Im-PD, restarted at every step */
Scheme scheme_accelerated; /* the same with gradient steps on an h; the flow needs a momentum */

/* For the schemes: sets the equation's beta and z = beta (lambda - (Ax - b) / beta_k) - b. */
void flow_pose_multiplier(Flow *flow, double next_beta);

/* Takes the Newton solver over. */
Flow flow_start(Newton newton, Scheme *scheme, FlowSettings settings);

/* One outer iteration. False, with nothing done, if the run must stop. */
bool flow_step(Flow *flow);
/* The same without the floor, and without easing the next equation after a hard one. */
bool flow_step_unguarded(Flow *flow);

/* After a step of scheme_restarted, sets the next damping from how that step went. The pace is the
   length of lambda's move over that of x's. */
void flow_balance(Flow *flow, double pace);

#endif

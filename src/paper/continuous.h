/*
 * The flow in continuous time, for a smooth f and L(x, lambda) = f(x) + <lambda, Ax - b>:
 *
 *     gamma x' = -grad_x L(x, lambda),   beta lambda' = grad_lambda L(x + x', lambda),
 *
 * where gamma' = mu - gamma and beta' = -beta. The plain saddle-point system lacks the x'. The
 * callbacks run on the host, so all of this does.
 */
#ifndef PDFLOW_PAPER_CONTINUOUS_H
#define PDFLOW_PAPER_CONTINUOUS_H

#include "support/run.h"

/* A state is x followed by lambda. */
typedef struct {
    Run *run;
    const pdflow_flow_problem *problem; /* with its defaults filled in */
    Matrix A;
    double *work; /* as long as a state */
} Dynamics;

/* The states at ascending times, from `start` at time 0. Returns how many it reached. */
int64_t dynamics_integrate(const Dynamics *self, pdflow_dynamics kind, const double *start,
                           int64_t count, const double *times, double *states);

/* Relative, as for the other problems. */
double dynamics_kkt_residual(const Dynamics *self, const double *state);
/* L(x, lambda*) - L(x*, lambda) + beta/2 |lambda - lambda*|^2 + gamma/2 |x - x*|^2 */
double dynamics_lyapunov(const Dynamics *self, double t, const double *state, const double *saddle);

#endif

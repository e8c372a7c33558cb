/* Accelerated linearised Bregman (Huang, Ma and Goldfarb): Nesterov's method on the dual of
   min |x|_1 + rho/2 |x|^2 subject to Ax = b. */
#ifndef PDFLOW_PAPER_ALB_H
#define PDFLOW_PAPER_ALB_H

#include "newton/newton.h"

typedef struct {
    Backend *backend;
    Matrix A; /* column-major */
    const double *b;
    double rho, tau;
    int64_t k;
    Iterate point;    /* its lambda is the extrapolated one, and x is optimal for it */
    double *residual; /* Ax - b */
    double *lambda;
} Alb;

/* Estimates |A| for the step, and starts at zero. */
Alb alb_start(Run *run, Matrix A, const double *b, double rho);
void alb_step(Alb *self);

#endif

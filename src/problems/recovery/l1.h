/* Sparse recovery: min |x|_1 + rho/2 |x|^2 subject to Ax = b, for a dense A. */
#ifndef PDFLOW_PROBLEMS_RECOVERY_L1_H
#define PDFLOW_PROBLEMS_RECOVERY_L1_H

#include "solve/verdict.h"
#include "support/run.h"

typedef struct {
    Outcome outcome;
    const double *x; /* these belong to the back end */
    const double *lambda;
} L1Solution;

/* The memory that a solve may need besides A and b. */
double l1_bytes(Matrix A);

/* An A that is not finite is an argument error of the back end. */
L1Solution l1_solve(Run *run, Matrix A, const double *b, double rho);

#endif

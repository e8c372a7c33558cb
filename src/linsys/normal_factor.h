/* The direct solver for beta I + theta A P A' with an explicit A. It runs on the device if A is
   dense and P diagonal, and otherwise on the host. */
#ifndef PDFLOW_LINSYS_NORMAL_FACTOR_H
#define PDFLOW_LINSYS_NORMAL_FACTOR_H

#include "linsys/dense_cholesky.h"
#include "linsys/pcg.h"

typedef struct {
    Preconditioner base; /* solves with the last factor */
    Run *run;
    Pool *pool;
    Backend *backend; /* where it runs */
    const LinearMap *A;
    Terms pattern;
    Expense analysis;
    int64_t long_columns; /* among the listed ones */
    bool is_analysed, is_backward_stable;

    NormalColumns sum;
    SparsePart sparse;
    DenseCholesky dense;
    double theta;
    double *staging;
    double
        *factored; /* the weights and the shift; a sparse factor serves while they hardly change */
    bool has_factor;
} NormalFactor;

/* `pattern` is that of every P. Destroy the sparse part even after an error. */
Preconditioner *normal_factor(NormalFactor *self, Run *run, Pool *pool, Backend *host,
                              const LinearMap *A, Terms pattern);

/* Of the analysis until that is done, and then of factorising J. */
Expense normal_factor_expense(const NormalFactor *self, NewtonMatrix J);

/* These return false if they fail, and leave any error in the run's back end. */
bool normal_factor_analyse(NormalFactor *self);
bool normal_factor_compute(NormalFactor *self, NewtonMatrix J);

#endif

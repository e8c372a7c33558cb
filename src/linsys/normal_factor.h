/*
 * Factorises a sum of NormalColumns on the host. The sparse part goes to a sparse Cholesky
 * factorisation, and the long columns correct it by Woodbury's identity. Once those are nearly as
 * many as the rows, the whole matrix is formed and factorised densely.
 */
#ifndef PDFLOW_LINSYS_NORMAL_FACTOR_H
#define PDFLOW_LINSYS_NORMAL_FACTOR_H

#include "linsys/sparse_part.h"

/* M + sign U U', for a factorised M. */
typedef struct {
    double sign;
    Matrix U, Z; /* Z = M^-1 U */
    Matrix L;    /* L L' = I + sign U'Z */
} Correction;

typedef struct {
    Backend *host;
    NormalColumns sum;
    SparsePart sparse;
    SparseFactor *factor; /* NULL for a diagonal sparse part, and in a build without CHOLMOD */
    FactorCost sparse_cost;

    bool is_dense;
    Matrix dense;
    Correction corrections[2]; /* the positive columns, then the negative */
    bool is_backward_stable;

    double *storage, *work;
    int64_t capacity;
} NormalFactor;

/* Analyses the pattern. Destroy the factor even after an error, which goes to the pool. */
bool normal_factor_init(NormalFactor *self, Pool *pool, Backend *host, const SlackOperator *J);
void normal_factor_destroy(NormalFactor *self);

typedef struct {
    double nanoseconds, bytes;
} Expense;

/* Of factorising the sum with its present weights. */
Expense normal_factor_expense(const NormalFactor *self);

/* Errors of these two stay in the host's back end. False if no margin makes the sum definite. */
bool normal_factor_compute(NormalFactor *self);
void normal_factor_solve(const NormalFactor *self, double *x);

#endif

/*
 * Factorises a sum of NormalColumns around its long columns. While they are few, they correct the
 * rest by Woodbury's identity. Once they are nearly as many as the rows, the whole matrix is
 * formed.
 */
#ifndef PDFLOW_LINSYS_DENSE_CHOLESKY_H
#define PDFLOW_LINSYS_DENSE_CHOLESKY_H

#include "linsys/active_gram.h"
#include "linsys/sparse_part.h"

/* M + sign U U', for a factorised M. */
typedef struct {
    double sign;
    Matrix U, Z; /* Z = M^-1 U */
    Matrix L;    /* L L' = I + sign U'Z */
} Correction;

/* What is factorised before the corrections. */
typedef enum { CORE_DIAGONAL, CORE_SPARSE, CORE_DENSE } Core;

typedef struct {
    const NormalColumns *sum;
    SparsePart *sparse; /* NULL where the short columns add nothing to the shift */
    ActiveGram gram;

    Core core;
    double *row_scale; /* which makes a diagonal core the identity */
    Matrix L;          /* of a dense core over its unit */
    double unit;
    Correction corrections[2]; /* the positive columns, then the negative */
    bool is_backward_stable;

    double *storage, *work;
    int64_t capacity;
} DenseCholesky;

void dense_cholesky_init(DenseCholesky *self, Run *run, const NormalColumns *sum,
                         SparsePart *sparse);
/* Sets memory aside for any number of a dense A's columns, if there is room. */
void dense_cholesky_reserve(DenseCholesky *self);

typedef struct {
    double nanoseconds, bytes;
} Expense;

/* Of a factorisation with so many long columns. `updates` says that they share one weight. */
Expense dense_cholesky_expense(const DenseCholesky *self, int64_t columns, bool updates);

/* False if no margin makes the sum definite. */
bool dense_cholesky_compute(DenseCholesky *self);
void dense_cholesky_solve(const DenseCholesky *self, double *x);

/* If the factor is that of a dense A's few active columns: replaces (r1, r2) by the solution of
   [1 / weights, A'; A, -shift], and returns true. Taking x first spares Woodbury's cancellation. */
bool dense_cholesky_solve_saddle(const DenseCholesky *self, double *v, double *work);

/* If the last factor was in float32, makes all further ones float64 and returns true. */
bool dense_cholesky_promote(DenseCholesky *self);

#endif

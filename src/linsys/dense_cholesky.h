/* The direct solver for a dense, column-major A and a masked P. */
#ifndef PDFLOW_LINSYS_DENSE_CHOLESKY_H
#define PDFLOW_LINSYS_DENSE_CHOLESKY_H

#include "linsys/active_gram.h"
#include "linsys/linear_solver.h"

typedef struct {
    LinearSolver base;
    ActiveGram gram;
    double *factor; /* rows x rows */
    double *column_work;
    double *row_work;
} DenseCholesky;

double dense_cholesky_bytes(int64_t rows);

/* Whether the options ask for it, or leave the choice and it fits. */
bool dense_cholesky_is_wanted(const Run *run, int64_t rows);
/* The time of one solve, in PCG iterations. */
int64_t dense_cholesky_cost(int64_t rows);

LinearSolver *dense_cholesky_solver(DenseCholesky *self, Run *run, Matrix A);

#endif

/* An equivalent form T A x = T b of a dense constraint, with rows of norm 1. */
#ifndef PDFLOW_PROBLEMS_RECOVERY_ROW_BASIS_H
#define PDFLOW_PROBLEMS_RECOVERY_ROW_BASIS_H

#include "support/run.h"

/* The caller's constraint. */
typedef struct {
    Matrix A;
    const double *b;
    const double *row_scale; /* 1 / the norm of each row */
} Constraint;

typedef struct {
    Matrix A; /* T A, column-major */
    double *b;
    Matrix T;               /* without values, T = diag(row_scale) */
    const double *conflict; /* if the rows contradict each other: A'conflict = 0 > <b, conflict> */
} RowBasis;

/* Scales each row. */
RowBasis row_basis_scaled(Backend *backend, Constraint given, Precision precision);

/* Whether the rows are far enough from dependent that a small residual means a small error. */
bool row_basis_is_well_conditioned(Run *run, const RowBasis *basis);

/* Orthonormal rows that span the given ones, at the cost of a QR factorisation. Its A has no
   values if the run was stopped or the factorisation failed. */
RowBasis row_basis_orthonormal(Run *run, Constraint given, Precision precision);
double row_basis_orthonormal_bytes(Matrix A);

/* out = T'lambda: the multiplier of the caller's rows. */
void row_basis_restore(Backend *backend, const RowBasis *basis, Constraint given,
                       const double *lambda, double *out);

#endif

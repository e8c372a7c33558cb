#include "model/operators/operator.h"

/* The error of float32 sums must stay well below the least eigenvalue. That is at least the ridge,
   and with this many columns per row it is far from zero as a rule. */
static const double LEAST_FLOAT32_RIDGE = 1e-5, AMPLE_COLUMNS = 1.02;

void matrix_apply(Backend *backend, Matrix A, const double *x, double *out) {
    if (A.row_major) {
        backend->dense.adjoint(backend, matrix_transposed(A), select_all(A.rows), x, out);
    } else {
        backend->dense.apply(backend, A, select_all(A.columns), x, out);
    }
}

static Matrix matrix_of(const Operator *base) {
    return ((const DenseOperator *)base)->matrix;
}

static void apply(const Operator *base, const Selection *support, const double *x, double *out) {
    if (support && !matrix_of(base).row_major) {
        base->backend->dense.apply(base->backend, matrix_of(base), *support, x, out);
    } else {
        matrix_apply(base->backend, matrix_of(base), x, out);
    }
}

static void adjoint(const Operator *base, const double *d, double *out) {
    matrix_apply(base->backend, matrix_transposed(matrix_of(base)), d, out);
}

static void normal(const Operator *base, NewtonMatrix J, const double *d, double *out) {
    const double weight = J.theta * J.P->gain;
    Matrix A = matrix_of(base);
    A.sums_in_float32 &= J.beta >= LEAST_FLOAT32_RIDGE * weight ||
                         (double)J.P->active.count >= AMPLE_COLUMNS * (double)A.rows;
    base->backend->dense.normal(base->backend, A, J.P->active, J.beta, weight, d, out);
}

/* A matrix with float32 sums has unit rows, which weigh the active columns so nearly alike that the
   diagonal would not repay its pass. */
static void normal_diagonal(const Operator *base, NewtonMatrix J, double *out) {
    if (matrix_of(base).sums_in_float32 && matrix_of(base).precision == FLOAT32) {
        base->backend->vector.fill(base->backend, base->rows, 1, out);
        return;
    }
    base->backend->dense.normal_diagonal(base->backend, matrix_of(base), J.P->active, J.beta,
                                         J.theta * J.P->gain, out);
}

Operator *dense_operator(DenseOperator *self, Backend *backend, Matrix A) {
    *self =
        (DenseOperator){{backend, A.rows, A.columns, apply, adjoint, normal, normal_diagonal}, A};
    backend->dense.reserve(backend, A.columns);
    return &self->base;
}

#include "model/operator.h"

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
    base->backend->dense.normal(base->backend, matrix_of(base), J.P->active, J.beta,
                                J.theta * J.P->gain, d, out);
}

static void normal_diagonal(const Operator *base, NewtonMatrix J, double *out) {
    base->backend->dense.normal_diagonal(base->backend, matrix_of(base), J.P->active, J.beta,
                                         J.theta * J.P->gain, out);
}

Operator *dense_operator(DenseOperator *self, Backend *backend, Matrix A) {
    *self =
        (DenseOperator){{backend, A.rows, A.columns, apply, adjoint, normal, normal_diagonal}, A};
    backend->dense.reserve(backend, A.columns);
    return &self->base;
}

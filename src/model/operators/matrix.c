#include "model/operators/matrix.h"
#include "support/vector.h"

/* The error of float32 sums must stay well below the least eigenvalue. That is at least the ridge,
   and with this many columns per row it is far from zero as a rule. */
static const double LEAST_FLOAT32_RIDGE = 1e-5, AMPLE_COLUMNS = 1.02;
/* Fewer active columns per row leave A P A' a large null space. */
static const double FULL_RANK_COLUMNS = 0.7;

static const LinearMap *map_of(const Operator *base) {
    return ((const MatrixOperator *)base)->A;
}

static void apply(const Operator *base, const Selection *support, const double *x, double *out) {
    const LinearMap *A = map_of(base);
    map_apply(A, support ? *support : select_all(A->columns), x, out);
    if (base->columns > A->columns) {
        vector_combine(A->backend, A->rows, 1, out, -1, x + A->columns, out);
    }
}

static void adjoint(const Operator *base, const double *d, double *out) {
    const LinearMap *A = map_of(base);
    map_adjoint(A, select_all(A->columns), d, out);
    if (base->columns > A->columns) {
        vector_scale(A->backend, A->rows, -1, d, out + A->columns);
    }
}

/* The dense and the sparse matrix each have a fused product for the usual P. */
static void normal(const Operator *base, NewtonMatrix J, const double *d, double *out) {
    Backend *backend = base->backend;
    const ProxJacobian *P = J.P;
    double *const *work = ((const MatrixOperator *)base)->work;
    LinearMap A = *map_of(base);
    const int64_t m = A.rows, n = A.columns;
    if (A.kind == MAP_SPARSE && P->pattern.block_count == 0 && !P->apply) {
        backend->sparse.normal(backend, A.A, A.At, P->active, P->parts.diagonal, J.beta, J.theta, d,
                               work[0], out);
        return;
    }
    const bool is_fused = A.kind == MAP_DENSE && P->gain > 0;
    A.dense.sums_in_float32 &= J.beta >= LEAST_FLOAT32_RIDGE * J.theta * (is_fused ? P->gain : 1) ||
                               (is_fused && (double)P->active.count >= AMPLE_COLUMNS * (double)m);
    if (is_fused) {
        backend->dense.normal(backend, A.dense, P->active, J.beta, J.theta * P->gain, d, out);
    } else {
        map_adjoint(&A, P->active, d, work[0]);
    }
    if (is_fused && !P->has_slacks) {
        return;
    }
    vector_scale(backend, m, -1, d, work[0] + n);
    jacobian_apply(backend, P, work[0], work[1]);
    if (!is_fused) {
        map_apply(&A, P->active, work[1], out);
        vector_combine(backend, m, J.beta, d, J.theta, out, out);
    }
    vector_combine(backend, m, 1, out, -J.theta, work[1] + n, out);
}

/* With slacks the rows have norms of about 1. Full ones weigh all columns about alike, and few
   active columns leave a large null space. In both cases the exact diagonal would only blur the
   cluster of eigenvalues there. */
static void normal_diagonal(const Operator *base, NewtonMatrix J, double *out) {
    Backend *backend = base->backend;
    const LinearMap *A = map_of(base);
    const ProxJacobian *P = J.P;
    const int64_t m = A->rows, n = A->columns;
    const double *p = P->parts.diagonal;
    if (base->columns == n) {
        backend->dense.normal_diagonal(backend, A->dense, P->active, J.beta, J.theta * P->gain,
                                       out);
        return;
    }
    const bool is_exact =
        A->kind == MAP_SPARSE && (double)P->active.count > FULL_RANK_COLUMNS * (double)m;
    if (is_exact) {
        backend->sparse.weighted_squares(backend, A->A, p, out);
    }
    backend->newton.diagonal(backend, m, n, p, is_exact, J.beta, J.theta, out);
}

Operator *matrix_operator(MatrixOperator *self, const LinearMap *A, bool has_slacks) {
    Backend *backend = A->backend;
    const int64_t size = A->columns + (has_slacks ? A->rows : 0);
    *self = (MatrixOperator){.base = {backend, A->rows, size, apply, adjoint, normal,
                                      normal_diagonal, map_is_explicit(A->kind)},
                             .A = A};
    self->work[0] = vector_start(backend, A->columns + A->rows, NULL);
    self->work[1] = vector_new(backend, A->columns + A->rows);
    return &self->base;
}

#include "model/operators/slack.h"
#include "support/vector.h"

static void apply_on(const LinearMap *A, Selection columns, const double *x, double *out) {
    map_apply(A, columns, x, out);
    vector_combine(A->backend, A->rows, 1, out, -1, x + A->columns, out);
}

static void adjoint_on(const LinearMap *A, Selection columns, const double *d, double *out) {
    map_adjoint(A, columns, d, out);
    vector_scale(A->backend, A->rows, -1, d, out + A->columns);
}

static void apply(const Operator *base, const Selection *support, const double *x, double *out) {
    (void)support;
    const LinearMap *A = ((const SlackOperator *)base)->A;
    apply_on(A, select_all(A->columns), x, out);
}

static void adjoint(const Operator *base, const double *d, double *out) {
    const LinearMap *A = ((const SlackOperator *)base)->A;
    adjoint_on(A, select_all(A->columns), d, out);
}

static void normal(const Operator *base, NewtonMatrix J, const double *d, double *out) {
    const SlackOperator *self = (const SlackOperator *)base;
    Backend *backend = base->backend;
    const LinearMap *A = self->A;
    if (A->kind == MAP_SPARSE && self->g->terms.block_count == 0 &&
        terms_jacobian_is_explicit(self->g)) {
        backend->sparse.normal(backend, A->A, A->At, self->active, self->g->P.diagonal, J.beta,
                               J.theta, d, self->work[0], out);
        return;
    }
    adjoint_on(A, self->active, d, self->work[0]);
    terms_derive(self->g, self->work[0], self->work[1]);
    apply_on(A, self->active, self->work[1], out);
    vector_combine(backend, A->rows, J.beta, d, J.theta, out, out);
}

/* Rows that are full weigh all columns about alike, and few active columns leave A P A' a large
   null space. In both cases the exact diagonal would only blur the cluster of eigenvalues there. */
static void normal_diagonal(const Operator *base, NewtonMatrix J, double *out) {
    const SlackOperator *self = (const SlackOperator *)base;
    Backend *backend = base->backend;
    const LinearMap *A = self->A;
    const double *p = self->g->P.diagonal;
    double *shift = self->work[1];
    if (A->kind == MAP_SPARSE && 10 * self->active.count > 7 * A->rows) {
        backend->sparse.weighted_squares(backend, A->A, p, out);
    } else {
        const double sum = vector_magnitudes(backend, A->columns, p).absolute_sum;
        backend->vector.fill(backend, A->rows, sum / (double)A->columns, out);
    }
    backend->vector.fill(backend, A->rows, J.beta, shift);
    vector_combine(backend, A->rows, J.theta, out, 1, shift, out);
    vector_combine(backend, A->rows, J.theta, p + A->columns, 1, out, out);
}

void slack_operator_select(SlackOperator *self) {
    Backend *backend = self->base.backend;
    self->active =
        (Selection){self->indices, backend->vector.select(backend, self->A->columns,
                                                          self->g->P.mask, NULL, self->indices)};
}

Operator *slack_operator(SlackOperator *self, const LinearMap *A, const TermsFunction *g) {
    Backend *backend = A->backend;
    const int64_t size = A->columns + A->rows;
    *self = (SlackOperator){
        .base = {backend, A->rows, size, apply, adjoint, normal, normal_diagonal}, .A = A, .g = g};
    self->indices = backend_allocate(backend, A->columns, sizeof(int64_t));
    self->work[0] = vector_start(backend, size, NULL);
    self->work[1] = vector_new(backend, size);
    return &self->base;
}

#include "linsys/kkt_normal.h"
#include "support/vector.h"

/* Stands for 1 / P where P vanishes. */
static const double FIXED = 1e60;
/* An LDL' without pivoting loses the digits of its least pivot, so the rows get this margin. The
   refinement takes it out again. */
static const double MARGIN = 1e-15;

static void apply(const Preconditioner *base, const double *r, double *z) {
    const KktNormal *self = (const KktNormal *)base;
    const LinearMap *A = self->kkt->A;
    A->backend->vector.fill(A->backend, A->columns, 0, self->work);
    vector_scale(A->backend, A->rows, -1 / self->theta, r, self->work + A->columns);
    kkt_factor_solve(self->kkt, self->work);
    vector_copy(A->backend, A->rows, self->work + A->columns, z);
}

void kkt_normal_init(KktNormal *self, KktFactor *kkt) {
    const LinearMap *A = kkt->A;
    *self = (KktNormal){.base = {.apply = apply}, .kkt = kkt};
    self->diagonal = vector_new(A->backend, A->columns + A->rows);
    self->work = vector_new(A->backend, 2 * (A->columns + A->rows));
}

static bool is_within_ratio(Backend *backend, int64_t size, const double *a, const double *b,
                            double *work) {
    backend->vector.divide(backend, size, a, b, work);
    return vector_largest(backend, size, work) <= FACTOR_REUSE_RATIO;
}

bool kkt_normal_compute(KktNormal *self, NewtonMatrix J) {
    const LinearMap *A = self->kkt->A;
    Backend *backend = A->backend;
    const int64_t n = A->columns, size = n + A->rows;
    const double *P = J.P->parts.diagonal;
    double *wanted = self->work, *ones = self->work + size;
    if (backend->error) {
        return false;
    }
    backend->vector.fill(backend, size, 1, ones);
    backend->vector.divide(backend, n, ones, P, wanted);
    backend->vector.absolute(backend, n, wanted, FIXED, wanted);
    vector_combine(backend, A->rows, 1, P + n, J.beta / J.theta + MARGIN, ones, wanted + n);
    self->theta = J.theta;
    if (!self->has_factor || !is_within_ratio(backend, size, wanted, self->diagonal, ones) ||
        !is_within_ratio(backend, size, self->diagonal, wanted, ones)) {
        vector_copy(backend, size, wanted, self->diagonal);
        self->has_factor = kkt_factor_compute(self->kkt, self->diagonal);
    }
    return self->has_factor;
}

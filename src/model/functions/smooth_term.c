#include "model/functions/smooth_term.h"
#include "support/vector.h"

void refuse_nonconvex_quadratic(Backend *backend) {
    backend_fail(backend, PDFLOW_ERROR_ARGUMENT,
                 "the quadratic term is not convex: its matrix has a negative eigenvalue");
}

void smooth_term_init(SmoothTerm *self, Pool *pool, int64_t size, SmoothSource source) {
    Backend *backend = pool->backend;
    *self = (SmoothTerm){.backend = backend, .size = size, .given = source.given};
    self->column_sizes = vector_start(backend, size, NULL);
    if (source.given.kind != PDFLOW_SMOOTH_CUSTOM) {
        map_init(&self->M, pool, source.M);
        self->image = vector_new(backend, source.M.rows);
        self->terms = vector_new(backend, source.M.rows);
        self->work = vector_new(backend, source.M.rows + size);
    }
    if (source.data) {
        self->data = vector_new(backend, source.M.rows);
        vector_upload(backend, source.M.rows, source.data, self->data);
    }
}

double smooth_evaluate(const SmoothTerm *self, const double *x, double *gradient) {
    Backend *backend = self->backend;
    const Selection all = select_all(self->size);
    const int64_t rows = self->M.rows;
    double value = 0;
    if (self->given.kind == PDFLOW_SMOOTH_CUSTOM) {
        CALL_BACK(backend, "evaluate", self->given.evaluate, x, &value, gradient, backend->stream,
                  self->given.context);
        return value;
    }
    if (self->given.kind == PDFLOW_SMOOTH_QUADRATIC) {
        map_apply(&self->M, all, x, gradient);
        return vector_dot(backend, self->size, x, gradient) / 2;
    }
    map_apply(&self->M, all, x, self->image);
    if (self->given.kind == PDFLOW_SMOOTH_LOGISTIC) {
        value = backend->terms.logistic(backend, rows, self->data, self->image);
    } else {
        vector_combine(backend, rows, 1, self->image, -1, self->data, self->image);
        value = vector_dot(backend, rows, self->image, self->image) / 2;
    }
    map_adjoint(&self->M, all, self->image, gradient);
    return value;
}

/* A logistic loss whose derivative has the magnitude p has the curvature p (1 - p). */
void smooth_hessian_product(const SmoothTerm *self, const double *x, const double *d, double *out) {
    Backend *backend = self->backend;
    const Selection all = select_all(self->size);
    const int64_t rows = self->M.rows;
    if (self->given.kind == PDFLOW_SMOOTH_CUSTOM) {
        CALL_BACK(backend, "hessian_product", self->given.hessian_product, x, d, out,
                  backend->stream, self->given.context);
        return;
    }
    if (self->given.kind == PDFLOW_SMOOTH_QUADRATIC) {
        map_apply(&self->M, all, d, out);
        return;
    }
    map_apply(&self->M, all, d, self->terms);
    if (self->given.kind == PDFLOW_SMOOTH_LOGISTIC) {
        double *p = self->work;
        vector_absolute(backend, rows, self->image, p);
        backend->vector.multiply(backend, rows, p, self->terms, self->terms);
        backend->vector.multiply(backend, rows, p, self->terms, p);
        vector_add(backend, rows, -1, p, self->terms);
    }
    map_adjoint(&self->M, all, self->terms, out);
}

/* Without entries to read, the Hessian's diagonal stands for it. Rounding has other entries' terms
   to work on too, and of those the largest counts. */
static void add_probed_sizes(const SmoothTerm *self, const double *v, bool of_data, double *sum,
                             double *work) {
    Backend *backend = self->backend;
    const int64_t n = self->is_flat ? 0 : self->size;
    backend->vector.multiply(backend, n, self->column_sizes, v, work);
    if (of_data) {
        vector_add(backend, n, vector_largest(backend, n, work), self->column_sizes, sum);
    }
    backend->vector.multiply(backend, n, self->column_sizes, work, work);
    vector_add(backend, n, 1, work, sum);
}

void smooth_add_sizes(const SmoothTerm *self, const double *v, bool of_data, double *sum,
                      double *work) {
    Backend *backend = self->backend;
    const pdflow_smooth_kind kind = self->given.kind;
    const Selection all = select_all(self->size);
    const int64_t rows = self->M.rows;
    if (kind == PDFLOW_SMOOTH_CUSTOM || !map_is_explicit(self->M.kind)) {
        add_probed_sizes(self, v, of_data, sum, work);
        return;
    }
    map_sums(&self->M, false, all, (RowSums){v, NULL, self->image, self->terms, NULL}, NULL);
    if (kind != PDFLOW_SMOOTH_QUADRATIC) {
        vector_absolute(backend, rows, self->data, self->image);
        vector_combine(backend, rows, kind == PDFLOW_SMOOTH_LOGISTIC ? 0.25 : 1, self->terms,
                       of_data, self->image, self->terms);
        map_sums(&self->M, true, all, (RowSums){self->terms, NULL, self->work, work, NULL}, NULL);
    }
    vector_add(backend, self->size, 1, kind == PDFLOW_SMOOTH_QUADRATIC ? self->terms : work, sum);
}

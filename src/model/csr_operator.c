#include "model/operator.h"
#include "support/vector.h"

#include <stdlib.h>

static const CsrOperator *csr_of(const Operator *base) {
    return (const CsrOperator *)base;
}

static void apply(const Operator *base, const Selection *support, const double *x, double *out) {
    (void)support;
    base->backend->sparse.apply(base->backend, csr_of(base)->A, x, out);
}

static void adjoint(const Operator *base, const double *d, double *out) {
    base->backend->sparse.apply(base->backend, csr_of(base)->At, d, out);
}

static void normal(const Operator *base, NewtonMatrix J, const double *d, double *out) {
    const CsrOperator *self = csr_of(base);
    base->backend->sparse.normal(base->backend, self->A, self->At, J.P->mask, J.beta,
                                 J.theta * J.P->gain, d, self->work, out);
}

static void normal_diagonal(const Operator *base, NewtonMatrix J, double *out) {
    base->backend->sparse.normal_diagonal(base->backend, csr_of(base)->A, J.P->mask, J.beta,
                                          J.theta * J.P->gain, out);
}

static const void *uploaded(Backend *backend, int64_t count, size_t bytes, const void *host) {
    void *buffer = backend_allocate(backend, count, bytes);
    if (buffer && count > 0) {
        backend->memory.upload(backend, (size_t)count * bytes, host, buffer);
    }
    return buffer;
}

static Csr upload(Backend *backend, Csr host) {
    Csr A = host;
    A.starts = uploaded(backend, host.rows + 1, sizeof(int64_t), host.starts);
    A.indices = uploaded(backend, host.count, sizeof(int64_t), host.indices);
    A.values = uploaded(backend, host.count, sizeof(double), host.values);
    return A;
}

/* A counting sort. `starts` has one entry to spare, so that it can serve as the cursors too. */
static Csr transpose(Csr A, int64_t *starts, int64_t *indices, double *values) {
    for (int64_t k = 0; k < A.count; k++) {
        starts[A.indices[k] + 2]++;
    }
    for (int64_t j = 0; j < A.columns; j++) {
        starts[j + 2] += starts[j + 1];
    }
    for (int64_t i = 0; i < A.rows; i++) {
        for (int64_t k = A.starts[i]; k < A.starts[i + 1]; k++) {
            const int64_t place = starts[A.indices[k] + 1]++;
            indices[place] = i;
            values[place] = A.values[k];
        }
    }
    return (Csr){A.columns, A.rows, A.count, starts, indices, values};
}

static Csr upload_transpose(Backend *backend, Csr host) {
    int64_t *starts = calloc((size_t)host.columns + 2, sizeof *starts);
    int64_t *indices = calloc((size_t)host.count + 1, sizeof *indices);
    double *values = calloc((size_t)host.count + 1, sizeof *values);
    Csr At = {0};
    if (starts && indices && values) {
        At = upload(backend, transpose(host, starts, indices, values));
    } else {
        backend_fail(backend, PDFLOW_ERROR_MEMORY, "not enough memory to transpose the matrix");
    }
    free(starts);
    free(indices);
    free(values);
    return At;
}

Operator *csr_operator(CsrOperator *self, Backend *backend, Csr host) {
    *self = (CsrOperator){
        .base = {backend, host.rows, host.columns, apply, adjoint, normal, normal_diagonal}};
    self->A = upload(backend, host);
    self->At = upload_transpose(backend, host);
    self->work = vector_new(backend, host.columns);
    if (self->work) {
        backend->vector.fill(backend, host.columns, 0, self->work);
    }
    return &self->base;
}

#include "model/operators/linear_map.h"
#include "math/harmonics.h"
#include "model/operators/csr.h"
#include "support/vector.h"

void callback_check(Backend *backend, const char *name, int result) {
    if (result != 0) {
        backend_fail(backend, PDFLOW_ERROR_CALLBACK, "the callback '%s' returned %d", name, result);
    }
}

MapSource map_source_of(Csr sparse) {
    return (MapSource){
        .kind = MAP_SPARSE, .rows = sparse.rows, .columns = sparse.columns, .sparse = sparse};
}

Csr map_source_entries(Pool *pool, MapSource source) {
    if (source.kind == MAP_SPARSE) {
        return source.sparse;
    }
    Matrix A = source.dense;
    A.values = (void *)pool_to_host(pool, matrix_span(A), sizeof(double), A.values);
    return csr_from_dense(pool, A);
}

static Csr on_device(Pool *pool, Csr A) {
    A.starts = pool_to_device(pool, A.rows + 1, sizeof(int64_t), A.starts);
    A.indices = pool_to_device(pool, A.count, sizeof(int64_t), A.indices);
    A.values = pool_to_device(pool, A.count, sizeof(double), A.values);
    return A;
}

static void copy_sparse(LinearMap *self, Pool *pool, Csr A) {
    self->host_At = csr_transpose(pool, A);
    self->At = on_device(pool, self->host_At);
    self->A = on_device(pool, csr_stack(pool, A, (Csr){0}));
}

static void copy_dense(LinearMap *self, Matrix A) {
    Backend *backend = self->backend;
    self->dense =
        matrix_packed(vector_new(backend, A.rows * A.columns), A.rows, A.columns, FLOAT64);
    backend->dense.reserve(backend, A.columns);
    if (!backend->error) {
        backend->dense.convert(backend, A, select_all(A.columns), NULL, self->dense);
    }
}

static void plan_dct(LinearMap *self, Pool *pool, const int64_t *frequencies) {
    Harmonic *rows = POOL_ZEROS(pool, self->rows, Harmonic);
    for (int64_t i = 0; rows && i < self->rows; i++) {
        rows[i] = harmonic_of(frequencies[i], self->columns);
    }
    self->harmonics = (Harmonic *)pool_to_device(pool, self->rows, sizeof *rows, rows);
    self->dct = self->backend->dct.create(self->backend, self->columns);
}

void map_init(LinearMap *self, Pool *pool, MapSource source) {
    *self = (LinearMap){.backend = pool->backend,
                        .kind = source.kind,
                        .rows = source.rows,
                        .columns = source.columns,
                        .factor = 1,
                        .apply = source.apply,
                        .adjoint = source.adjoint,
                        .context = source.context};
    if (source.kind == MAP_SPARSE) {
        copy_sparse(self, pool, source.sparse);
    } else if (source.kind == MAP_DENSE) {
        copy_dense(self, source.dense);
    } else if (source.kind == MAP_DCT) {
        plan_dct(self, pool, source.frequencies);
    }
}

void map_destroy(LinearMap *self) {
    if (self->dct) {
        self->backend->dct.destroy(self->backend, self->dct);
        self->dct = NULL;
    }
}

static void apply_factor(const LinearMap *self, int64_t n, double *out) {
    if (self->factor != 1) {
        vector_scale(self->backend, n, self->factor, out, out);
    }
}

void map_apply(const LinearMap *self, Selection columns, const double *x, double *out) {
    Backend *backend = self->backend;
    if (self->kind == MAP_SPARSE) {
        backend->sparse.apply_columns(backend, self->A, self->At, columns, x, out);
    } else if (self->kind == MAP_DENSE) {
        backend->dense.apply(backend, self->dense, columns, x, out);
    } else if (self->kind == MAP_DCT) {
        backend->dct.apply(backend, self->dct, self->rows, self->harmonics, x, out);
    } else {
        CALL_BACK(backend, "apply", self->apply, x, out, backend->stream, self->context);
    }
    apply_factor(self, self->rows, out);
}

void map_adjoint(const LinearMap *self, Selection columns, const double *d, double *out) {
    Backend *backend = self->backend;
    if (self->kind == MAP_SPARSE) {
        backend->sparse.apply(backend, self->At, columns, d, out);
    } else if (self->kind == MAP_DENSE) {
        backend->dense.adjoint(backend, self->dense, columns, d, out);
    } else if (self->kind == MAP_DCT) {
        backend->dct.adjoint(backend, self->dct, self->rows, self->harmonics, d, out);
    } else {
        CALL_BACK(backend, "adjoint", self->adjoint, d, out, backend->stream, self->context);
    }
    apply_factor(self, self->columns, out);
}

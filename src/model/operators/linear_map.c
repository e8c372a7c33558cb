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
    A.values = (void *)pool_to_host(pool, matrix_span(A), precision_bytes(A.precision), A.values);
    return csr_from_dense(pool, A);
}

Csr csr_to_device(Pool *pool, Csr A) {
    A.starts = pool_to_device(pool, A.rows + 1, sizeof(int64_t), A.starts);
    A.indices = pool_to_device(pool, A.count, sizeof(int64_t), A.indices);
    A.values = pool_to_device(pool, A.count, sizeof(double), A.values);
    return A;
}

static void copy_sparse(LinearMap *self, Pool *pool, Csr A) {
    self->host_At = csr_transpose(pool, A);
    self->At = csr_to_device(pool, self->host_At);
    self->host_A = csr_stack(pool, A, (Csr){0});
    self->A = csr_to_device(pool, self->host_A);
    pool->backend->sparse.prepare(pool->backend, self->A);
    pool->backend->sparse.prepare(pool->backend, self->At);
}

static void scale_values(Pool *pool, Scaling scale, Csr *host, Csr *device) {
    double *values = POOL_ZEROS(pool, host->count, double);
    for (int64_t i = 0; values && i < host->rows; i++) {
        for (int64_t k = host->starts[i]; k < host->starts[i + 1]; k++) {
            values[k] = host->values[k] * (scale.rows[i] * scale.columns[host->indices[k]]);
        }
    }
    host->values = values;
    device->values = pool_to_device(pool, host->count, sizeof(double), values);
    pool->backend->sparse.prepare(pool->backend, *device);
}

LinearMap map_scaled(Pool *pool, const LinearMap *A, Scaling scale) {
    LinearMap scaled = *A;
    scale_values(pool, scale, &scaled.host_A, &scaled.A);
    scale_values(pool, (Scaling){scale.columns, scale.rows}, &scaled.host_At, &scaled.At);
    return scaled;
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
                        .dense = source.dense,
                        .row_scales = source.row_scales,
                        .factor = 1,
                        .apply = source.apply,
                        .adjoint = source.adjoint,
                        .context = source.context};
    if (source.kind == MAP_SPARSE) {
        copy_sparse(self, pool, source.sparse);
    } else if (source.kind == MAP_DENSE) {
        self->backend->dense.reserve(self->backend, source.columns);
    } else if (source.kind == MAP_DCT) {
        plan_dct(self, pool, source.frequencies);
    }
}

MapSource map_source(const LinearMap *A) {
    return (MapSource){.kind = A->kind,
                       .rows = A->rows,
                       .columns = A->columns,
                       .sparse = A->host_A,
                       .dense = A->dense,
                       .row_scales = A->row_scales};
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

void matrix_apply(Backend *backend, Matrix A, const double *x, double *out) {
    if (A.row_major) {
        backend->dense.adjoint(backend, matrix_transposed(A), select_all(A.rows), x, out);
    } else {
        backend->dense.apply(backend, A, select_all(A.columns), x, out);
    }
}

void map_apply(const LinearMap *self, Selection columns, const double *x, double *out) {
    Backend *backend = self->backend;
    if (self->column_factors) {
        backend->vector.multiply(backend, self->columns, self->column_factors, x, self->scaled_x);
        x = self->scaled_x;
    }
    if (self->kind == MAP_SPARSE) {
        backend->sparse.apply_columns(backend, self->A, self->At, columns, x, out);
    } else if (self->dense.row_major) {
        matrix_apply(backend, self->dense, x, out);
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
    } else if (self->dense.row_major) {
        matrix_apply(backend, matrix_transposed(self->dense), d, out);
    } else if (self->kind == MAP_DENSE) {
        backend->dense.adjoint(backend, self->dense, columns, d, out);
    } else if (self->kind == MAP_DCT) {
        backend->dct.adjoint(backend, self->dct, self->rows, self->harmonics, d, out);
    } else {
        CALL_BACK(backend, "adjoint", self->adjoint, d, out, backend->stream, self->context);
    }
    apply_factor(self, self->columns, out);
    if (self->column_factors) {
        backend->vector.multiply(backend, self->columns, self->column_factors, out, out);
    }
}

static void map_product(const LinearMap *self, bool is_adjoint, const double *in, double *out) {
    (is_adjoint ? map_adjoint : map_apply)(self, select_all(self->columns), in, out);
}

/* With random factors on v, an entry of the product is about as large as its largest terms. */
static void probe_sizes(const LinearMap *self, bool is_adjoint, const double *v, double *sizes,
                        double *work) {
    enum { PROBES = 3 };
    Backend *backend = self->backend;
    const int64_t ins = is_adjoint ? self->rows : self->columns;
    const int64_t outs = self->rows + self->columns - ins;
    backend->vector.fill(backend, outs, 0, sizes);
    for (int k = 0; k < PROBES; k++) {
        backend->vector.fill_noise(backend, ins, k * ins, -1, work);
        backend->vector.multiply(backend, ins, work, v, work);
        map_product(self, is_adjoint, work, work + ins);
        backend->vector.absolute(backend, outs, work + ins, INFINITY, work + ins);
        vector_combine(backend, outs, 1, sizes, 1, work + ins, sizes);
    }
}

void map_sums(const LinearMap *self, bool is_adjoint, Selection columns, RowSums sums,
              double *work) {
    Backend *backend = self->backend;
    const Selection rows = select_all(self->rows);
    if (self->kind == MAP_SPARSE) {
        const Csr A = is_adjoint ? self->At : self->A;
        backend->sparse.sums(backend, A, select_all(A.rows), sums);
    } else if (self->kind == MAP_DENSE && is_adjoint) {
        backend->vector.fill(backend, self->columns, 0, sums.product);
        backend->vector.fill(backend, self->columns, 0, sums.terms);
        backend->dense.sums(backend, matrix_transposed(self->dense), columns, rows, sums);
    } else if (self->kind == MAP_DENSE) {
        backend->dense.sums(backend, self->dense, rows, columns, sums);
    } else {
        map_product(self, is_adjoint, sums.x, sums.product);
        probe_sizes(self, is_adjoint, sums.x, sums.terms, work);
        if (sums.v) {
            probe_sizes(self, is_adjoint, sums.v, sums.sizes, work);
        }
    }
}

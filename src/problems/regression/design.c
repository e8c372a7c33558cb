#include "problems/regression/design.h"
#include "math/formula.h"
#include "problems/regression/staging.h"

#include <float.h>

/* Picking entries out of stored rows is this many times slower than reading them in order. */
enum { GATHER_COST = 5 };
/* What a sum of squares may be off by, relatively. Taking out the mean can leave no more. */
static const double SQUARES_ERROR = 1e-12;

static void sparse_moments(Csr At, const double *d, Moments out) {
    for (int64_t j = 0; j < At.rows; j++) {
        double product = 0, sum = 0, square = 0;
        for (int64_t k = At.starts[j]; k < At.starts[j + 1]; k++) {
            product += At.values[k] * d[At.indices[k]];
            sum += At.values[k];
            square += At.values[k] * At.values[k];
        }
        out.products[j] = product;
        out.sums[j] = sum;
        out.squares[j] = square;
    }
}

static void dense_moments(const Design *self, const double *d, Moments out) {
    Backend *backend = self->backend;
    const int mark = backend_mark(backend);
    Pool pool = {backend, NULL};
    const double *staged_d = stage(&pool, self->m, d);
    Moments staged = {.products = stage(&pool, self->n, out.products)};
    staged.sums = stage(&pool, self->n, out.sums);
    staged.squares = stage(&pool, self->n, out.squares);
    if (!backend->error) {
        backend->dense.moments(backend, self->dense, staged_d, staged);
    }
    unstage(backend, self->n, staged.products, out.products);
    unstage(backend, self->n, staged.sums, out.sums);
    unstage(backend, self->n, staged.squares, out.squares);
    backend_rewind(backend, mark);
}

void design_init(Design *self, Pool *pool, DesignSource source, bool is_centred, const double *d,
                 double *product) {
    const Csr At = source.columns;
    *self = (Design){.backend = pool->backend,
                     .m = design_rows(source),
                     .n = At.starts ? At.rows : source.dense.columns,
                     .is_sparse = At.starts != NULL,
                     .dense = source.dense,
                     .columns = At,
                     .is_centred = is_centred};
    self->means = POOL_ZEROS(pool, self->n, double);
    self->norms = POOL_ZEROS(pool, self->n, double);
    if (!self->means || !self->norms) {
        return;
    }
    const Moments moments = {product, self->means, self->norms};
    if (self->is_sparse) {
        self->device_columns = csr_to_device(pool, At);
        sparse_moments(At, d, moments);
    } else {
        dense_moments(self, d, moments);
        column_cache_init(&self->cache, pool, self->dense);
        self->of_copies = POOL_ZEROS(pool, 3 * self->cache.capacity, double);
    }
    const double m = (double)self->m;
    for (int64_t j = 0; j < self->n; j++) {
        const double mean = is_centred ? moments.sums[j] / m : 0, square = moments.squares[j];
        self->means[j] = mean;
        self->norms[j] =
            sqrt(larger(0, square - m * mean * mean) + SQUARES_ERROR * square + m * DBL_MIN);
    }
}

/* The RowSums of a dense A or its transpose on the back end, or those of a sparse transpose. */
static void take_sums(const Design *self, Matrix A, bool is_adjoint, Selection columns,
                      RowSums sums) {
    Backend *backend = self->backend;
    const int64_t m = self->m, n = self->is_sparse ? self->n : A.columns;
    const int64_t ins = is_adjoint ? m : n, outs = is_adjoint ? n : m;
    const int mark = backend_mark(backend);
    Pool pool = {backend, NULL};
    RowSums staged = {.x = stage(&pool, ins, sums.x)};
    staged.v = stage(&pool, ins, sums.v);
    staged.product = stage(&pool, outs, sums.product);
    staged.terms = stage(&pool, outs, sums.terms);
    staged.sizes = stage(&pool, outs, sums.sizes);
    const Selection chosen = stage_selection(&pool, columns), rows = select_all(m);
    if (backend->error) {
        return;
    }
    if (self->is_sparse) {
        backend->sparse.sums(backend, self->device_columns, chosen, staged);
    } else if (is_adjoint) {
        backend->dense.sums(backend, matrix_transposed(A), chosen, rows, staged);
    } else {
        backend->dense.sums(backend, A, rows, chosen, staged);
    }
    unstage(backend, outs, staged.product, sums.product);
    unstage(backend, outs, staged.terms, sums.terms);
    unstage(backend, outs, staged.sizes, sums.sizes);
    backend_rewind(backend, mark);
}

/* The columns to read in A itself. */
static Selection in_place(const Design *self, Selection columns) {
    const bool takes_all = columns.count * (self->dense.row_major ? GATHER_COST : 1) >= self->n;
    return takes_all ? select_all(self->n) : columns;
}

static void apply_dense(Design *self, Selection columns, RowSums sums) {
    const Selection places = column_cache_fetch(&self->cache, columns, self->n / GATHER_COST);
    if (!places.indices) {
        take_sums(self, self->dense, false, in_place(self, columns), sums);
        return;
    }
    for (int64_t e = 0; e < columns.count; e++) {
        self->of_copies[places.indices[e]] = sums.x[columns.indices[e]];
    }
    sums.x = self->of_copies;
    take_sums(self, self->cache.copies, false, places, sums);
}

void design_apply(Design *self, Selection columns, RowSums sums) {
    if (!self->is_sparse) {
        apply_dense(self, columns, sums);
        return;
    }
    const Csr At = self->columns;
    for (int64_t i = 0; i < self->m; i++) {
        sums.product[i] = sums.terms[i] = 0;
    }
    for (int64_t e = 0; e < columns.count; e++) {
        const int64_t j = selected(columns, e);
        for (int64_t k = At.starts[j]; k < At.starts[j + 1]; k++) {
            const double term = At.values[k] * sums.x[j];
            sums.product[At.indices[k]] += term;
            sums.terms[At.indices[k]] += fabs(term);
        }
    }
}

bool design_adjoint(Design *self, Selection columns, RowSums sums) {
    const Selection places = column_cache_fetch(&self->cache, columns, self->n / GATHER_COST);
    if (!places.indices) {
        columns = in_place(self, columns);
        take_sums(self, self->dense, true, columns, sums);
        return columns.count == self->n;
    }
    double *own = self->of_copies;
    const int64_t room = self->cache.capacity;
    take_sums(self, self->cache.copies, true, places,
              (RowSums){sums.x, sums.v, own, own + room, own + 2 * room});
    for (int64_t e = 0; e < columns.count; e++) {
        const int64_t place = places.indices[e];
        row_sum_store(sums, columns.indices[e],
                      (RowSum){own[place], own[room + place], own[2 * room + place]});
    }
    return false;
}

double design_estimate_adjoint(Design *self, Selection columns, const double *d, double *out) {
    Backend *backend = self->backend;
    const int64_t m = self->m, n = self->n;
    if (!self->rounded.values) {
        if (!backend_has_room(backend, 2 * sizeof(float) * (double)(m * n))) {
            return INFINITY;
        }
        self->rounded = matrix_with_float32_sums(
            matrix_packed(backend_allocate(backend, m * n, sizeof(float)), m, n, FLOAT32));
        if (!backend->error) {
            backend->dense.convert(backend, self->dense, select_all(n), unscaled(), self->rounded);
        }
    }
    const int mark = backend_mark(backend);
    Pool pool = {backend, NULL};
    const Selection chosen = stage_selection(&pool, columns);
    const double *staged_d = stage(&pool, m, d);
    double *staged_out = stage(&pool, n, out);
    if (!backend->error) {
        backend->dense.adjoint(backend, self->rounded, chosen, staged_d, staged_out);
    }
    unstage(backend, n, staged_out, out);
    backend_rewind(backend, mark);
    return (double)(m + 2) * FLT_EPSILON;
}

#include "problems/regression/design.h"
#include "math/formula.h"
#include "support/vector.h"

#include <float.h>

/* The Gram matrix is summed over panels of rows that stay in the cache, yet are deep enough for the
   BLAS to run at its full rate. */
enum { PANEL_ENTRIES = 65536, LEAST_PANEL_ROWS = 256 };
/* Picking entries out of stored rows is this many times slower than reading them in order. */
enum { GATHER_COST = 5 };
/* What a sum of squares may be off by, relatively. Taking out the mean can leave no more. */
static const double SQUARES_ERROR = 1e-12;

/* A host vector where operations can address it, and its way back. */
static double *stage(Pool *pool, int64_t count, const double *host) {
    return host ? (double *)pool_to_device(pool, count, sizeof(double), host) : NULL;
}

static void unstage(Backend *backend, int64_t count, const double *staged, double *host) {
    if (staged != host) {
        vector_download(backend, count, staged, host);
    }
}

static Selection stage_selection(Pool *pool, Selection host) {
    if (host.indices) {
        host.indices = pool_to_device(pool, host.count, sizeof(int64_t), host.indices);
    }
    return host;
}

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
    }
    const double m = (double)self->m;
    for (int64_t j = 0; j < self->n; j++) {
        const double mean = is_centred ? moments.sums[j] / m : 0, square = moments.squares[j];
        self->means[j] = mean;
        self->norms[j] =
            sqrt(larger(0, square - m * mean * mean) + SQUARES_ERROR * square + m * DBL_MIN);
    }
}

/* The RowSums of A or A' on the back end. Of a sparse A, only the latter. */
static void take_sums(const Design *self, bool is_adjoint, Selection columns, RowSums sums) {
    Backend *backend = self->backend;
    const int64_t ins = is_adjoint ? self->m : self->n, outs = is_adjoint ? self->n : self->m;
    const int mark = backend_mark(backend);
    Pool pool = {backend, NULL};
    RowSums staged = {.x = stage(&pool, ins, sums.x)};
    staged.v = stage(&pool, ins, sums.v);
    staged.product = stage(&pool, outs, sums.product);
    staged.terms = stage(&pool, outs, sums.terms);
    staged.sizes = stage(&pool, outs, sums.sizes);
    const Selection chosen = stage_selection(&pool, columns), rows = select_all(self->m);
    if (backend->error) {
        return;
    }
    if (self->is_sparse) {
        backend->sparse.sums(backend, self->device_columns, chosen, staged);
    } else if (is_adjoint) {
        backend->dense.sums(backend, matrix_transposed(self->dense), chosen, rows, staged);
    } else {
        backend->dense.sums(backend, self->dense, rows, chosen, staged);
    }
    unstage(backend, outs, staged.product, sums.product);
    unstage(backend, outs, staged.terms, sums.terms);
    unstage(backend, outs, staged.sizes, sums.sizes);
    backend_rewind(backend, mark);
}

static bool is_quicker_whole(const Design *self, Selection columns) {
    return columns.count * (self->dense.row_major ? GATHER_COST : 1) >= self->n;
}

void design_apply(const Design *self, Selection columns, RowSums sums) {
    if (!self->is_sparse) {
        take_sums(self, false, is_quicker_whole(self, columns) ? select_all(self->n) : columns,
                  sums);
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

bool design_adjoint(const Design *self, Selection columns, RowSums sums) {
    const bool takes_all = is_quicker_whole(self, columns);
    take_sums(self, true, takes_all ? select_all(self->n) : columns, sums);
    return takes_all;
}

static Matrix submatrix(Matrix A, int64_t top, int64_t rows, int64_t left, int64_t columns) {
    A.values = (double *)A.values + (A.row_major ? top * A.leading + left : top + left * A.leading);
    A.rows = rows;
    A.columns = columns;
    return A;
}

static Matrix new_matrix(Backend *backend, int64_t rows, int64_t columns, bool row_major) {
    double *values = vector_new(backend, rows * columns);
    return row_major ? matrix_transposed(matrix_packed(values, columns, rows, FLOAT64))
                     : matrix_packed(values, rows, columns, FLOAT64);
}

/* A panel in which each row holds the means of the selected columns. */
static double *panel_of_means(const Design *self, Pool *pool, Selection columns, Matrix panel) {
    double *means = POOL_ZEROS(pool, panel.rows * panel.columns, double);
    for (int64_t k = 0; means && k < panel.columns; k++) {
        for (int64_t i = 0; i < panel.rows; i++) {
            means[panel.row_major ? i * panel.leading + k : i + k * panel.leading] =
                self->means[selected(columns, k)];
        }
    }
    return stage(pool, panel.rows * panel.columns, means);
}

/* Copies a part of G's columns from `known` on, and its mirror image, into G. It is either their
   first rows, or the lower triangle of the rest. */
static void place(Pool *pool, Matrix part, bool is_diagonal, int64_t known, Matrix G) {
    enum { TILE = 16 }; /* so that the mirror image is written in whole cache lines */
    const double *from = pool_to_host(pool, part.rows * part.columns, sizeof(double), part.values);
    const int64_t first = is_diagonal ? known : 0;
    double *to = G.values;
    for (int64_t left = 0; from && left < part.columns; left += TILE) {
        for (int64_t i = is_diagonal ? left : 0; i < part.rows; i++) {
            const int64_t end = is_diagonal ? i + 1 : part.columns;
            for (int64_t k = left; k < left + TILE && k < end; k++) {
                to[first + i + (known + k) * G.leading] = to[known + k + (first + i) * G.leading] =
                    from[i + k * part.rows];
            }
        }
    }
}

void design_gram(const Design *self, Selection columns, int64_t known, const double *row_scales,
                 Matrix G) {
    Backend *backend = self->backend;
    const int64_t size = columns.count, added = size - known, m = self->m;
    const int64_t depth =
        (int64_t)fmin((double)m, fmax(LEAST_PANEL_ROWS, PANEL_ENTRIES / (double)size));
    const int mark = backend_mark(backend);
    Pool pool = {backend, NULL};
    const Matrix panel = new_matrix(backend, depth, size, self->dense.row_major);
    const Matrix corner = new_matrix(backend, added, added, false);
    const Matrix side = new_matrix(backend, known, added, false);
    const Matrix summand = new_matrix(backend, depth < m ? known : 0, added, false);
    const double *means = self->is_centred ? panel_of_means(self, &pool, columns, panel) : NULL;
    const double *scales = stage(&pool, m, row_scales);
    const Selection chosen = stage_selection(&pool, columns);
    for (int64_t top = 0; top < m && !backend->error; top += depth) {
        const int64_t rows = top + depth < m ? depth : m - top;
        backend->dense.convert(backend, submatrix(self->dense, top, rows, 0, self->n), chosen,
                               (Scaling){scales ? scales + top : NULL, NULL},
                               submatrix(panel, 0, rows, 0, size));
        if (means) {
            vector_add(backend, depth * size, -1, means, panel.values);
        }
        const Matrix fresh = submatrix(panel, 0, rows, known, added);
        backend->factor.gram(backend, 1, matrix_transposed(fresh), top > 0, corner);
        if (known > 0) {
            backend->factor.product(backend, matrix_transposed(submatrix(panel, 0, rows, 0, known)),
                                    fresh, top > 0 ? summand : side);
        }
        if (known > 0 && top > 0) {
            vector_add(backend, known * added, 1, summand.values, side.values);
        }
    }
    place(&pool, side, false, known, G);
    place(&pool, corner, true, known, G);
    pool_free(&pool);
    backend_rewind(backend, mark);
}

#include "problems/general/equilibrate.h"
#include "math/formula.h"
#include "support/vector.h"

enum { GEOMETRIC_PASSES = 4, RUIZ_PASSES = 3, SAMPLE_ROWS = 32 };
/* A column with no more entries than this may be short by chance. */
enum { FEW_ENTRIES = 3 };
/* While one column dwarfs the others, its smallest entries give their rows a false scale, which
   takes a few passes to wear off. */
enum { DENSE_PASSES = 4 };
/* Dense columns whose norms are within this ratio are left as they are. Basis pursuit picks the
   long ones, so it gains from scaling only beyond the second. */
static const double ALIKE = 4, FAR_APART = 1000;

/* A size for each column and then each row; zero for one without entries. */
typedef struct {
    int64_t columns, rows;
    Ties ties;
    double *size, *shape;
} Balance;

static void tie(double *size, const int64_t *members, int64_t begin, int64_t end) {
    double largest = 0;
    for (int64_t k = begin; k < end; k++) {
        largest = fmax(largest, size[members ? members[k] : k]);
    }
    for (int64_t k = begin; k < end; k++) {
        size[members ? members[k] : k] = largest;
    }
}

/* Divides each line by a power of its size. `factors` receives the inverses, and may be `size`. */
static void divide_lines(Balance balance, double power, double *factors) {
    const TermTable *table = balance.ties.table;
    const Terms f = table->terms;
    for (int64_t k = 0; k < f.block_count; k++) {
        tie(balance.size, f.members, f.blocks[k].begin, f.blocks[k].end);
    }
    for (int64_t k = 0; k < table->custom_count; k++) {
        const CustomTerm *term = &table->customs[k];
        tie(balance.size, NULL, term->first, term->first + term->count);
    }
    tie(balance.size, NULL, 0, balance.ties.all_of_x ? balance.columns : 0);
    for (int64_t i = 0; i < balance.columns + balance.rows; i++) {
        const double size = balance.size[i];
        factors[i] = 1;
        if (size > 0) {
            const double divisor = power == 1 ? larger(size, 1e-300) : sqrt(larger(size, 1e-300));
            factors[i] = 1 / divisor;
            balance.shape[i] *= i < balance.columns ? factors[i] : divisor;
        }
    }
}

typedef enum { ROW_LARGEST, ROW_NORM, BOTH_LARGEST, ROW_GEOMETRIC, COLUMN_GEOMETRIC } Measure;

/* The magnitudes of A's entries. Each pass applies the factors of the one before as it reads them.
 */
typedef struct {
    Csr A;
    double *values, *factors, *least;
} Sweep;

static inline __attribute__((always_inline)) void sparse_pass(Balance balance, Sweep sweep,
                                                              Measure measure) {
    const Csr A = sweep.A;
    const int64_t n = A.columns, lines = n + A.rows;
    double *size = balance.size, *least = sweep.least;
    for (int64_t j = 0; j < n; j++) {
        size[j] = 0;
        least[j] = INFINITY;
    }
    for (int64_t i = 0; i < A.rows; i++) {
        const double factor = sweep.factors[n + i];
        double own = 0, own_least = INFINITY;
        for (int64_t k = A.starts[i]; k < A.starts[i + 1]; k++) {
            const int64_t j = A.indices[k];
            const double entry = sweep.values[k] *= factor * sweep.factors[j];
            own = measure == ROW_NORM ? own + entry * entry : larger(entry, own);
            own_least = smaller(entry, own_least);
            if (measure == BOTH_LARGEST || measure == COLUMN_GEOMETRIC) {
                size[j] = larger(entry, size[j]);
                least[j] = smaller(entry, least[j]);
            }
        }
        size[n + i] = measure == COLUMN_GEOMETRIC ? 0 : own;
        least[n + i] = own_least;
    }
    for (int64_t i = 0; measure >= ROW_GEOMETRIC && i < lines; i++) {
        size[i] = size[i] > 0 ? size[i] * larger(least[i], 1e-6 * size[i]) : 0;
    }
    divide_lines(balance, measure == ROW_LARGEST ? 1 : 0.5, sweep.factors);
}

/* Then their entries differ by their units, whatever the matrix. Ruiz's passes alone would stop at
   one row in which the longest column happens to be small. */
static bool columns_are_far_apart(Csr At, const double *shape) {
    double least = INFINITY, largest = 0;
    for (int64_t j = 0; j < At.rows; j++) {
        double size = 0;
        for (int64_t k = At.starts[j]; k < At.starts[j + 1]; k++) {
            size = larger(fabs(At.values[k]) * shape[j], size);
        }
        least = size > 0 && At.starts[j + 1] - At.starts[j] > FEW_ENTRIES ? smaller(size, least)
                                                                          : least;
        largest = larger(size, largest);
    }
    return largest > FAR_APART * least;
}

static void balance_sparse(LinearMap *scaled, Pool *pool, Pool *scratch, Balance balance) {
    const Csr A = scaled->host_A;
    double *factors = POOL_ZEROS(scratch, A.columns + A.rows, double);
    double *least = POOL_ZEROS(scratch, A.columns + A.rows, double);
    const Sweep sweep = {A, POOL_ZEROS(scratch, A.count, double), factors, least};
    if (!sweep.values) {
        return;
    }
    for (int64_t k = 0; k < A.count; k++) {
        sweep.values[k] = fabs(A.values[k]);
    }
    const bool has_units =
        balance.ties.is_model || columns_are_far_apart(scaled->host_At, balance.shape);
    for (int64_t i = 0; i < A.columns + A.rows; i++) {
        factors[i] = i < A.columns ? balance.shape[i] : 1;
    }
    sparse_pass(balance, sweep, ROW_LARGEST);
    for (int pass = 0; has_units && pass < GEOMETRIC_PASSES; pass++) {
        sparse_pass(balance, sweep, COLUMN_GEOMETRIC);
        sparse_pass(balance, sweep, ROW_GEOMETRIC);
    }
    for (int pass = 0; pass < RUIZ_PASSES; pass++) {
        sparse_pass(balance, sweep, BOTH_LARGEST);
    }
    sparse_pass(balance, sweep, ROW_NORM);
    for (int64_t i = 0; i < A.rows; i++) {
        least[i] = 1 / balance.shape[A.columns + i];
    }
    *scaled = map_scaled(pool, scaled, (Scaling){least, balance.shape});
}

/* Takes 1 / the norms of the lines from `first` on, and turns them into the factors that the ties
   allow. False if those norms are within the spread already. */
static bool dense_pass(Backend *backend, Balance balance, int64_t first, int64_t count,
                       double spread, double *factors) {
    double *size = balance.size + first, least = INFINITY, largest = 0;
    for (int64_t i = 0; i < balance.columns + balance.rows; i++) {
        balance.size[i] = 0;
    }
    vector_download(backend, count, factors, size);
    for (int64_t i = 0; i < count; i++) {
        size[i] = 1 / size[i];
        least = smaller(size[i], least);
        largest = larger(size[i], largest);
    }
    if (backend->error || largest < spread * least) {
        return false;
    }
    divide_lines(balance, 1, balance.size);
    vector_upload(backend, count, size, factors);
    return true;
}

/* Columns that are alike in their first and last rows are taken to be so in all. */
static bool ends_are_alike(Backend *backend, Matrix A, double *scales) {
    const int64_t n = A.columns, skipped = A.rows - SAMPLE_ROWS;
    A.rows = SAMPLE_ROWS;
    bool are_alike = true;
    for (int end = 0; end < 2 && are_alike; end++) {
        backend->dense.row_scales(backend, matrix_transposed(A), scales);
        const double least = vector_magnitudes(backend, n, scales).largest / ALIKE;
        are_alike = backend->vector.mark(backend, n, scales, least, NULL) == n;
        A.values = (char *)A.values + (size_t)skipped * precision_bytes(A.precision);
    }
    return are_alike;
}

static void balance_dense(LinearMap *A, Balance balance, Precision precision, double *factors) {
    Backend *backend = A->backend;
    const int64_t m = A->rows, n = A->columns;
    Matrix given = A->dense;
    A->dense = matrix_packed(backend_allocate(backend, m * n, precision_bytes(precision)), m, n,
                             precision);
    A->dense.sums_in_float32 = precision == FLOAT32;
    vector_copy(backend, m, A->row_scales, factors);
    if (balance.ties.columns && !backend->error) {
        vector_upload(backend, n, balance.shape, factors);
        backend->dense.convert(backend, given, select_all(n), (Scaling){NULL, factors}, A->dense);
        backend->dense.row_scales(backend, A->dense, factors);
        given = A->dense;
    }
    if (!dense_pass(backend, balance, n, m, 0, factors)) {
        return;
    }
    backend->dense.convert(backend, given, select_all(n), (Scaling){factors, NULL}, A->dense);
    if (m / 4 > SAMPLE_ROWS && ends_are_alike(backend, A->dense, factors)) {
        return;
    }
    for (int pass = 0; pass < DENSE_PASSES; pass++) {
        const double spread = pass == 0 && balance.ties.keeps_columns ? FAR_APART : ALIKE;
        backend->dense.row_scales(backend, matrix_transposed(A->dense), factors);
        if (!dense_pass(backend, balance, 0, n, spread, factors)) {
            return;
        }
        backend->dense.convert(backend, A->dense, select_all(n), (Scaling){NULL, factors},
                               A->dense);
        backend->dense.row_scales(backend, A->dense, factors);
        dense_pass(backend, balance, n, m, 0, factors);
        backend->dense.convert(backend, A->dense, select_all(n), (Scaling){factors, NULL},
                               A->dense);
    }
}

/* One factor for all rows, from the gain of a random vector. */
static void balance_products(LinearMap *A, Balance balance, double *work) {
    Backend *backend = A->backend;
    double *d = work + A->columns;
    backend->vector.fill_noise(backend, A->rows, 0, -1, d);
    map_adjoint(A, select_all(A->columns), d, work);
    const double gain = vector_norm(backend, A->columns, work) / vector_norm(backend, A->rows, d);
    A->factor = gain > 0 ? 1 / gain : 1;
    for (int64_t i = 0; i < A->rows; i++) {
        balance.shape[A->columns + i] = 1 / A->factor;
    }
}

static void divide_columns(LinearMap *A, Balance balance) {
    for (int64_t j = 0; j < A->columns; j++) {
        balance.size[j] = balance.ties.columns[j];
    }
    balance.ties.all_of_x = false;
    divide_lines(balance, 1, balance.size);
    if (!map_is_explicit(A->kind)) {
        double *factors = vector_new(A->backend, 2 * A->columns);
        vector_upload(A->backend, A->columns, balance.shape, factors);
        A->column_factors = factors;
        A->scaled_x = factors ? factors + A->columns : NULL;
    }
}

LinearMap equilibrate(Pool *pool, const LinearMap *A, Ties ties, Precision precision,
                      double *shape) {
    Backend *backend = pool->backend;
    const int64_t lines = A->columns + A->rows;
    Pool scratch = {backend, NULL};
    const Balance balance = {A->columns, A->rows, ties, POOL_ZEROS(&scratch, lines, double), shape};
    LinearMap scaled = *A;
    for (int64_t i = 0; i < lines; i++) {
        shape[i] = 1;
    }
    if (ties.columns && balance.size) {
        divide_columns(&scaled, balance);
    }
    double *work = vector_new(backend, A->kind == MAP_SPARSE ? 0 : lines);
    if (work && A->kind == MAP_SPARSE) {
        balance_sparse(&scaled, pool, &scratch, balance);
    } else if (work && A->kind == MAP_DENSE) {
        balance_dense(&scaled, balance, precision, work);
    } else if (work && (A->kind == MAP_CALLBACKS || ties.columns)) {
        balance_products(&scaled, balance, work);
    }
    backend_release(backend, work);
    pool_free(&scratch);
    return scaled;
}

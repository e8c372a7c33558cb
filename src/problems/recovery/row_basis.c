/*
 * With S the row scale and (S A)' = Q R, the rows of R^-T S A are orthonormal. If R is singular or
 * nearly so, R = U Sigma V' gives Sigma^-1 V'S A instead, without the vanishing singular values,
 * and the part of S b outside the span of V shows whether the rows contradict each other.
 */
#include "problems/recovery/row_basis.h"
#include "support/vector.h"

#include <float.h>
#include <stdlib.h>

/* Along a weaker direction the rounding errors in b would become constraints on x, so it is kept
   only if b cannot be matched without it. */
static const double WEAK_SINGULAR_VALUE = 1e-9;
/* A smaller share of b outside the range of A may be rounding error. */
static const double LEAST_CONFLICT = 1e-12;

/* The caller's constraint, and the scaling that makes its rows and columns alike. */
typedef struct {
    Matrix A;
    const double *b, *row_scale;
} Constraint;

static int64_t least(int64_t a, int64_t b) {
    return a < b ? a : b;
}

static Matrix first_rows(Matrix A, int64_t rows) {
    A.rows = rows;
    return A;
}

/* T = R^-T, if R is square and safely invertible. */
static bool invert(Backend *backend, Matrix R, Matrix *T) {
    if (R.rows < R.columns) {
        return false;
    }
    const Matrix inverse = matrix_packed(T->values, R.rows, R.rows, FLOAT64);
    backend->dense.convert(backend, R, select_all(R.columns), unscaled(), inverse);
    if (!backend->factor.invert_triangle(backend, inverse) ||
        !(vector_norm(backend, R.rows * R.rows, inverse.values) < 1 / WEAK_SINGULAR_VALUE)) {
        return false;
    }
    *T = matrix_transposed(inverse);
    return true;
}

static int64_t count_above(const double *sigma, int64_t count, double share) {
    int64_t rank = 0;
    while (rank < count && sigma[rank] > share * sigma[0]) {
        rank++;
    }
    return rank;
}

typedef struct {
    double scaled;  /* relative to |S b| */
    double own;     /* relative to the entries of S b that take part */
    double callers; /* as in the KKT residual */
} Misfit;

/* Sets `outside` to the part of S b that is orthogonal to the rows of Vt. */
static Misfit measure_misfit(Backend *backend, Constraint given, Matrix Vt, double *outside) {
    const int64_t m = given.A.rows;
    const int mark = backend_mark(backend);
    double *coordinates = vector_new(backend, m), *inside = vector_new(backend, m);
    Misfit misfit = {0, 0, 0};
    if (!backend->error) {
        backend->vector.multiply(backend, m, given.row_scale, given.b, outside);
        const double whole = vector_norm(backend, m, outside);
        /* The second pass removes what rounding left of the first. */
        for (int pass = 0; pass < 2; pass++) {
            matrix_apply(backend, Vt, outside, coordinates);
            matrix_apply(backend, matrix_transposed(Vt), coordinates, inside);
            vector_combine(backend, m, 1, outside, -1, inside, outside);
        }
        misfit.scaled = vector_norm(backend, m, outside) / whole;
        backend->vector.multiply(backend, m, given.row_scale, given.b, inside);
        backend->vector.multiply(backend, m, outside, inside, inside);
        misfit.own = misfit.scaled * whole /
                     (vector_magnitudes(backend, m, inside).absolute_sum / (misfit.scaled * whole));
        backend->vector.divide(backend, m, outside, given.row_scale, inside);
        misfit.callers = vector_norm(backend, m, inside) / (1 + vector_norm(backend, m, given.b));
    }
    backend_rewind(backend, mark);
    return misfit;
}

static bool exceeds(Misfit misfit, double tolerance) {
    return misfit.scaled > LEAST_CONFLICT && fmax(misfit.own, misfit.callers) > tolerance;
}

/* T = Sigma^-1 V', cut to the rank. `conflict` and `work` have one entry per row of A. */
static bool pseudo_invert(Run *run, Constraint given, Matrix R, double *conflict, double *work,
                          Matrix *T, bool *has_conflict) {
    Backend *backend = run->backend;
    const int64_t m = given.A.rows;
    const Matrix Vt = matrix_packed(T->values, R.rows, m, FLOAT64);
    double *sigma = malloc((size_t)R.rows * sizeof(double));
    if (!sigma || !backend->factor.svd(backend, R, sigma, Vt)) {
        free(sigma);
        return false;
    }
    const double tolerance = run->options.tolerance;
    int64_t rank = count_above(sigma, R.rows, WEAK_SINGULAR_VALUE);
    if (exceeds(measure_misfit(backend, given, first_rows(Vt, rank), conflict), tolerance / 2)) {
        rank = count_above(sigma, R.rows, (double)(m + given.A.columns) * DBL_EPSILON);
        if (exceeds(measure_misfit(backend, given, first_rows(Vt, rank), conflict), tolerance)) {
            vector_scale(backend, m, -1 / vector_norm(backend, m, conflict), conflict, conflict);
            backend->vector.multiply(backend, m, given.row_scale, conflict, conflict);
            *has_conflict = true;
        }
    }
    for (int64_t k = 0; k < rank; k++) {
        sigma[k] = 1 / sigma[k];
    }
    backend->memory.upload(backend, (size_t)rank * sizeof(double), sigma, work);
    free(sigma);
    *T = first_rows(Vt, rank);
    backend->dense.convert(backend, *T, select_all(m), (Scaling){work, NULL}, *T);
    return true;
}

double row_basis_bytes(const LinearMap *A) {
    const double m = (double)A->rows, n = (double)A->columns;
    return ((A->kind == MAP_DENSE ? 1.5 : 2.5) * m * n + m * fmin(m, n)) * sizeof(double);
}

/* A itself, or a sparse one's entries in a buffer of the back end. */
static Matrix dense_form(const LinearMap *A) {
    if (A->kind == MAP_DENSE) {
        return A->dense;
    }
    Backend *backend = A->backend;
    const Csr At = A->host_At;
    const int64_t m = A->rows, n = A->columns;
    Pool scratch = {backend, NULL};
    double *entries = POOL_ZEROS(&scratch, m * n, double), *values = vector_new(backend, m * n);
    for (int64_t j = 0; entries && j < n; j++) {
        for (int64_t k = At.starts[j]; k < At.starts[j + 1]; k++) {
            entries[At.indices[k] + j * m] = At.values[k];
        }
    }
    vector_upload(backend, m * n, entries, values);
    pool_free(&scratch);
    backend->dense.reserve(backend, n);
    return matrix_packed(values, m, n, FLOAT64);
}

/* A float32 A is widened a panel at a time. */
static void multiply(Backend *backend, Matrix T, Matrix A, Matrix product) {
    enum { PANEL_COLUMNS = 256 };
    if (A.precision == FLOAT64) {
        backend->factor.product(backend, T, A, 0, product);
        return;
    }
    double *values = vector_new(backend, A.rows * PANEL_COLUMNS);
    for (int64_t first = 0; values && first < A.columns; first += PANEL_COLUMNS) {
        const int64_t count = least(PANEL_COLUMNS, A.columns - first);
        const Matrix panel = matrix_packed(values, A.rows, count, FLOAT64);
        backend->dense.convert(backend, submatrix(A, 0, A.rows, first, count), select_all(count),
                               unscaled(), panel);
        backend->factor.product(backend, T, panel, 0,
                                submatrix(product, 0, product.rows, first, count));
    }
    backend_release(backend, values);
}

/* Makes the scaled matrix T A C in `storage`, where C scales the columns. */
static void transform(Scaled *scaled, Matrix T, Matrix A, const double *column_scale,
                      double *storage) {
    Backend *backend = scaled->backend;
    const Precision precision = scaled->A.kind == MAP_DENSE ? scaled->A.dense.precision : FLOAT64;
    const int64_t n = scaled->A.columns;
    const Matrix product = matrix_packed(storage, T.rows, n, FLOAT64);
    backend_release(backend, scaled->A.dense.values);
    void *values =
        precision == FLOAT64 ? storage : backend_allocate(backend, T.rows * n, sizeof(float));
    scaled->T = T;
    scaled->m = T.rows;
    scaled->A = (LinearMap){.backend = backend,
                            .kind = MAP_DENSE,
                            .rows = T.rows,
                            .columns = n,
                            .dense = matrix_packed(values, T.rows, n, precision),
                            .factor = 1};
    scaled->A.dense.sums_in_float32 = precision == FLOAT32;
    if (T.rows > 0 && values) {
        multiply(backend, T, A, product);
        backend->dense.convert(backend, product, select_all(n), (Scaling){NULL, column_scale},
                               scaled->A.dense);
    }
    backend_release(backend, values == storage ? NULL : storage);
    for (int64_t i = 0; i < scaled->stated->m; i++) {
        scaled->shape[n + i] = 1;
    }
}

bool orthonormalise_rows(Scaled *scaled, Point fit) {
    Stated *stated = scaled->stated;
    Run *run = stated->run;
    Backend *backend = run->backend;
    const int64_t m = stated->m, n = stated->n;
    double *shape = stated->work[0], *row_scale = stated->work[1], *work = stated->work[2];
    Matrix T = {.values = vector_new(backend, m * least(m, n))};
    double *storage = vector_new(backend, m * n);
    const Constraint given = {dense_form(&stated->A), stated->b, row_scale};
    if (!run_continues(run)) {
        return false;
    }
    vector_upload(backend, n + m, scaled->shape, shape);
    backend->vector.fill(backend, m, 1, row_scale);
    backend->vector.divide(backend, m, row_scale, shape + n, row_scale);
    const Matrix transposed = matrix_packed(storage, n, m, FLOAT64);
    backend->dense.convert(backend, given.A, select_all(n), (Scaling){row_scale, shape},
                           matrix_transposed(transposed));
    backend->factor.qr(backend, transposed);
    const Matrix R = first_rows(transposed, least(m, n));
    bool has_conflict = false;
    if (!run_continues(run) ||
        !(invert(backend, R, &T) ||
          pseudo_invert(run, given, R, stated->rays[0], work, &T, &has_conflict))) {
        backend_release(backend, storage);
        return false;
    }
    const Matrix Tt = matrix_transposed(T);
    backend->dense.convert(backend, Tt, select_all(Tt.columns), (Scaling){row_scale, NULL}, Tt);
    transform(scaled, T, given.A, shape, storage);
    backend_release(backend, stated->A.kind == MAP_DENSE ? NULL : given.A.values);
    if (!has_conflict || backend->error) {
        return false;
    }
    matrix_apply(backend, T, stated->b, work); /* with orthonormal rows, A'b fits best */
    matrix_apply(backend, matrix_transposed(scaled->A.dense), work, fit.x);
    backend->vector.multiply(backend, n, shape, fit.x, fit.x);
    return stated_certify(stated, PDFLOW_STATUS_INFEASIBLE, fit.x);
}

/*
 * With S the row scale and (S A)' = Q R, the rows of R^-T S A are orthonormal. If R is singular or
 * nearly so, R = U Sigma V' gives Sigma^-1 V'S A instead, without the vanishing singular values,
 * and the part of S b outside the span of V shows whether the rows contradict each other.
 */
#include "model/operators/operator.h"
#include "problems/recovery/row_basis.h"
#include "support/vector.h"

#include <float.h>
#include <stdlib.h>

/* Along a weaker direction the rounding errors in b would become constraints on x, so it is kept
   only if b cannot be matched without it. */
static const double WEAK_SINGULAR_VALUE = 1e-9;
/* A smaller share of b outside the range of A may be rounding error. */
static const double LEAST_CONFLICT = 1e-12;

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
    backend->dense.convert(backend, R, select_all(R.columns), NULL, inverse);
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
    double callers; /* as in the KKT residual */
} Misfit;

/* Sets `outside` to the part of S b that is orthogonal to the rows of Vt. */
static Misfit measure_misfit(Backend *backend, Constraint given, Matrix Vt, double *outside) {
    const int64_t m = given.A.rows;
    const int mark = backend_mark(backend);
    double *coordinates = vector_new(backend, m), *inside = vector_new(backend, m);
    Misfit misfit = {0, 0};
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
        backend->vector.divide(backend, m, outside, given.row_scale, inside);
        misfit.callers = vector_norm(backend, m, inside) / (1 + vector_norm(backend, m, given.b));
    }
    backend_rewind(backend, mark);
    return misfit;
}

static bool exceeds(Misfit misfit, double tolerance) {
    return misfit.scaled > LEAST_CONFLICT && fmax(misfit.scaled, misfit.callers) > tolerance;
}

/* T = Sigma^-1 V', cut to the rank. `conflict` and `work` have one entry per row of A. */
static bool pseudo_invert(Run *run, Constraint given, Matrix R, double *conflict, double *work,
                          RowBasis *basis) {
    Backend *backend = run->backend;
    const int64_t m = given.A.rows;
    const Matrix Vt = matrix_packed(basis->T.values, R.rows, m, FLOAT64);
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
            basis->conflict = conflict;
        }
    }
    for (int64_t k = 0; k < rank; k++) {
        sigma[k] = 1 / sigma[k];
    }
    backend->memory.upload(backend, (size_t)rank * sizeof(double), sigma, work);
    free(sigma);
    basis->T = first_rows(Vt, rank);
    backend->dense.convert(backend, basis->T, select_all(m), work, basis->T);
    return true;
}

static Matrix to_float32(Backend *backend, Matrix A) {
    void *values = backend_allocate(backend, A.rows * A.columns, sizeof(float));
    const Matrix rounded = matrix_packed(values, A.rows, A.columns, FLOAT32);
    if (values) {
        backend->dense.convert(backend, A, select_all(A.columns), NULL, rounded);
    }
    backend_release(backend, A.values);
    return rounded;
}

double row_basis_orthonormal_bytes(Matrix A) {
    const double m = (double)A.rows, n = (double)A.columns;
    return (1.5 * m * n + m * fmin(m, n)) * sizeof(double);
}

RowBasis row_basis_orthonormal(Run *run, Constraint given, Precision precision) {
    Backend *backend = run->backend;
    const int64_t m = given.A.rows, n = given.A.columns;
    RowBasis basis = {.b = vector_new(backend, m)};
    basis.T.values = vector_new(backend, m * least(m, n));
    double *conflict = vector_new(backend, m), *storage = vector_new(backend, m * n);
    if (!run_continues(run)) {
        return basis;
    }
    const Matrix transposed = matrix_packed(storage, n, m, FLOAT64);
    backend->dense.convert(backend, given.A, select_all(n), given.row_scale,
                           matrix_transposed(transposed));
    backend->factor.qr(backend, transposed);
    const Matrix R = first_rows(transposed, least(m, n));
    const bool found =
        run_continues(run) &&
        (invert(backend, R, &basis.T) || pseudo_invert(run, given, R, conflict, basis.b, &basis)) &&
        run_continues(run);
    if (!found) {
        return basis;
    }
    const Matrix Tt = matrix_transposed(basis.T);
    backend->dense.convert(backend, Tt, select_all(Tt.columns), given.row_scale, Tt);
    matrix_apply(backend, basis.T, given.b, basis.b);
    basis.A = matrix_packed(storage, basis.T.rows, n, FLOAT64);
    if (basis.A.rows > 0) {
        backend->factor.product(backend, basis.T, given.A, basis.A);
    }
    if (precision == FLOAT32) {
        basis.A = to_float32(backend, basis.A);
    }
    return basis;
}

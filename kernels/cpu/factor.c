/* Dense factorisations by BLAS and LAPACK. The API keeps all sizes within their 32-bit range. */
#include "cpu/factor.h"
#include "cpu/blas.h"
#include "cpu/blas_runtime.h"
#include "cpu/team.h"
#include "math/formula.h"

#include <limits.h>
#include <string.h>

/* Fortran takes numbers by address. */
#define INT(value) (&(int){(int)(value)})

static const char *transposition(Matrix A) {
    return A.row_major ? "T" : "N";
}

static void reserve(Backend *backend, Matrix L) {
    cpu_scratch(backend, (size_t)L.rows * sizeof(double));
}

static void product(Backend *backend, Matrix A, Matrix B, double keep, Matrix C) {
    if (!cpu_start_blas(backend)) {
        return;
    }
    if (C.precision == FLOAT32) {
        sgemm_(transposition(A), transposition(B), INT(C.rows), INT(C.columns), INT(A.columns),
               &(float){1}, A.values, INT(A.leading), B.values, INT(B.leading),
               &(float){(float)keep}, C.values, INT(C.leading), 1, 1);
        return;
    }
    dgemm_(transposition(A), transposition(B), INT(C.rows), INT(C.columns), INT(A.columns),
           &(double){1}, A.values, INT(A.leading), B.values, INT(B.leading), &keep, C.values,
           INT(C.leading), 1, 1);
}

static void rank_update(double sign, Matrix A, double keep, Matrix G) {
    if (G.precision == FLOAT32) {
        ssyrk_("L", transposition(A), INT(G.rows), INT(A.columns), &(float){(float)sign}, A.values,
               INT(A.leading), &(float){(float)keep}, G.values, INT(G.leading), 1, 1);
    } else {
        dsyrk_("L", transposition(A), INT(G.rows), INT(A.columns), &sign, A.values, INT(A.leading),
               &keep, G.values, INT(G.leading), 1, 1);
    }
}

/* The BLAS shares out the entries of G, which keeps few threads busy where G is small. Each thread
   then sums a share of A's columns into a matrix of its own. */
static void gram(Backend *backend, double sign, Matrix A, double keep, Matrix G) {
    enum { LARGEST_SHARED_ORDER = 512, LEAST_DEPTH_PER_ORDER = 3 };
    if (!cpu_start_blas(backend)) {
        return;
    }
    const int64_t order = G.rows;
    const int team = team_size(backend, order * A.columns);
    if (team == 1 || order > LARGEST_SHARED_ORDER ||
        A.columns < LEAST_DEPTH_PER_ORDER * order * team) {
        rank_update(sign, A, keep, G);
        return;
    }
    const size_t bytes = (size_t)(order * order) * precision_bytes(G.precision);
    char *parts = cpu_scratch(backend, (size_t)team * bytes);
    if (!parts) {
        return;
    }
    blas_exchange_threads(1);
    FOR_PARTS(
        team, team, for (int64_t k = mine.begin; k < mine.end; k++) {
            const int64_t first = A.columns * k / team, end = A.columns * (k + 1) / team;
            rank_update(
                sign, submatrix(A, 0, order, first, end - first), k == 0 ? keep : 0,
                k == 0 ? G : matrix_packed(parts + (size_t)k * bytes, order, order, G.precision));
        });
    blas_exchange_threads(backend->threads);
    for (int k = 1; k < team; k++) {
        for (int64_t j = 0; j < order; j++) {
            for (int64_t i = j; i < order; i++) {
                store_real(G.values, i + j * G.leading, G.precision,
                           load_real(G.values, i + j * G.leading, G.precision) +
                               load_real(parts + (size_t)k * bytes, i + j * order, G.precision));
            }
        }
    }
}

static bool cholesky(Backend *backend, Matrix G, double ridge, const double *shift, Matrix L) {
    if (!cpu_start_blas(backend)) {
        return false;
    }
    const int64_t n = G.rows;
    const size_t bytes = precision_bytes(G.precision);
#pragma omp parallel for schedule(static, 16) num_threads(team_size(backend, (n * n) / 2))
    for (int64_t j = 0; j < n; j++) {
        const char *from = (const char *)G.values + (size_t)(j * G.leading + j) * bytes;
        char *to = (char *)L.values + (size_t)(j * L.leading + j) * bytes;
        if (to != from) {
            memcpy(to, from, (size_t)(n - j) * bytes);
        }
        store_real(to, 0, L.precision,
                   load_real(to, 0, L.precision) + ridge * (shift ? shift[j] : 1));
    }
    int info = 0;
    if (L.precision == FLOAT32) {
        spotrf_("L", INT(n), L.values, INT(L.leading), &info, 1);
    } else {
        dpotrf_("L", INT(n), L.values, INT(L.leading), &info, 1);
    }
    return info == 0;
}

static void cholesky_solve(Backend *backend, Matrix L, Selection entries, double *x) {
    void *packed = cpu_scratch(backend, (size_t)L.rows * sizeof(double));
    if (!cpu_start_blas(backend)) {
        return;
    }
    for (int64_t k = 0; k < L.rows; k++) {
        store_real(packed, k, L.precision, x[selected(entries, k)]);
    }
    for (const char *pass = "NT"; *pass; pass++) {
        if (L.precision == FLOAT32) {
            strsv_("L", pass, "N", INT(L.rows), L.values, INT(L.leading), packed, INT(1), 1, 1, 1);
        } else {
            dtrsv_("L", pass, "N", INT(L.rows), L.values, INT(L.leading), packed, INT(1), 1, 1, 1);
        }
    }
    for (int64_t k = 0; k < L.rows; k++) {
        x[selected(entries, k)] = load_real(packed, k, L.precision);
    }
}

static void qr(Backend *backend, Matrix A) {
    enum { BLOCK = 96 }; /* dgeqrt's recursive panels stay in level 3, unlike dgeqrf's */
    const int64_t rank = A.rows < A.columns ? A.rows : A.columns;
    const int64_t block = rank < BLOCK ? rank : BLOCK;
    double *work = cpu_scratch(backend, (size_t)(block * (rank + A.columns)) * sizeof(double));
    if (!cpu_start_blas(backend)) {
        return;
    }
    double *values = A.values;
    int info = 0;
    dgeqrt_(INT(A.rows), INT(A.columns), INT(block), values, INT(A.leading), work, INT(block),
            work + block * rank, &info);
    for (int64_t j = 0; j < rank; j++) {
        memset(values + j * A.leading + j + 1, 0, (size_t)(rank - j - 1) * sizeof(double));
    }
}

static bool invert_triangle(Backend *backend, Matrix R) {
    if (!cpu_start_blas(backend)) {
        return false;
    }
    int info = 0;
    dtrtri_("U", "N", INT(R.rows), R.values, INT(R.leading), &info, 1, 1);
    return info == 0;
}

static int divide_and_conquer(Matrix A, double *sigma, double *U, Matrix Vt, double *work,
                              int work_size, int *integer_work) {
    int info = 0;
    dgesdd_("S", INT(A.rows), INT(A.columns), A.values, INT(A.leading), sigma, U, INT(A.rows),
            Vt.values, INT(Vt.leading), work, &work_size, integer_work, &info, 1);
    return info;
}

static bool svd(Backend *backend, Matrix A, double *sigma, Matrix Vt) {
    const bool work_is_countable = 5 * A.rows * A.rows <= INT_MAX;
    if (!work_is_countable || !cpu_start_blas(backend)) {
        return false;
    }
    const int mark = backend_mark(backend);
    double work_size = 0;
    divide_and_conquer(A, sigma, NULL, Vt, &work_size, -1, NULL);
    double *U = backend_allocate(backend, A.rows * A.rows, sizeof(double));
    double *work = backend_allocate(backend, (int64_t)work_size, sizeof(double));
    int *integer_work = backend_allocate(backend, 8 * A.rows, sizeof(int));
    const bool converged =
        !backend->error && !divide_and_conquer(A, sigma, U, Vt, work, (int)work_size, integer_work);
    backend_rewind(backend, mark);
    return converged;
}

void bind_factor(Backend *backend) {
    backend->factor =
        (FactorOps){reserve, product, gram, cholesky, cholesky_solve, qr, invert_triangle, svd};
}

#include "selftest/checks.h"

enum { OTHER_SIDE = 37 };

static double tolerance_of(Precision precision) {
    return precision == FLOAT32 ? SINGLE_TOLERANCE : DOUBLE_TOLERANCE;
}

/* A B for packed A (m x k) and B (k x n). */
static double *multiplied(Rig *rig, int64_t m, int64_t k, int64_t n, const double *A,
                          const double *B) {
    double *C = rig_host_zeros(rig, m * n, sizeof(double));
    for (int64_t j = 0; j < n; j++) {
        for (int64_t l = 0; l < k; l++) {
            for (int64_t i = 0; i < m; i++) {
                C[i + j * m] += A[i + l * m] * B[l + j * k];
            }
        }
    }
    return C;
}

static double *transposed(Rig *rig, int64_t m, int64_t n, const double *A) {
    double *T = rig_host_zeros(rig, m * n, sizeof(double));
    for (int64_t k = 0; k < m * n; k++) {
        T[k / m + k % m * n] = A[k];
    }
    return T;
}

/* A A' */
static double *row_gram(Rig *rig, int64_t m, int64_t n, const double *A) {
    return multiplied(rig, m, n, m, A, transposed(rig, m, n, A));
}

/* A'A */
static double *column_gram(Rig *rig, int64_t m, int64_t n, const double *A) {
    return row_gram(rig, n, m, transposed(rig, m, n, A));
}

static void expect_identity(Rig *rig, const char *what, int64_t n, const double *A) {
    for (int64_t k = 0; k < n * n; k++) {
        rig_expect_value(rig, what, A[k], k % n == k / n, DOUBLE_TOLERANCE);
    }
}

void check_product(Rig *rig, int64_t size) {
    for (int layouts = 0; layouts < 5; layouts++) {
        const Precision precision = layouts & 4 ? FLOAT32 : FLOAT64;
        const MatrixMirror A = rig_matrix(rig, size, OTHER_SIDE, precision, layouts & 1);
        const MatrixMirror B = rig_matrix(rig, OTHER_SIDE, size + 2, precision, layouts & 2);
        const MatrixMirror C = rig_matrix(rig, size, size + 2, precision, false);
        const double keep = layouts == 1;
        rig->backend->factor.product(rig->backend, A.device, B.device, keep, C.device);
        const double *product = multiplied(rig, size, OTHER_SIDE, size + 2, A.host, B.host);
        for (int64_t k = 0; k < size * (size + 2); k++) {
            C.host[k] = keep * C.host[k] + product[k];
        }
        rig_expect_values(rig, "A B", size * (size + 2), rig_read_matrix(rig, C.device), C.host,
                          tolerance_of(precision));
    }
}

void check_gram(Rig *rig, int64_t size) {
    for (int variant = 0; variant < 4; variant++) {
        const Precision precision = variant & 1 ? FLOAT32 : FLOAT64;
        const double keep = variant == 0 || variant == 3, sign = keep ? -1 : 1;
        const MatrixMirror A = rig_matrix(rig, size, OTHER_SIDE, precision, variant & 2);
        const MatrixMirror G = rig_matrix(rig, size, size, precision, false);
        rig->backend->factor.gram(rig->backend, sign, A.device, keep, G.device);
        const double *product = row_gram(rig, size, OTHER_SIDE, A.host);
        for (int64_t k = 0; k < size * size; k++) {
            G.host[k] = k % size >= k / size ? keep * G.host[k] + sign * product[k] : G.host[k];
        }
        rig_expect_values(rig, "Gram matrix", size * size, rig_read_matrix(rig, G.device), G.host,
                          tolerance_of(precision));
    }
}

static void check_cholesky_of(Rig *rig, int64_t length, Precision precision, bool in_place) {
    Backend *backend = rig->backend;
    const SelectionMirror some = rig_selection(rig, length);
    const bool all = !in_place || some.device.count == 0;
    const int64_t n = all ? length : some.device.count;
    const MatrixMirror G = rig_matrix(rig, n, n, precision, false);
    const Matrix L = in_place ? G.device : rig_matrix(rig, n, n, precision, false).device;
    const double ridge = (double)n + 1; /* makes the diagonal dominant */

    const Mirror x = rig_random(rig, length, 1), solved = rig_output(rig, length);
    const Mirror shift = rig_random(rig, length, 1);
    for (int64_t k = 0; k < length; k++) {
        solved.host[k] = x.host[k];
        shift.host[k] += 2;
    }
    rig_refresh(rig, shift);
    for (int64_t i = 0; i < n; i++) {
        double sum = ridge * (in_place ? 1 : shift.host[i]) * solved.host[all ? i : some.host[i]];
        for (int64_t j = 0; j < n; j++) {
            sum += G.host[i > j ? i + j * n : j + i * n] * solved.host[all ? j : some.host[j]];
        }
        x.host[all ? i : some.host[i]] = sum;
    }
    rig_refresh(rig, (Mirror){x.host, solved.device, length});

    rig_expect_true(
        rig, "definite matrix",
        backend->factor.cholesky(backend, G.device, ridge, in_place ? NULL : shift.device, L));
    backend->factor.cholesky_solve(backend, L, all ? select_all(n) : some.device, solved.device);
    rig_expect(rig, "Cholesky solve", solved, tolerance_of(precision));
    rig_refresh_matrix(rig, G);
    rig_expect_true(rig, "indefinite matrix",
                    !backend->factor.cholesky(backend, G.device, -2, NULL, L));
}

void check_cholesky(Rig *rig, int64_t size) {
    for (int variant = 0; variant < 4; variant++) {
        check_cholesky_of(rig, size, variant & 1 ? FLOAT32 : FLOAT64, variant & 2);
    }
}

/* Returns R, on both sides. */
static MatrixMirror check_qr_of(Rig *rig, int64_t m, int64_t n) {
    const MatrixMirror A = rig_matrix(rig, m, n, FLOAT64, false);
    rig->backend->factor.qr(rig->backend, A.device);
    MatrixMirror R = {NULL, A.device};
    const int64_t rank = R.device.rows = m < n ? m : n;
    R.host = rig_read_matrix(rig, R.device);
    for (int64_t k = 0; k < rank * n; k++) {
        rig_expect_true(rig, "zeros below R", k % rank <= k / rank || R.host[k] == 0);
    }
    rig_expect_values(rig, "R'R", n * n, column_gram(rig, rank, n, R.host),
                      column_gram(rig, m, n, A.host), DOUBLE_TOLERANCE);
    return R;
}

void check_qr(Rig *rig, int64_t size) {
    Backend *backend = rig->backend;
    check_qr_of(rig, size, size + OTHER_SIDE);
    const MatrixMirror R = check_qr_of(rig, size + OTHER_SIDE, size);
    rig_expect_true(rig, "regular triangle", backend->factor.invert_triangle(backend, R.device));
    expect_identity(rig, "inverse of R", size,
                    multiplied(rig, size, size, size, R.host, rig_read_matrix(rig, R.device)));
    R.host[size * size - 1] = 0;
    rig_refresh_matrix(rig, R);
    rig_expect_true(rig, "singular triangle", !backend->factor.invert_triangle(backend, R.device));
}

static void check_svd_of(Rig *rig, int64_t m, int64_t n) {
    const MatrixMirror A = rig_matrix(rig, m, n, FLOAT64, false);
    const Matrix Vt = rig_matrix(rig, m, n, FLOAT64, false).device;
    double *sigma = rig_host_zeros(rig, m, sizeof(double));
    rig_expect_true(rig, "convergence",
                    rig->backend->factor.svd(rig->backend, A.device, sigma, Vt));
    double *rows = rig_read_matrix(rig, Vt);
    expect_identity(rig, "V'V", m, row_gram(rig, m, n, rows));
    for (int64_t k = 0; k < m * n; k++) {
        rows[k] *= sigma[k % m];
    }
    for (int64_t i = 1; i < m; i++) {
        rig_expect_true(rig, "order of the singular values", sigma[i] <= sigma[i - 1]);
    }
    rig_expect_values(rig, "V Sigma^2 V'", n * n, column_gram(rig, m, n, rows),
                      column_gram(rig, m, n, A.host), DOUBLE_TOLERANCE);
}

void check_svd(Rig *rig, int64_t size) {
    check_svd_of(rig, size < OTHER_SIDE ? size : OTHER_SIDE, size);
    check_svd_of(rig, size < OTHER_SIDE ? size : OTHER_SIDE, size + 3);
}

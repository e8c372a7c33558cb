#include "selftest/checks.h"

#include <math.h>

/* The side of a matrix that does not vary. */
enum { OTHER_SIDE = 71 };

static void check_response(Rig *rig, MatrixMirror A, Mirror lambda, const double *g) {
    const int64_t m = A.device.rows, n = A.device.columns;
    const double rho = 0.5;
    const Mirror got_g = rig_output(rig, n), x = rig_output(rig, n), Ax = rig_output(rig, m);
    for (int64_t j = 0; j < n; j++) {
        got_g.host[j] = g[j];
        x.host[j] = -copysign(fmax(fabs(g[j]) - 1, 0), g[j]) / rho;
        for (int64_t i = 0; i < m; i++) {
            Ax.host[i] += A.host[i + j * m] * x.host[j];
        }
    }
    rig->backend->paper.respond(rig->backend, A.device, rho, lambda.device, got_g.device, x.device,
                                Ax.device);
    rig_expect(rig, "A'lambda of the response", got_g, DOUBLE_TOLERANCE);
    rig_expect(rig, "x of the response", x, DOUBLE_TOLERANCE);
    rig_expect(rig, "A x of the response", Ax, DOUBLE_TOLERANCE);
}

static void check_products_of(Rig *rig, int64_t m, int64_t n, Precision precision, bool all) {
    Backend *backend = rig->backend;
    const int mark = backend_mark(backend);
    const double beta = 0.25, theta = 1.5;
    const MatrixMirror A = rig_matrix(rig, m, n, precision, false);
    const SelectionMirror some = rig_selection(rig, n);
    const Selection columns = all ? select_all(n) : some.device;
    const Mirror x = rig_random(rig, n, 1), d = rig_random(rig, m, 1);
    const Mirror applied = rig_output(rig, m), adjoint = rig_output(rig, n);
    const Mirror normal = rig_output(rig, m), diagonal = rig_output(rig, m);
    rig_refresh(rig, adjoint); /* entries outside the selection must stay */

    for (int64_t i = 0; i < m; i++) {
        normal.host[i] = beta * d.host[i];
        diagonal.host[i] = beta;
    }
    for (int64_t k = 0; k < columns.count; k++) {
        const int64_t j = all ? k : some.host[k];
        const double *column = A.host + j * m;
        for (int64_t i = 0; i < m; i++) {
            adjoint.host[j] += column[i] * d.host[i];
        }
        for (int64_t i = 0; i < m; i++) {
            applied.host[i] += column[i] * x.host[j];
            normal.host[i] += theta * column[i] * adjoint.host[j];
            diagonal.host[i] += theta * column[i] * column[i];
        }
    }
    backend->dense.apply(backend, A.device, columns, x.device, applied.device);
    backend->dense.adjoint(backend, A.device, columns, d.device, adjoint.device);
    backend->dense.normal(backend, A.device, columns, beta, theta, d.device, normal.device);
    backend->dense.normal_diagonal(backend, A.device, columns, beta, theta, diagonal.device);
    rig_expect(rig, "A x", applied, DOUBLE_TOLERANCE);
    rig_expect(rig, "A'd", adjoint, DOUBLE_TOLERANCE);
    rig_expect(rig, "A P A'd", normal, DOUBLE_TOLERANCE);
    rig_expect(rig, "diagonal of A P A'", diagonal, DOUBLE_TOLERANCE);
    const double float32_tolerance = precision == FLOAT32 ? SINGLE_TOLERANCE : DOUBLE_TOLERANCE;
    backend->vector.fill(backend, n, 0, adjoint.device);
    backend->vector.fill(backend, m, 0, normal.device);
    backend->dense.adjoint(backend, matrix_with_float32_sums(A.device), columns, d.device,
                           adjoint.device);
    backend->dense.normal(backend, matrix_with_float32_sums(A.device), columns, beta, theta,
                          d.device, normal.device);
    rig_expect(rig, "A'd with float32 sums", adjoint, float32_tolerance);
    rig_expect(rig, "A P A'd with float32 sums", normal, float32_tolerance);
    if (all) {
        check_response(rig, A, d, adjoint.host);
    }
    backend_rewind(backend, mark);
}

/* Columns without padding, of a length that wide loads divide. The entries of d need a unit. */
static void check_packed_products(Rig *rig, int64_t size) {
    const int64_t m = (size / 4 + 1) * 4, n = 37;
    const Mirror d = rig_random(rig, m, 1e-60), normal = rig_output(rig, m);
    float *entries = rig_host_zeros(rig, m * n, sizeof(float));
    for (float *column = entries; column < entries + m * n; column += m) {
        double dot = 0;
        for (int64_t i = 0; i < m; i++) {
            column[i] = (float)rig_uniform(rig);
            dot += column[i] * d.host[i];
        }
        for (int64_t i = 0; i < m; i++) {
            normal.host[i] += 1e60 * dot * column[i];
        }
    }
    const Matrix A = matrix_packed(rig_upload(rig, m * n, sizeof(float), entries), m, n, FLOAT32);
    rig->backend->dense.normal(rig->backend, matrix_with_float32_sums(A), select_all(n), 0, 1e60,
                               d.device, normal.device);
    rig_expect(rig, "A A'd by wide loads", normal, SINGLE_TOLERANCE);
}

void check_dense_products(Rig *rig, int64_t size) {
    check_products_of(rig, OTHER_SIDE, size, FLOAT32, false);
    check_products_of(rig, OTHER_SIDE, size, FLOAT64, true);
    check_products_of(rig, size, OTHER_SIDE, FLOAT32, true);
    check_products_of(rig, size, OTHER_SIDE, FLOAT64, false);
    check_packed_products(rig, size);
}

/* The bits of the variant choose the layout, the two selections, and whether there are sizes. */
static void check_sums_of(Rig *rig, int64_t m, int64_t n, int variant) {
    Backend *backend = rig->backend;
    const int mark = backend_mark(backend);
    const bool all_rows = variant & 2, all_columns = variant & 4, has_v = variant & 8;
    const MatrixMirror A = rig_matrix(rig, m, n, variant & 16 ? FLOAT32 : FLOAT64, variant & 1);
    const SelectionMirror some_rows = rig_selection(rig, m), some_columns = rig_selection(rig, n);
    const Selection rows = all_rows ? select_all(m) : some_rows.device;
    const Selection columns = all_columns ? select_all(n) : some_columns.device;
    const Mirror x = rig_random(rig, n, 1), v = rig_random(rig, n, 1);
    const Mirror product = rig_output(rig, m), terms = rig_output(rig, m),
                 sizes = rig_output(rig, m);
    for (int64_t i = 0; i < m; i++) {
        product.host[i] = terms.host[i] = sizes.host[i] = 7; /* which other rows must keep */
    }
    rig_refresh(rig, product);
    rig_refresh(rig, terms);
    rig_refresh(rig, sizes);
    for (int64_t r = 0; r < rows.count; r++) {
        const int64_t i = all_rows ? r : some_rows.host[r];
        double size = 0;
        product.host[i] = terms.host[i] = 0;
        for (int64_t c = 0; c < columns.count; c++) {
            const int64_t j = all_columns ? c : some_columns.host[c];
            product.host[i] += A.host[i + j * m] * x.host[j];
            terms.host[i] += fabs(A.host[i + j * m]) * fabs(x.host[j]);
            size += fabs(A.host[i + j * m]) * v.host[j];
        }
        sizes.host[i] = has_v ? size : sizes.host[i];
    }
    const RowSums out = {x.device, has_v ? v.device : NULL, product.device, terms.device,
                         has_v ? sizes.device : NULL};
    backend->dense.sums(backend, A.device, rows, columns, out);
    rig_expect(rig, "A x", product, DOUBLE_TOLERANCE);
    rig_expect(rig, "|A| |x|", terms, DOUBLE_TOLERANCE);
    rig_expect(rig, "|A| v", sizes, DOUBLE_TOLERANCE);
    backend_rewind(backend, mark);
}

void check_dense_sums(Rig *rig, int64_t size) {
    for (int variant = 0; variant < 32; variant++) {
        const bool tall = variant % 3 == 0;
        check_sums_of(rig, tall ? size : OTHER_SIDE, tall ? OTHER_SIDE : size, variant);
    }
}

static void check_moments_of(Rig *rig, int64_t m, int64_t n, Precision precision, bool row_major) {
    const MatrixMirror A = rig_matrix(rig, m, n, precision, row_major);
    const Mirror d = rig_random(rig, m, 1), products = rig_output(rig, n);
    const Mirror sums = rig_output(rig, n), squares = rig_output(rig, n);
    for (int64_t k = 0; k < m * n; k++) {
        products.host[k / m] += A.host[k] * d.host[k % m];
        sums.host[k / m] += A.host[k];
        squares.host[k / m] += A.host[k] * A.host[k];
    }
    rig->backend->dense.moments(rig->backend, A.device, d.device,
                                (Moments){products.device, sums.device, squares.device});
    rig_expect(rig, "A'd beside the moments", products, DOUBLE_TOLERANCE);
    rig_expect(rig, "sums of the columns", sums, DOUBLE_TOLERANCE);
    rig_expect(rig, "squares of the columns", squares, DOUBLE_TOLERANCE);
}

void check_moments(Rig *rig, int64_t size) {
    for (int variant = 0; variant < 8; variant++) {
        const bool tall = variant & 1;
        check_moments_of(rig, tall ? size : OTHER_SIDE, tall ? OTHER_SIDE : size,
                         variant & 4 ? FLOAT32 : FLOAT64, variant & 2);
    }
}

static void check_row_scales_of(Rig *rig, int64_t m, int64_t n, Precision precision,
                                bool row_major) {
    enum { ZERO_ROW = 1, HUGE_ROW, TINY_ROW, INFINITE_ROW, NAN_ROW };
    const MatrixMirror A = rig_matrix(rig, m, n, precision, row_major);
    const double huge = precision == FLOAT32 ? 1e30 : 1e200;
    const double factors[] = {1, 0, huge, 1 / huge, INFINITY, NAN};
    double *norms = rig_host_zeros(rig, m, sizeof(double));
    for (int64_t k = 0; k < m * n; k++) {
        const int64_t i = k % m;
        norms[i] = hypot(norms[i], A.host[k]);
        A.host[k] *= i <= NAN_ROW ? factors[i] : 1;
    }
    rig_refresh_matrix(rig, A);
    const Mirror scale = rig_output(rig, m);
    rig->backend->dense.row_scales(rig->backend, A.device, scale.device);
    const double *got = rig_download(rig, m, sizeof(double), scale.device);
    for (int64_t i = 0; i < m; i++) {
        if (i == ZERO_ROW) {
            rig_expect_true(rig, "scale of a zero row", got[i] == 1);
        } else if (i == HUGE_ROW || i == TINY_ROW) {
            rig_expect_value(rig, "scale of an extreme row", got[i] * factors[i] * norms[i], 1,
                             0.3);
        } else if (i == INFINITE_ROW || i == NAN_ROW) {
            rig_expect_true(rig, "scale of a row that is not finite", isnan(got[i]));
        } else {
            rig_expect_value(rig, "row scale", got[i] * norms[i], 1, DOUBLE_TOLERANCE);
        }
    }
}

void check_row_scales(Rig *rig, int64_t size) {
    for (int variant = 0; variant < 4; variant++) {
        const Precision precision = variant & 2 ? FLOAT32 : FLOAT64;
        check_row_scales_of(rig, size, OTHER_SIDE, precision, variant & 1);
        check_row_scales_of(rig, OTHER_SIDE, size, precision, variant & 1);
    }
}

/* The bits of the variant choose precisions and layouts; its remainders mix in the rest. */
static void check_convert_variant(Rig *rig, int64_t size, int variant) {
    Backend *backend = rig->backend;
    const int mark = backend_mark(backend);
    const bool scaled = variant % 3 != 0, all = variant % 5 < 2, tall = variant % 7 < 3;
    const int64_t m = tall ? size : OTHER_SIDE, n = tall ? OTHER_SIDE : size;
    const MatrixMirror from = rig_matrix(rig, m, n, variant & 1 ? FLOAT32 : FLOAT64, variant & 2);
    const SelectionMirror some = rig_selection(rig, n);
    const Selection columns = all ? select_all(n) : some.device;
    const MatrixMirror to =
        rig_matrix(rig, m, columns.count, variant & 4 ? FLOAT32 : FLOAT64, variant & 8);
    const Mirror scale = rig_random(rig, m, 2), factors = rig_random(rig, n, 2);
    const bool has_factors = variant % 3 != 1;
    for (int64_t k = 0; k < columns.count; k++) {
        const int64_t j = all ? k : some.host[k];
        for (int64_t i = 0; i < m; i++) {
            to.host[i + k * m] = (scaled ? scale.host[i] : 1) * from.host[i + j * m] *
                                 (has_factors ? factors.host[j] : 1);
        }
    }
    const Scaling scaling = {scaled ? scale.device : NULL, has_factors ? factors.device : NULL};
    backend->dense.convert(backend, from.device, columns, scaling, to.device);
    rig_expect_values(rig, "converted matrix", m * columns.count, rig_read_matrix(rig, to.device),
                      to.host, variant & 4 ? 1e-7 : DOUBLE_TOLERANCE);
    backend_rewind(backend, mark);
}

void check_convert(Rig *rig, int64_t size) {
    for (int variant = 0; variant < 16; variant++) {
        check_convert_variant(rig, size, variant);
    }
}

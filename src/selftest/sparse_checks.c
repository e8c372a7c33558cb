#include "model/operators/csr.h"
#include "model/operators/linear_map.h"
#include "selftest/checks.h"

#include <math.h>
#include <string.h>

/* Compares both products with those of a row-major host matrix. */
static void check_products(Rig *rig, const LinearMap *A, const double *dense, SelectionMirror S) {
    const int64_t m = A->rows, n = A->columns;
    const Mirror x = rig_random(rig, n, 0), d = rig_random(rig, m, 1);
    const Mirror applied = rig_output(rig, m), adjoint = rig_output(rig, n);
    for (int64_t k = 0; k < S.device.count; k++) {
        x.host[S.host[k]] = rig_uniform(rig);
    }
    rig_refresh(rig, x);
    for (int64_t k = 0; k < m * n; k++) {
        applied.host[k / n] += dense[k] * x.host[k % n];
        adjoint.host[k % n] += dense[k] * d.host[k / n];
    }
    map_apply(A, S.device, x.device, applied.device);
    rig_expect(rig, "A x", applied, DOUBLE_TOLERANCE);
    map_adjoint(A, S.device, d.device, adjoint.device);
    const double *got = rig_download(rig, n, sizeof(double), adjoint.device);
    for (int64_t k = 0; k < S.device.count; k++) {
        rig_expect_value(rig, "A_S'd", got[S.host[k]], adjoint.host[S.host[k]], DOUBLE_TOLERANCE);
    }
    map_adjoint(A, select_all(n), d.device, adjoint.device);
    rig_expect(rig, "A'd", adjoint, DOUBLE_TOLERANCE);
}

static void check_newton_matrix(Rig *rig, const LinearMap *A, const double *dense,
                                SelectionMirror S) {
    Backend *backend = rig->backend;
    const int64_t m = A->rows, n = A->columns;
    const double beta = 0.25, theta = 3;
    const Mirror weights = rig_random(rig, n + m, 0), d = rig_random(rig, m, 1);
    for (int64_t k = 0; k < S.device.count + m; k++) {
        weights.host[k < m ? n + k : S.host[k - m]] = 1 + rig_uniform(rig);
    }
    rig_refresh(rig, weights);
    const Mirror normal = rig_output(rig, m), squares = rig_output(rig, m);
    double *adjoint = rig_host_zeros(rig, n, sizeof(double));
    for (int64_t k = 0; k < m * n; k++) {
        adjoint[k % n] += dense[k] * d.host[k / n];
    }
    for (int64_t i = 0; i < m; i++) {
        normal.host[i] = (beta + theta * weights.host[n + i]) * d.host[i];
        for (int64_t j = 0; j < n; j++) {
            normal.host[i] += theta * weights.host[j] * dense[i * n + j] * adjoint[j];
            squares.host[i] += weights.host[j] * dense[i * n + j] * dense[i * n + j];
        }
    }
    backend->sparse.normal(backend, A->A, A->At, S.device, weights.device, beta, theta, d.device,
                           rig_random(rig, n, 1).device, normal.device);
    backend->sparse.weighted_squares(backend, A->A, weights.device, squares.device);
    rig_expect(rig, "A P A'd", normal, DOUBLE_TOLERANCE);
    rig_expect(rig, "diagonal of A P A'", squares, DOUBLE_TOLERANCE);
}

static void check_sums(Rig *rig, Csr A, const double *dense, bool has_v) {
    const int64_t m = A.rows, n = A.columns;
    const Mirror x = rig_random(rig, n, 1), v = rig_random(rig, n, 1);
    const Mirror product = rig_output(rig, m), terms = rig_output(rig, m),
                 sizes = rig_output(rig, m);
    for (int64_t k = 0; k < m * n; k++) {
        product.host[k / n] += dense[k] * x.host[k % n];
        terms.host[k / n] += fabs(dense[k]) * fabs(x.host[k % n]);
        sizes.host[k / n] += fabs(dense[k]) * v.host[k % n];
    }
    const RowSums out = {x.device, has_v ? v.device : NULL, product.device, terms.device,
                         has_v ? sizes.device : NULL};
    rig->backend->sparse.sums(rig->backend, A, select_all(m), out);
    rig_expect(rig, "A x beside its terms", product, DOUBLE_TOLERANCE);
    rig_expect(rig, "|A| |x|", terms, DOUBLE_TOLERANCE);
    if (has_v) {
        rig_expect(rig, "|A| v", sizes, DOUBLE_TOLERANCE);
    }
    const SelectionMirror S = rig_selection(rig, m);
    const Mirror some = rig_random(rig, m, 1);
    for (int64_t k = 0; k < S.device.count; k++) {
        some.host[S.host[k]] = product.host[S.host[k]];
    }
    rig->backend->sparse.sums(rig->backend, A, S.device,
                              (RowSums){x.device, NULL, some.device, terms.device, NULL});
    rig_expect_values(rig, "selected rows of A x", m,
                      rig_download(rig, m, sizeof(double), some.device), some.host,
                      DOUBLE_TOLERANCE);
}

static SelectionMirror every_column(Rig *rig, int64_t n) {
    const SelectionMirror all = {rig_host_zeros(rig, n, sizeof(int64_t)), select_all(n)};
    for (int64_t j = 0; j < n; j++) {
        all.host[j] = j;
    }
    return all;
}

/* The matrix is a dense one whose smaller entries are set to zero. */
static void check_sparse_of(Rig *rig, int64_t m, int64_t n, double share) {
    const int mark = backend_mark(rig->backend);
    double *dense = rig_host_zeros(rig, m * n, sizeof(double));
    for (int64_t k = 0; k < m * n; k++) {
        dense[k] = k / n != 1 && fabs(rig_uniform(rig)) < share ? rig_uniform(rig) : 0;
    }
    LinearMap A;
    const Matrix by_rows = {dense, m, n, n, FLOAT64, true, false};
    map_init(&A, &rig->pool, map_source_of(csr_from_dense(&rig->pool, by_rows)));
    const SelectionMirror selections[] = {rig_selection(rig, n / 2), every_column(rig, n)};
    for (int k = 0; k < 2 && !rig->backend->error; k++) {
        check_products(rig, &A, dense, selections[k]);
        check_newton_matrix(rig, &A, dense, selections[k]);
        check_sums(rig, A.A, dense, k);
    }
    A.At = csr_to_device(&rig->pool, A.host_At); /* a copy that is not prepared */
    if (!rig->backend->error) {
        check_products(rig, &A, dense, selections[0]);
    }
    backend_rewind(rig->backend, mark);
}

void check_sparse(Rig *rig, int64_t size) {
    check_sparse_of(rig, size, 71, 0.2);
    check_sparse_of(rig, 71, size, 0.6);
    check_sparse_of(rig, size, 3, 0);
}

/* Two of every three frequencies, from the highest down. */
static void check_dct_of(Rig *rig, int64_t n) {
    int64_t *frequencies = rig_host_zeros(rig, n, sizeof(int64_t)), m = 0;
    double *dense = rig_host_zeros(rig, n * n, sizeof(double));
    for (int64_t k = n - 1; k >= 0; k -= 1 + (k % 3 == 2)) {
        for (int64_t j = 0; j < n; j++) {
            const double angle = M_PI * (double)(k * (2 * j + 1) % (4 * n)) / (double)(2 * n);
            dense[m * n + j] = sqrt((k == 0 ? 1 : 2) / (double)n) * cos(angle);
        }
        frequencies[m++] = k;
    }
    const SelectionMirror all = every_column(rig, n);
    map_init(&rig->map, &rig->pool,
             (MapSource){.kind = MAP_DCT, .rows = m, .columns = n, .frequencies = frequencies});
    check_products(rig, &rig->map, dense, all);
    map_destroy(&rig->map);
}

void check_dct(Rig *rig, int64_t size) {
    if (rig->backend->dct.create) {
        check_dct_of(rig, size);
        check_dct_of(rig, size + 1);
    }
}

/* Row i is linked to the rows 1 and 5 further on, and the diagonal dominates. */
static Csr banded_upper(Rig *rig, int64_t n) {
    CsrBuilder upper;
    if (!csr_begin(&upper, &rig->pool, n, n, 3 * n)) {
        longjmp(rig->abandon, 1);
    }
    for (int64_t i = 0; i < n; i++) {
        csr_append(&upper, i, 5);
        for (int64_t j = i + 1; j < n && j <= i + 5; j += 4) {
            csr_append(&upper, j, rig_uniform(rig));
        }
        csr_end_row(&upper);
    }
    return csr_built(upper);
}

/* Adds S x, for the symmetric S of this upper triangle. */
static void add_symmetric_product(Csr upper, const double *x, double *product) {
    for (int64_t i = 0; i < upper.rows; i++) {
        for (int64_t k = upper.starts[i]; k < upper.starts[i + 1]; k++) {
            const int64_t j = upper.indices[k];
            product[i] += upper.values[k] * x[j];
            product[j] += j > i ? upper.values[k] * x[i] : 0;
        }
    }
}

/* With the later half of its diagonal negated, the banded matrix is quasi-definite. */
void check_sparse_ldl(Rig *rig, int64_t size) {
    Backend *backend = rig->backend;
    const SparseLdlOps *ops = &backend->sparse_ldl;
    if (!ops->analyse) {
        return;
    }
    const Csr upper = banded_upper(rig, size);
    const double *x = rig_random(rig, size, 1).host;
    const double *zeros = rig_host_zeros(rig, upper.count, sizeof(double));
    double *values = rig_host_zeros(rig, upper.count, sizeof(double));
    double *product = rig_host_zeros(rig, size, sizeof(double));
    memcpy(values, upper.values, (size_t)upper.count * sizeof(double));
    for (int64_t i = size / 2; i < size; i++) {
        values[upper.starts[i]] *= -1;
    }
    Csr indefinite = upper;
    indefinite.values = values;
    add_symmetric_product(indefinite, x, product);
    FactorCost cost;
    SparseLdl *factor = ops->analyse(backend, upper, &cost);
    if (!factor) {
        rig_expect_true(rig, "a small matrix is taken", backend->error);
        return;
    }
    rig_expect_true(rig, "a zero pivot is refused", !ops->factorise(backend, factor, zeros));
    const bool has_factor = ops->factorise(backend, factor, values);
    rig_expect_true(rig, "a negative one is not", has_factor);
    if (has_factor) {
        ops->solve(factor, product);
        rig_expect_values(rig, "solution", size, product, x, DOUBLE_TOLERANCE);
    }
    ops->destroy(factor);
}

void check_sparse_factor(Rig *rig, int64_t size) {
    Backend *backend = rig->backend;
    const SparseFactorOps *ops = &backend->sparse_factor;
    if (!ops->analyse) {
        return;
    }
    const Csr upper = banded_upper(rig, size);
    const double *x = rig_random(rig, size, 1).host;
    double *product = rig_host_zeros(rig, size, sizeof(double)), energy = 0, root_energy = 0;
    double *negated = rig_host_zeros(rig, upper.count, sizeof(double));
    add_symmetric_product(upper, x, product);
    for (int64_t k = 0; k < upper.count; k++) {
        negated[k] = -upper.values[k];
    }
    for (int64_t i = 0; i < size; i++) {
        energy += x[i] * product[i];
    }
    FactorCost cost;
    SparseFactor *factor = ops->analyse(backend, upper, &cost);
    if (!factor) {
        return;
    }
    rig_expect_true(rig, "a negative matrix is refused", !ops->factorise(backend, factor, negated));
    rig_expect_true(rig, "a definite one is not", ops->factorise(backend, factor, upper.values));
    ops->solve(backend, factor, product);
    rig_expect_values(rig, "solution", size, product, x, DOUBLE_TOLERANCE);
    const Csr R = ops->root(backend, factor);
    for (int64_t i = 0; i < R.rows; i++) {
        double sum = 0;
        for (int64_t k = R.starts[i]; k < R.starts[i + 1]; k++) {
            sum += R.values[k] * x[R.indices[k]];
        }
        root_energy += sum * sum;
    }
    rig_expect_value(rig, "|Rx|^2", root_energy, energy, DOUBLE_TOLERANCE);
    ops->destroy(factor);
}

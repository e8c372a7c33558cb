/*
 * Products with selected columns of a dense matrix. BLAS has neither the selection nor float32
 * storage with float64 sums, and would read the matrix twice for A A'd.
 */
#include "cpu/loops/bundle.h"
#include "math/elastic.h"

#include <string.h>

typedef enum { APPLY, ADJOINT, NORMAL, DIAGONAL, RESPONSE } Product;

typedef struct {
    double inverse_rho;
    double *g, *x;
} Response;

SPECIALISED void bundle_dots(const Bundle *bundle, int64_t rows, Precision precision,
                             const double *d, double dots[BUNDLE]) {
    enum { WIDTH = VECTOR_BYTES / sizeof(double), STRIDE = 2 * WIDTH };
    Doubles even[BUNDLE] = {0}, odd[BUNDLE] = {0};
    int64_t i = 0;
    for (; i + STRIDE <= rows; i += STRIDE) {
        UNROLLED
        for (int k = 0; k < BUNDLE; k++) {
            even[k] += load_vector(bundle->column[k], i, precision) * load_vector(d, i, FLOAT64);
            odd[k] += load_vector(bundle->column[k], i + WIDTH, precision) *
                      load_vector(d, i + WIDTH, FLOAT64);
        }
    }
    UNROLLED
    for (int k = 0; k < BUNDLE; k++) {
        const Doubles lanes = even[k] + odd[k];
        dots[k] = 0;
        for (int lane = 0; lane < WIDTH; lane++) {
            dots[k] += lanes[lane];
        }
        for (int64_t rest = i; rest < rows; rest++) {
            dots[k] += load_real(bundle->column[k], rest, precision) * d[rest];
        }
    }
}

/* sum += the columns, or their squares, times the weights. */
SPECIALISED void bundle_add(const Bundle *bundle, int64_t rows, Precision precision, bool squared,
                            const double weights[BUNDLE], double *sum) {
    const void *a0 = bundle->column[0], *a1 = bundle->column[1];
    const void *a2 = bundle->column[2], *a3 = bundle->column[3];
    const double w0 = weights[0], w1 = bundle->count > 1 ? weights[1] : 0;
    const double w2 = bundle->count > 2 ? weights[2] : 0, w3 = bundle->count > 3 ? weights[3] : 0;
#pragma omp simd
    for (int64_t i = 0; i < rows; i++) {
        const double v0 = load_real(a0, i, precision), v1 = load_real(a1, i, precision);
        const double v2 = load_real(a2, i, precision), v3 = load_real(a3, i, precision);
        sum[i] = squared ? sum[i] + w0 * v0 * v0 + w1 * v1 * v1 + w2 * v2 * v2 + w3 * v3 * v3
                         : sum[i] + w0 * v0 + w1 * v1 + w2 * v2 + w3 * v3;
    }
}

SPECIALISED void sweep_columns(Product product, Matrix A, Precision precision, Selection columns,
                               Span mine, const double *in, Response response, double *out) {
    for (int64_t first = mine.begin; first < mine.end; first += BUNDLE) {
        const Bundle bundle = bundle_at(A, columns, first, mine.end);
        double weights[BUNDLE] = {1, 1, 1, 1};
        if (product == ADJOINT || product == NORMAL || product == RESPONSE) {
            bundle_dots(&bundle, A.rows, precision, in, weights);
        }
        for (int k = 0; k < bundle.count; k++) {
            if (product == ADJOINT) {
                out[bundle.index[k]] = weights[k];
            } else if (product == APPLY) {
                weights[k] = in[bundle.index[k]];
            } else if (product == RESPONSE) {
                response.g[bundle.index[k]] = weights[k];
                weights[k] = elastic_response(response.inverse_rho, weights[k]);
                response.x[bundle.index[k]] = weights[k];
            }
        }
        if (product == DIAGONAL) {
            bundle_add(&bundle, A.rows, precision, true, weights, out);
        } else if (product != ADJOINT &&
                   (weights[0] != 0 || weights[1] != 0 || weights[2] != 0 || weights[3] != 0)) {
            bundle_add(&bundle, A.rows, precision, false, weights, out);
        }
    }
}

static void sweep(Product product, Matrix A, Selection columns, Span part, const double *in,
                  Response response, double *out) {
    if (A.precision == FLOAT32) {
        sweep_columns(product, A, FLOAT32, columns, part, in, response, out);
    } else {
        sweep_columns(product, A, FLOAT64, columns, part, in, response, out);
    }
}

/* Each thread sums its columns into a vector of its own; then those are added in order. */
static void sum_columns(Backend *backend, Product product, Matrix A, Selection columns, double beta,
                        double theta, const double *in, Response response, double *out) {
    const int team = team_for_columns(backend, A, columns);
    const int64_t pitch = whole_lines(A.rows);
    double *sums = cpu_scratch(backend, (size_t)(team * pitch) * sizeof(double));
    if (!sums) {
        return;
    }
    FOR_PARTS(
        team, team, for (int64_t k = mine.begin; k < mine.end; k++) {
            const Span part = {columns.count * k / team, columns.count * (k + 1) / team};
            memset(sums + k * pitch, 0, (size_t)A.rows * sizeof(double));
            sweep(product, A, columns, part, in, response, sums + k * pitch);
        });
    for (int k = 1; k < team; k++) {
        backend->vector.combine(backend, A.rows, 1, sums, 1, sums + k * pitch, sums);
    }
    FOR_EACH(A.rows, team_size(backend, A.rows),
             out[i] = (product == NORMAL ? beta * in[i] : beta) + theta * sums[i]);
}

/* The work space here follows the rows, and growing it stalls nothing. */
static void reserve(Backend *backend, int64_t columns) {
    (void)backend;
    (void)columns;
}

static void apply(Backend *backend, Matrix A, Selection columns, const double *x, double *out) {
    sum_columns(backend, APPLY, A, columns, 0, 1, x, (Response){0}, out);
}

static void adjoint(Backend *backend, Matrix A, Selection columns, const double *d, double *out) {
    if (A.sums_in_float32 && A.precision == FLOAT32) {
        AT_THIS_LEVEL(float32_adjoint)(backend, A, columns, d, out);
        return;
    }
    FOR_PARTS(columns.count, team_for_columns(backend, A, columns),
              sweep(ADJOINT, A, columns, mine, d, (Response){0}, out));
}

static void normal(Backend *backend, Matrix A, Selection columns, double beta, double theta,
                   const double *d, double *out) {
    if (A.sums_in_float32 && A.precision == FLOAT32) {
        AT_THIS_LEVEL(float32_normal)(backend, A, columns, beta, theta, d, out);
        return;
    }
    sum_columns(backend, NORMAL, A, columns, beta, theta, d, (Response){0}, out);
}

static void normal_diagonal(Backend *backend, Matrix A, Selection columns, double beta,
                            double theta, double *out) {
    sum_columns(backend, DIAGONAL, A, columns, beta, theta, NULL, (Response){0}, out);
}

static void respond(Backend *backend, Matrix A, double rho, const double *lambda, double *g,
                    double *x, double *Ax) {
    sum_columns(backend, RESPONSE, A, select_all(A.columns), 0, 1, lambda,
                (Response){1 / rho, g, x}, Ax);
}

void AT_THIS_LEVEL(bind_dense_products)(Backend *backend) {
    backend->dense.reserve = reserve;
    backend->paper.respond = respond;
    backend->dense.apply = apply;
    backend->dense.adjoint = adjoint;
    backend->dense.normal = normal;
    backend->dense.normal_diagonal = normal_diagonal;
}

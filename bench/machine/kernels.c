/* The hot operations of a back end beside the limits of its hardware. */
#include "cuda/cuda.h"
#include "device.h"
#include "paper/table.h"
#include "support/vector.h"

enum { MATRIX_ROWS = 2048, VECTORS = 5 };

/* All operands are far larger than a cache. */
typedef struct {
    int64_t n;
    double *v[VECTORS];
    uint8_t *mask;
    Matrix wide, narrow;                 /* of n and 2 n entries */
    Grid grid;                           /* of n / 2 pixels */
    Matrix panel[2], gram[2], factor[2]; /* by precision */
    Matrix square;
} Operands;

#define OPERATION(name, ...)                                                                       \
    static void name(Backend *backend, const void *operands) {                                     \
        const Operands *on = operands;                                                             \
        __VA_ARGS__;                                                                               \
    }

static const ElasticNet NET = {0.5, 1};

static ProxPoint point_of(const Operands *on) {
    return (ProxPoint){1, on->v[0], on->v[1]};
}

static void adjoint_of(Backend *backend, Matrix A, const Operands *on) {
    backend->dense.adjoint(backend, A, select_all(A.columns), on->v[0], on->v[2]);
}

static void normal_of(Backend *backend, Matrix A, const Operands *on) {
    backend->dense.normal(backend, A, select_all(A.columns), 1, 1, on->v[0], on->v[2]);
}

/* A Newton step's usual work: a few columns enter, and the whole is factorised. */
static void update_and_factorise(Backend *backend, Precision precision, const Operands *on) {
    backend->factor.gram(backend, 1, on->panel[precision], 1, on->gram[precision]);
    backend->factor.cholesky(backend, on->gram[precision], 1, NULL, on->factor[precision]);
}

OPERATION(combine, vector_combine(backend, on->n, 1, on->v[0], 0.5, on->v[1], on->v[2]))
OPERATION(dot, vector_dot(backend, on->n, on->v[0], on->v[1]))
OPERATION(shrink, backend->prox.elastic(backend, on->n, NET, point_of(on), on->v[2], on->mask))
OPERATION(line, backend->prox.elastic_line(backend, on->n, NET, point_of(on), on->v[3], 0.5))
OPERATION(apply, backend->dense.apply(backend, on->narrow, select_all(on->narrow.columns), on->v[0],
                                      on->v[2]))
OPERATION(adjoint, adjoint_of(backend, matrix_with_float32_sums(on->narrow), on))
OPERATION(normal, normal_of(backend, matrix_with_float32_sums(on->narrow), on))
OPERATION(wide_adjoint, adjoint_of(backend, on->wide, on))
OPERATION(gradient, backend->stencil.gradient(backend, on->grid, on->v[0], on->v[2]))
OPERATION(divergence, backend->stencil.gradient_adjoint(backend, on->grid, on->v[0], on->v[2]))
OPERATION(factorise_narrow, update_and_factorise(backend, FLOAT32, on))
OPERATION(factorise_wide, update_and_factorise(backend, FLOAT64, on))

static void multiply(Backend *backend, Precision precision, const Operands *on) {
    Matrix A = on->square;
    A.values = precision == FLOAT32 ? on->narrow.values : on->wide.values;
    A.precision = precision;
    backend->factor.product(backend, A, matrix_transposed(A), 0, on->factor[precision]);
}

OPERATION(multiply_narrow, multiply(backend, FLOAT32, on))
OPERATION(multiply_wide, multiply(backend, FLOAT64, on))

typedef enum { READ, TRIAD, SGEMM, DGEMM } Limit;
static const char *const LIMIT_NAMES[] = {"read", "triad", "sgemm", "dgemm"};

static const struct {
    const char *name;
    Operation *run;
    Limit limit;
    double bytes; /* for each of the n entries */
} KERNELS[] = {{"a x + b y", combine, TRIAD, 24},
               {"inner product", dot, READ, 16},
               {"l1 prox and mask", shrink, TRIAD, 25},
               {"l1 line search", line, READ, 24},
               {"A x, float32", apply, READ, 8},
               {"A'd, float32", adjoint, READ, 8},
               {"A P A'd, float32", normal, READ, 8},
               {"A'd, float64", wide_adjoint, READ, 8},
               {"gradient", gradient, TRIAD, 12},
               {"divergence", divergence, TRIAD, 12},
               {"Gram update and Cholesky, float32", factorise_narrow, SGEMM, 0},
               {"Gram update and Cholesky, float64", factorise_wide, DGEMM, 0}};

static Operands make_operands(Device *device, bool is_quick) {
    Backend *backend = &device->backend;
    const int64_t n = is_quick ? 1 << 18 : 1 << 25, m = is_quick ? 128 : MATRIX_ROWS;
    Operands on = {.n = n, .grid = {.rows = n / 2 / m, .columns = m, .channels = 1}};
    for (int k = 0; k < VECTORS; k++) {
        on.v[k] = device_noise(device, n, FLOAT64);
    }
    on.mask = backend_allocate(backend, n, sizeof(uint8_t));
    on.wide = matrix_packed(on.v[4], m, n / m, FLOAT64);
    on.narrow = matrix_packed(device_noise(device, 2 * n, FLOAT32), m, 2 * n / m, FLOAT32);
    on.square = matrix_packed(NULL, m, m, FLOAT64);
    for (Precision p = FLOAT32; p <= FLOAT64 && !backend->error; p++) {
        const Matrix A = p == FLOAT32 ? on.narrow : on.wide;
        on.panel[p] = matrix_packed(A.values, m, m / 8, p);
        on.gram[p] = matrix_packed(device_noise(device, m * m, p), m, m, p);
        on.factor[p] = matrix_packed(device_noise(device, m * m, p), m, m, p);
        if (!backend->error) {
            backend->factor.gram(backend, 1, matrix_packed(A.values, m, 2 * m, p), 0, on.gram[p]);
        }
    }
    return on;
}

static double limit_rate(Device *device, Limit limit, const Operands *on) {
    const Streams streams = {on->n, on->v[0], on->v[1], on->v[2]};
    if (limit <= TRIAD) {
        return (limit == READ ? device_read_rate : device_triad_rate)(device, streams);
    }
    return 2 * pow((double)on->square.rows, 3) /
           device_seconds(device, limit == SGEMM ? multiply_narrow : multiply_wide, on);
}

/* The operation and its limit take turns, and the best run of each counts. */
static Row measure(Device *device, int k, const Operands *on) {
    const double m = (double)on->square.rows;
    const bool streams = KERNELS[k].limit <= TRIAD;
    const double work =
        streams ? KERNELS[k].bytes * (double)on->n : m * m * (m / 3 + (double)on->panel[0].columns);
    double rate = 0, limit = 0;
    for (int round = 0; round < device->repeats; round++) {
        rate = fmax(rate, work / device_seconds(device, KERNELS[k].run, on));
        limit = fmax(limit, limit_rate(device, KERNELS[k].limit, on));
    }
    Row row = {0};
    row_number(&row, NULL, "row", "row", "%.0f", k + 1);
    row_text(&row, NULL, "operation", "operation", "%-33s", KERNELS[k].name);
    row_text(&row, NULL, "unit", "unit", "%s", streams ? "GB/s" : "GFLOP/s");
    row_number(&row, NULL, "rate", "rate", "%.1f", rate / 1e9);
    row_number(&row, NULL, "limit", "limit", "%.1f", limit / 1e9);
    row_text(&row, NULL, "limit_name", NULL, " %s", LIMIT_NAMES[KERNELS[k].limit]);
    row_number(&row, NULL, "percent", "share, %", "%.0f", 100 * rate / limit);
    return row;
}

void bench_kernels(Bench *bench) {
    Table table;
    table_open(&table, bench, "kernels",
               "The hot operations on data far larger than the caches, beside a limit that is "
               "measured in turn with each. Bytes are the least that must move.",
               true);
    Device device;
    if (device_begin(&device, bench, CUDA_DENSE)) {
        const Operands on = make_operands(&device, bench->quick);
        for (int k = 0; k < (int)(sizeof KERNELS / sizeof *KERNELS); k++) {
            if (bench_wants_row(bench, k + 1) && !device.backend.error) {
                const Row row = measure(&device, k, &on);
                table_add(&table, &row);
            }
        }
    }
    device_end(&device, bench);
    table_close(&table);
}

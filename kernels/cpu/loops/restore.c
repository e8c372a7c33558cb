/* The misfit of a restored picture, and sweeps over the rows of its operator. */
#include "cpu/loops.h"

#include "math/restore.h"

static double misfit_of(Span part, const uint8_t *known, const double *a, double scale,
                        const double *b, double *out) {
    double square = 0;
    if (known) {
#pragma omp simd reduction(+ : square)
        for (int64_t i = part.begin; i < part.end; i++) {
            out[i] = misfit_entry(known[i], a[i], scale, b[i]);
            square += out[i] * out[i];
        }
    } else {
#pragma omp simd reduction(+ : square)
        for (int64_t i = part.begin; i < part.end; i++) {
            out[i] = misfit_entry(true, a[i], scale, b[i]);
            square += out[i] * out[i];
        }
    }
    return square;
}

static double misfit(Backend *backend, int64_t n, const uint8_t *known, const double *a,
                     double scale, const double *b, double *out) {
    double total[1] = {0};
    SUM_PARTS(total, n, team_size(backend, n), sums[0] = misfit_of(mine, known, a, scale, b, out));
    return total[0];
}

/* One side is the channels, so the other is the one to share out and to run along. */
static void transpose(Backend *backend, int64_t rows, int64_t columns, const double *in,
                      double *out) {
    const int team = team_size(backend, rows * columns);
    if (rows > columns) {
        for (int64_t j = 0; j < columns; j++) {
            FOR_EACH(rows, team, out[j * rows + i] = in[i * columns + j]);
        }
    } else {
        for (int64_t j = 0; j < rows; j++) {
            FOR_EACH(columns, team, out[i * rows + j] = in[j * columns + i]);
        }
    }
}

enum { LANES = 4 };

SPECIALISED double row_product(Csr K, int64_t i, const double *x) {
    double sums[LANES] = {0};
    int64_t k = K.starts[i];
    for (const int64_t end = K.starts[i + 1]; k + LANES <= end; k += LANES) {
        UNROLLED
        for (int lane = 0; lane < LANES; lane++) {
            sums[lane] += K.values[k + lane] * x[K.indices[k + lane]];
        }
    }
    for (; k < K.starts[i + 1]; k++) {
        sums[0] += K.values[k] * x[K.indices[k]];
    }
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/* The row is in the cache by now, which leaves the memory bus free to fetch the next. */
SPECIALISED void add_row(Csr K, int64_t i, int64_t next, double factor, double *x) {
    enum { LINE = 8 };
    const int64_t end = K.starts[i + 1], last = K.starts[next + 1];
    int64_t k = K.starts[i];
    for (int64_t ahead = K.starts[next]; k + LINE <= end; k += LINE) {
        __builtin_prefetch(K.indices + ahead);
        __builtin_prefetch(K.values + ahead);
        ahead += ahead + LINE < last ? LINE : 0;
        UNROLLED
        for (int lane = 0; lane < LINE; lane++) {
            x[K.indices[k + lane]] += factor * K.values[k + lane];
        }
    }
    for (; k < end; k++) {
        x[K.indices[k]] += factor * K.values[k];
    }
}

static int64_t there_and_back(Selection order, int64_t k) {
    return order.indices[k < order.count ? k : 2 * order.count - 1 - k];
}

/* Serial: threads would have to meet after every few rows, and pass x from cache to cache. */
static void sweep(Backend *backend, RowOrder rows, RowSweep at) {
    (void)backend;
    const int64_t visits = 2 * rows.order.count;
    for (int64_t k = 0; k < visits; k++) {
        const int64_t i = there_and_back(rows.order, k);
        const double step = sweep_step(at, i, rows.squares[i], row_product(rows.K, i, at.x));
        at.y[i] += step;
        add_row(rows.K, i, there_and_back(rows.order, (k + 1) % visits), -at.tau * step, at.x);
    }
}

static void add_rows(Backend *backend, RowOrder rows, const double *d, double *out) {
    (void)backend;
    for (int64_t k = 0; k < rows.order.count; k++) {
        const int64_t i = rows.order.indices[k];
        add_row(rows.K, i, there_and_back(rows.order, k + 1), d[i], out);
    }
}

void AT_THIS_LEVEL(bind_restore)(Backend *backend) {
    backend->restore.misfit = misfit;
    backend->restore.transpose = transpose;
    backend->restore.sweep = sweep;
    backend->restore.add_rows = add_rows;
}

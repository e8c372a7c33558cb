#include "problems/restore/row_order.h"
#include "model/operators/linear_map.h"
#include "problems/restore/tuning.h"

#include <math.h>
#include <string.h>

static int64_t common_divisor(int64_t a, int64_t b) {
    return b == 0 ? a : common_divisor(b, a % b);
}

/* The golden and the silver ratio, whose multiples spread most evenly modulo 1. */
static const double RATIOS[ROW_ORDERS] = {0.6180339887498949, 0.41421356237309515};

/* A sweep gains most from a row that is unlike those before it, and neighbours tend to be alike, as
   are a scanner's adjacent rays and views. So runs of rows follow each other in steps of this ratio
   of them all. A run is taken in `passes` interleaved parts. Returns the number of rows. */
static int64_t scatter_rows(int64_t rows, const uint8_t *known, double ratio, int passes,
                            int64_t *order) {
    const int64_t runs = (rows + ROWS_PER_RUN - 1) / ROWS_PER_RUN;
    int64_t step = (int64_t)(ratio * (double)runs), count = 0;
    while (common_divisor(runs, step) != 1) {
        step++;
    }
    for (int64_t k = 0, run = 0; k < runs; k++, run = (run + step) % runs) {
        const int64_t first = run * ROWS_PER_RUN;
        for (int pass = 0; pass < passes; pass++) {
            for (int64_t i = first + pass; i < first + ROWS_PER_RUN && i < rows; i += passes) {
                order[count] = i;
                count += !known || known[i];
            }
        }
    }
    return count;
}

/* Each row joins the wave after the last that has one of its columns. That moves it only past rows
   with which it commutes, so a sweep in waves equals the serial one. */
static void cut_into_waves(Pool *pool, Csr K, int64_t *order, RowOrder *rows) {
    const int64_t count = rows->order.count;
    Pool scratch = {pool->backend, NULL};
    int64_t *next_free = POOL_ZEROS(&scratch, K.columns, int64_t);
    int64_t *waves = POOL_ZEROS(&scratch, count, int64_t);
    int64_t *sorted = POOL_ZEROS(&scratch, count, int64_t);
    int64_t *cursors = POOL_ZEROS(pool, count + 1, int64_t);
    if (next_free && waves && sorted && cursors) {
        for (int64_t e = 0; e < count; e++) {
            const int64_t first = K.starts[order[e]], end = K.starts[order[e] + 1];
            for (int64_t k = first; k < end; k++) {
                waves[e] = next_free[K.indices[k]] > waves[e] ? next_free[K.indices[k]] : waves[e];
            }
            for (int64_t k = first; k < end; k++) {
                next_free[K.indices[k]] = waves[e] + 1;
            }
            rows->wave_count += cursors[waves[e] + 1]++ == 0;
        }
        for (int64_t wave = 1; wave < rows->wave_count; wave++) {
            cursors[wave] += cursors[wave - 1];
        }
        for (int64_t e = 0; e < count; e++) {
            sorted[cursors[waves[e]]++] = order[e];
        }
        memcpy(order, sorted, (size_t)count * sizeof *order);
        rows->wave_ends = cursors;
    }
    pool_free(&scratch);
}

static double *row_squares(Pool *pool, Csr K, const uint8_t *known) {
    double *squares = POOL_ZEROS(pool, K.rows, double);
    for (int64_t i = 0; squares && i < K.rows; i++) {
        double sum = 0;
        for (int64_t k = K.starts[i]; k < K.starts[i + 1]; k++) {
            sum += K.values[k] * K.values[k];
        }
        squares[i] = !known || known[i] ? sum : 0;
    }
    return squares;
}

void row_orders_of(Pool *pool, Csr K, const uint8_t *known, RowOrder orders[ROW_ORDERS]) {
    const RowOrder shared = {
        .K = csr_to_device(pool, K),
        .squares = pool_to_device(pool, K.rows, sizeof(double), row_squares(pool, K, known))};
    pool->backend->sparse.prepare(pool->backend, shared.K);
    /* Adjacent rows share columns, which suits a cache but keeps them out of one wave. */
    const bool needs_waves = pool->backend->restore.needs_waves;
    for (int k = 0; k < ROW_ORDERS; k++) {
        RowOrder *rows = &orders[k];
        *rows = shared;
        int64_t *order = POOL_ZEROS(pool, K.rows, int64_t);
        if (order) {
            rows->order.count = scatter_rows(K.rows, known, RATIOS[k], needs_waves ? 2 : 1, order);
        }
        if (order && needs_waves) {
            cut_into_waves(pool, K, order, rows);
        }
        rows->order.indices = pool_to_device(pool, rows->order.count, sizeof *order, order);
    }
}

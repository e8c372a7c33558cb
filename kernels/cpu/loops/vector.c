/* Element-wise operations and reductions. */
#include "cpu/loops.h"

#include <string.h>

static void fill(Backend *backend, int64_t n, double value, double *x) {
    FOR_EACH(n, team_size(backend, n), x[i] = value);
}

static void fill_noise(Backend *backend, int64_t n, int64_t first, double lowest, double *x) {
    FOR_EACH(n, team_size(backend, n), x[i] = noise_above(lowest, first + i));
}

static void combine(Backend *backend, int64_t n, double a, const double *x, double b,
                    const double *y, double *out) {
    FOR_EACH(n, team_size(backend, n), out[i] = a * x[i] + b * y[i]);
}

static void multiply(Backend *backend, int64_t n, const double *x, const double *y, double *out) {
    FOR_EACH(n, team_size(backend, n), out[i] = x[i] * y[i]);
}

static void divide(Backend *backend, int64_t n, const double *x, const double *y, double *out) {
    FOR_EACH(n, team_size(backend, n), out[i] = x[i] / y[i]);
}

static void root(Backend *backend, int64_t n, const double *x, double *out) {
    FOR_EACH(n, team_size(backend, n), out[i] = sqrt(x[i]));
}

static void absolute(Backend *backend, int64_t n, const double *x, double limit, double *out) {
    FOR_EACH(n, team_size(backend, n), out[i] = smaller(limit, fabs(x[i])));
}

static void chop(Backend *backend, int64_t n, const double *limits, double *x) {
    FOR_EACH(n, team_size(backend, n), x[i] = fabs(x[i]) <= limits[i] ? 0 : x[i]);
}

static double count_above(Span part, const double *x, double level) {
    int64_t count = 0;
#pragma omp simd reduction(+ : count)
    for (int64_t i = part.begin; i < part.end; i++) {
        count += fabs(x[i]) > level;
    }
    return (double)count;
}

static int64_t mark(Backend *backend, int64_t n, const double *x, double level, uint8_t *mask) {
    if (mask) {
        FOR_EACH(n, team_size(backend, n), mask[i] = fabs(x[i]) > level);
    }
    double total[1] = {0};
    SUM_PARTS(total, n, team_size(backend, n), sums[0] = count_above(mine, x, level));
    return (int64_t)total[0];
}

/* Sums are kept lane by lane, in enough vectors to hide the latency of an addition. */
enum { LANES = 32 };

static double dot_of(Span part, const double *x, const double *y) {
    double lanes[LANES] = {0}, sum = 0;
    int64_t i = part.begin;
    for (; i + LANES <= part.end; i += LANES) {
#pragma omp simd
        for (int k = 0; k < LANES; k++) {
            lanes[k] += x[i + k] * y[i + k];
        }
    }
    for (int k = 0; i + k < part.end; k++) {
        lanes[k] += x[i + k] * y[i + k];
    }
#pragma omp simd reduction(+ : sum)
    for (int k = 0; k < LANES; k++) {
        sum += lanes[k];
    }
    return sum;
}

static double dot(Backend *backend, int64_t n, const double *x, const double *y) {
    double total[1] = {0};
    SUM_PARTS(total, n, team_size(backend, n), sums[0] = dot_of(mine, x, y));
    return total[0];
}

static void measure(Span part, double scale, const double *x, double *sums, double *peak) {
    double sum = 0, square = 0, largest = 0;
#pragma omp simd reduction(+ : sum, square) reduction(max : largest)
    for (int64_t i = part.begin; i < part.end; i++) {
        const double magnitude = fabs(scale * x[i]);
        sum += magnitude;
        square += magnitude * magnitude;
        largest = larger(magnitude, largest);
    }
    sums[0] = sum;
    sums[1] = square;
#pragma omp critical(pdflow_peak)
    *peak = larger(largest, *peak);
}

static Magnitudes magnitudes(Backend *backend, int64_t n, double scale, const double *x) {
    double totals[2] = {0}, largest = 0;
    SUM_PARTS(totals, n, team_size(backend, n), measure(mine, scale, x, sums, &largest));
    return (Magnitudes){totals[0], totals[1], largest};
}

/* Serial: one byte per column is little beside the columns that the list leads to. */
static int64_t select_set(Backend *backend, int64_t n, const uint8_t *mask, const uint8_t *except,
                          int64_t *indices) {
    (void)backend;
    enum { WORD = sizeof(uint64_t) };
    int64_t count = 0;
    for (int64_t first = 0; first < n; first += WORD) {
        const int64_t end = first + WORD < n ? first + WORD : n;
        uint64_t word = 1; /* most of a sparse solution's are empty */
        if (end - first == WORD) {
            memcpy(&word, mask + first, WORD);
        }
        for (int64_t i = first; word != 0 && i < end; i++) {
            indices[count] = i;
            count += (mask[i] != 0) & !(except && except[i]);
        }
    }
    return count;
}

void AT_THIS_LEVEL(bind_vector)(Backend *backend) {
    backend->vector = (VectorOps){fill,     fill_noise, combine, multiply, divide,     root,
                                  absolute, chop,       mark,    dot,      magnitudes, select_set};
}

/* Element-wise operations and reductions. */
#include "cpu/loops.h"

static void fill(Backend *backend, int64_t n, double value, double *x) {
#pragma omp parallel for simd schedule(static) num_threads(team_size(backend, n))
    for (int64_t i = 0; i < n; i++) {
        x[i] = value;
    }
}

static void fill_noise(Backend *backend, int64_t n, int64_t first, double lowest, double *x) {
#pragma omp parallel for schedule(static) num_threads(team_size(backend, n))
    for (int64_t i = 0; i < n; i++) {
        x[i] = noise_above(lowest, first + i);
    }
}

static void combine(Backend *backend, int64_t n, double a, const double *x, double b,
                    const double *y, double *out) {
#pragma omp parallel for simd schedule(static) num_threads(team_size(backend, n))
    for (int64_t i = 0; i < n; i++) {
        out[i] = a * x[i] + b * y[i];
    }
}

static void multiply(Backend *backend, int64_t n, const double *x, const double *y, double *out) {
#pragma omp parallel for simd schedule(static) num_threads(team_size(backend, n))
    for (int64_t i = 0; i < n; i++) {
        out[i] = x[i] * y[i];
    }
}

static void divide(Backend *backend, int64_t n, const double *x, const double *y, double *out) {
#pragma omp parallel for simd schedule(static) num_threads(team_size(backend, n))
    for (int64_t i = 0; i < n; i++) {
        out[i] = x[i] / y[i];
    }
}

static double dot(Backend *backend, int64_t n, const double *x, const double *y) {
    double total = 0;
#pragma omp parallel num_threads(team_size(backend, n))
    {
        const Span mine = team_share(n);
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (int64_t i = mine.begin; i < mine.end; i++) {
            sum += x[i] * y[i];
        }
        team_sum(1, &sum, &total);
    }
    return total;
}

static Magnitudes magnitudes(Backend *backend, int64_t n, double scale, const double *x) {
    double totals[2] = {0}, largest = 0;
#pragma omp parallel num_threads(team_size(backend, n)) reduction(max : largest)
    {
        const Span mine = team_share(n);
        double absolute = 0, square = 0;
#pragma omp simd reduction(+ : absolute, square) reduction(max : largest)
        for (int64_t i = mine.begin; i < mine.end; i++) {
            const double magnitude = fabs(scale * x[i]);
            absolute += magnitude;
            square += magnitude * magnitude;
            largest = larger(magnitude, largest);
        }
        team_sum(2, (double[]){absolute, square}, totals);
    }
    return (Magnitudes){totals[0], totals[1], largest};
}

/* Serial: one byte per column is little beside the columns that the list leads to. */
static int64_t select_set(Backend *backend, int64_t n, const uint8_t *mask, const uint8_t *except,
                          int64_t *indices) {
    (void)backend;
    int64_t count = 0;
    for (int64_t i = 0; i < n; i++) {
        indices[count] = i;
        count += (mask[i] != 0) & !(except && except[i]);
    }
    return count;
}

void AT_THIS_LEVEL(bind_vector)(Backend *backend) {
    backend->vector =
        (VectorOps){fill, fill_noise, combine, multiply, divide, dot, magnitudes, select_set};
}

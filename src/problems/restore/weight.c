#include "problems/restore/weight.h"
#include "problems/restore/tuning.h"
#include "problems/tv/noise.h"

#include <math.h>
#include <stdlib.h>

/* Enough to fix the median to one per cent. */
enum { MAX_SAMPLES = 1 << 15 };

/* The median of |z| for a standard normal z. */
static const double NORMAL_MEDIAN_DEVIATION = 0.6744897501960817;

static int compare(const void *a, const void *b) {
    const double left = *(const double *)a, right = *(const double *)b;
    return (left > right) - (left < right);
}

/* How far the middle sample is from the line through the other two, as a filter of unit norm. */
static double deviation(const double *data, const int64_t at[3]) {
    const double share = (double)(at[1] - at[0]) / (double)(at[2] - at[0]);
    const double line =
        (1 - share) * (data[at[0]] - data[at[1]]) + share * (data[at[2]] - data[at[1]]);
    return fabs(line) / sqrt(1 + share * share + (1 - share) * (1 - share));
}

/* Counts the runs of three known samples that span at most `span`, and stores the deviation of
   every `stride`th one. The few that cross the end of a row do not move a median. */
static int64_t sample(int64_t n, const double *data, const uint8_t *known, int64_t span,
                      int64_t stride, double *deviations) {
    int64_t at[3] = {-1, -1, -1}, count = 0;
    for (int64_t i = 0; i < n; i++) {
        if (known[i]) {
            at[0] = at[1];
            at[1] = at[2];
            at[2] = i;
            const bool counts = at[0] >= 0 && i - at[0] <= span;
            if (counts && deviations && count % stride == 0) {
                deviations[count / stride] = deviation(data, at);
            }
            count += counts;
        }
    }
    return count;
}

/* Scattered samples have no whole patches, so the closest of them stand in. */
static double scattered_noise(Pool *pool, int64_t n, const double *data, const uint8_t *known) {
    int64_t span = 2, count = sample(n, data, known, span, 1, NULL);
    while (count < LEAST_NOISE_SAMPLES && span < n) {
        span *= 2;
        count = sample(n, data, known, span, 1, NULL);
    }
    const int64_t stride = count / MAX_SAMPLES + 1, stored = (count + stride - 1) / stride;
    double *deviations = POOL_ZEROS(pool, stored, double);
    if (!deviations || stored == 0) {
        return 0;
    }
    sample(n, data, known, span, stride, deviations);
    qsort(deviations, (size_t)stored, sizeof *deviations, compare);
    return deviations[stored / 2] / NORMAL_MEDIAN_DEVIATION;
}

double restoring_noise(Pool *pool, Grid shape, const double *data, const uint8_t *known) {
    if (known) {
        return scattered_noise(pool, grid_size(shape), data, known);
    }
    Noise noise = {0};
    if (!noise_estimate(shape, picture_planar(shape, (double *)data), &noise)) {
        backend_fail(pool->backend, PDFLOW_ERROR_MEMORY, "not enough memory to estimate the noise");
    }
    return noise.sigma;
}

/* The noise reaches a pixel's gradient multiplied by the gain, and denoising wants a weight of
   about that size. Where the picture stands far above the noise, it wants less. */
double restoring_weight(const Restoring *problem, Survey survey, double noise) {
    const double signal = survey.gain * survey.spread;
    if (!(signal > 0)) {
        return 1; /* the flat picture is the minimiser at any weight */
    }
    noise = fmax(noise, LEAST_NOISE * signal);
    const Grid grid = problem->grid;
    const int axes = (grid.slices > 1) + (grid.rows > 1) + (grid.columns > 1);
    const double share = WEIGHT_SHARES[grid.anisotropic != 0][axes > 1 ? axes - 1 : 0];
    return WEIGHT_PER_NOISE * share * sqrt((double)grid_group(grid)) * noise * survey.gain *
           pow(fmin(noise / signal, 1), WEIGHT_POWER);
}

/*
 * Second differences along both axes (J. Immerkaer's mask) cancel smooth shading and straight
 * edges but pass noise, and their median ignores the corners and texture that remain.
 */
#include "cli/noise.h"

#include "io/picture.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* Enough to fix the median to one per cent, and few enough to cost milliseconds. */
enum { MAX_SAMPLES = 1 << 15 };

/* The median of |z| for a standard normal z. */
static const double NORMAL_MEDIAN_DEVIATION = 0.6744897501960817;

/* The TV weight, per unit of noise, that gives photographs their best PSNR on average. */
static const double WEIGHT_PER_SIGMA = 0.65;

/* Multiples of this, modulo 1, spread evenly and fall into step with no pattern in the picture. */
static const double GOLDEN_RATIO = 0.6180339887498949;

/* A filter of unit norm along one axis. */
typedef struct Filter {
    int length;
    double taps[3];
} Filter;

static Filter filter_for(int64_t extent) {
    if (extent < 3) {
        return (Filter){1, {1}};
    }
    return (Filter){3, {1 / sqrt(6), -2 / sqrt(6), 1 / sqrt(6)}};
}

static double response(const double *corner, const PictureLayout *layout, const Filter *down,
                       const Filter *across) {
    double sum = 0;
    for (int i = 0; i < down->length; i++) {
        for (int j = 0; j < across->length; j++) {
            /* Relative to the corner, so that a flat patch gives exactly zero. */
            const double value = corner[i * layout->row_stride + j * layout->column_stride];
            sum += down->taps[i] * across->taps[j] * (value - *corner);
        }
    }
    return isfinite(sum) ? fabs(sum) : INFINITY;
}

static int compare(const void *a, const void *b) {
    const double left = *(const double *)a;
    const double right = *(const double *)b;
    return (left > right) - (left < right);
}

bool noise_estimate(const Array *picture, double *sigma, Fault *fault) {
    const PictureLayout layout = picture_layout(picture);
    const Filter down = filter_for(layout.rows);
    const Filter across = filter_for(layout.columns);
    const int64_t columns = layout.columns - across.length + 1;
    const int64_t patches = (layout.rows - down.length + 1) * columns * layout.channels;
    const int64_t count = patches < MAX_SAMPLES ? patches : MAX_SAMPLES;

    double *samples = malloc((size_t)count * sizeof *samples);
    if (samples == NULL) {
        return OUT_OF_MEMORY(fault);
    }
    for (int64_t k = 0; k < count; k++) {
        const int64_t patch =
            count == patches ? k : (int64_t)(fmod((double)k * GOLDEN_RATIO, 1) * (double)patches);
        const int64_t pixel = patch / layout.channels;
        const double *corner = picture->values + pixel / columns * layout.row_stride +
                               pixel % columns * layout.column_stride +
                               patch % layout.channels * layout.channel_stride;
        samples[k] = response(corner, &layout, &down, &across);
    }
    qsort(samples, (size_t)count, sizeof *samples, compare);
    *sigma = samples[count / 2] / NORMAL_MEDIAN_DEVIATION;
    free(samples);
    return true;
}

double noise_to_rho(double sigma, int64_t coupled_channels) {
    if (sigma == 0) {
        return INFINITY;
    }
    /* The noise in one norm over c channels is sqrt(c) times as large. */
    const double weight = WEIGHT_PER_SIGMA * sigma * sqrt((double)coupled_channels);
    char rounded[32];
    snprintf(rounded, sizeof rounded, "%.3g", 1 / weight);
    return strtod(rounded, NULL);
}

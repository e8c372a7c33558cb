/*
 * Second differences along every axis (J. Immerkaer's mask) cancel smooth shading and straight
 * edges but pass noise, and their median ignores the corners and texture that remain.
 */
#include "cli/noise.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* Enough to fix the median to one per cent, and few enough to cost milliseconds. */
enum { MAX_SAMPLES = 1 << 15 };

/* The median of |z| for a standard normal z. */
static const double NORMAL_MEDIAN_DEVIATION = 0.6744897501960817;

/* The TV weight, per unit of noise, that gives the best PSNR on average, for one, two and three
   axes. More directions, and a norm for each, smooth more at the same weight. */
static const double WEIGHT_PER_SIGMA[][3] = {
    [PDFLOW_TV_ISOTROPIC] = {3, 0.65, 0.55}, [PDFLOW_TV_ANISOTROPIC] = {3, 0.55, 0.38}};

/* Multiples of this, modulo 1, spread evenly and fall into step with no pattern in the picture. */
static const double GOLDEN_RATIO = 0.6180339887498949;

/* A filter of unit norm along one axis. */
typedef struct Filter {
    int length;
    double taps[3];
    int64_t positions; /* At which it fits. */
    int64_t stride;
} Filter;

enum { AXES = 3 };

static Filter filter_for(int64_t extent, int64_t stride) {
    if (extent < 3) {
        return (Filter){1, {1}, extent > 0 ? extent : 1, stride};
    }
    return (Filter){3, {1 / sqrt(6), -2 / sqrt(6), 1 / sqrt(6)}, extent - 2, stride};
}

static double response(const double *corner, const Filter filters[AXES]) {
    const Filter *across = &filters[0], *down = &filters[1], *back = &filters[2];
    double sum = 0;
    for (int k = 0; k < back->length; k++) {
        for (int i = 0; i < down->length; i++) {
            for (int j = 0; j < across->length; j++) {
                /* Relative to the corner, so that a flat patch gives exactly zero. */
                const double value =
                    corner[k * back->stride + i * down->stride + j * across->stride];
                sum += back->taps[k] * down->taps[i] * across->taps[j] * (value - *corner);
            }
        }
    }
    return isfinite(sum) ? fabs(sum) : INFINITY;
}

static int compare(const void *a, const void *b) {
    const double left = *(const double *)a;
    const double right = *(const double *)b;
    return (left > right) - (left < right);
}

bool noise_estimate(const double *values, PictureLayout layout, double *sigma, Fault *fault) {
    const Filter filters[AXES] = {filter_for(layout.columns, layout.column_stride),
                                  filter_for(layout.rows, layout.row_stride),
                                  filter_for(layout.slices, layout.slice_stride)};
    const int64_t patches =
        layout.channels * filters[0].positions * filters[1].positions * filters[2].positions;
    const int64_t count = patches < MAX_SAMPLES ? patches : MAX_SAMPLES;

    double *samples = malloc((size_t)count * sizeof *samples);
    if (samples == NULL) {
        return OUT_OF_MEMORY(fault);
    }
    for (int64_t k = 0; k < count; k++) {
        const int64_t patch =
            count == patches ? k : (int64_t)(fmod((double)k * GOLDEN_RATIO, 1) * (double)patches);
        const double *corner = values + patch % layout.channels * layout.channel_stride;
        int64_t pixel = patch / layout.channels;
        for (int axis = 0; axis < AXES; axis++) {
            corner += pixel % filters[axis].positions * filters[axis].stride;
            pixel /= filters[axis].positions;
        }
        samples[k] = response(corner, filters);
    }
    qsort(samples, (size_t)count, sizeof *samples, compare);
    *sigma = samples[count / 2] / NORMAL_MEDIAN_DEVIATION;
    free(samples);
    return true;
}

double noise_to_rho(double sigma, PictureLayout layout, pdflow_coupling coupling,
                    pdflow_variation variation) {
    if (sigma == 0) {
        return INFINITY;
    }
    const int axes = (layout.slices > 1) + (layout.rows > 1) + (layout.columns > 1);
    /* The noise in one norm over c channels is sqrt(c) times as large. */
    const double channels = coupling == PDFLOW_CHANNELS_COUPLED ? (double)layout.channels : 1;
    const double weight =
        WEIGHT_PER_SIGMA[variation][axes > 1 ? axes - 1 : 0] * sigma * sqrt(channels);
    char rounded[32];
    snprintf(rounded, sizeof rounded, "%.3g", 1 / weight);
    return strtod(rounded, NULL);
}

/*
 * Second differences along every axis (J. Immerkaer's mask) cancel smooth shading and straight
 * edges but pass noise, and their median ignores the corners and texture that remain.
 */
#include "problems/noise.h"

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
    [PDFLOW_TV_ISOTROPIC] = {3, 1, 0.55}, [PDFLOW_TV_ANISOTROPIC] = {3, 0.85, 0.38}};

/* Texture is lost along with the noise, so it lowers a picture's weight, down to this share. */
static const double TEXTURE_PENALTY = 9.5, LEAST_SHARE = 0.2;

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

static Filter difference(int order, int64_t extent, int64_t stride) {
    if (order == 0 || extent <= order) {
        return (Filter){1, {1}, extent > 0 ? extent : 1, stride};
    }
    return order == 1 ? (Filter){2, {1 / sqrt(2), -1 / sqrt(2)}, extent - 1, stride}
                      : (Filter){3, {1 / sqrt(6), -2 / sqrt(6), 1 / sqrt(6)}, extent - 2, stride};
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

/* The standard deviation that the median of these differences implies. */
static double spread(Grid grid, Picture image, const int orders[AXES], double *samples) {
    const Filter filters[AXES] = {difference(orders[0], grid.columns, image.column_stride),
                                  difference(orders[1], grid.rows, image.row_stride),
                                  difference(orders[2], grid.slices, image.slice_stride)};
    const int64_t patches =
        grid.channels * filters[0].positions * filters[1].positions * filters[2].positions;
    const int64_t count = patches < MAX_SAMPLES ? patches : MAX_SAMPLES;
    for (int64_t k = 0; k < count; k++) {
        const int64_t patch =
            count == patches ? k : (int64_t)(fmod((double)k * GOLDEN_RATIO, 1) * (double)patches);
        const double *corner = image.values + patch % grid.channels * image.channel_stride;
        int64_t pixel = patch / grid.channels;
        for (int axis = 0; axis < AXES; axis++) {
            corner += pixel % filters[axis].positions * filters[axis].stride;
            pixel /= filters[axis].positions;
        }
        samples[k] = response(corner, filters);
    }
    qsort(samples, (size_t)count, sizeof *samples, compare);
    return samples[count / 2] / NORMAL_MEDIAN_DEVIATION;
}

static int count_axes(Grid grid) {
    return (grid.slices > 1) + (grid.rows > 1) + (grid.columns > 1);
}

bool noise_estimate(Grid grid, Picture image, Noise *noise) {
    double *samples = malloc(MAX_SAMPLES * sizeof *samples);
    if (samples == NULL) {
        return false;
    }
    *noise = (Noise){.sigma = spread(grid, image, (const int[]){2, 2, 2}, samples)};
    if (count_axes(grid) == 2 && noise->sigma > 0) {
        /* An axis of one pixel adds nothing. */
        const double steps =
            spread(grid, image, (const int[]){1, 0, 0}, samples) +
            spread(grid, image, (const int[]){0, 1, 0}, samples) +
            (grid.slices > 1 ? spread(grid, image, (const int[]){0, 0, 1}, samples) : 0);
        noise->texture = fmax(steps / 2 / noise->sigma - 1, 0);
    }
    free(samples);
    return true;
}

double noise_to_rho(Grid grid, Noise noise) {
    if (noise.sigma == 0) {
        return INFINITY;
    }
    const int axes = count_axes(grid);
    const double share = fmax(1 / (1 + TEXTURE_PENALTY * noise.texture), LEAST_SHARE);
    /* The noise in one norm over c channels is sqrt(c) times as large. */
    const double channels = grid.coupled ? (double)grid.channels : 1;
    const double weight = WEIGHT_PER_SIGMA[grid.anisotropic][axes > 1 ? axes - 1 : 0] * share *
                          noise.sigma * sqrt(channels);
    char rounded[32];
    snprintf(rounded, sizeof rounded, "%.3g", 1 / weight);
    return strtod(rounded, NULL);
}

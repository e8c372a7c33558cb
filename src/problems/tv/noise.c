/*
 * Second differences along every axis (J. Immerkaer's mask) cancel smooth shading and straight
 * edges but pass noise, and their median ignores the corners and texture that remain.
 */
#include "problems/tv/noise.h"
#include "math/axes.h"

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
/* Beyond three axes, it falls with this power of their number. */
static const double FURTHER_AXES_POWER = 1.3;

/* Texture is lost along with the noise, so it lowers a picture's weight, down to this share. */
static const double TEXTURE_PENALTY = 9.5, LEAST_SHARE = 0.2;

/* Multiples of this, modulo 1, spread evenly and fall into step with no pattern in the picture. */
static const double GOLDEN_RATIO = 0.6180339887498949;

/* A patch looks noisy if most of its pixels differ from its centre. With a smaller share of those,
   they are the edges of a drawing. */
static const double LEAST_NOISY_SHARE = 0.15;

/* Of the smallest samples that a mean takes. Unlike a median, it does not jump between the levels
   of integer pixels. */
static const double TRIMMED_SHARE = 0.75;

/* A patch that spans this many usual steps holds a hot pixel or the rim of a no-data region. Each
   spoils all the patches around it, which are soon too many for a median. */
static const double OUTLIER_STEPS = 1000;
/* So few give the usual step closely enough for that. */
enum { ROUGH_SAMPLES = 255 };

/* A patch has three pixels along an axis, or one if the picture has fewer. */
typedef struct {
    int length;
    int64_t positions; /* At which it fits. */
    int64_t stride;
} Axis;

/* It spans no further axes. */
enum { AXES = 3 };

typedef struct {
    double curvature;   /* The second difference along all axes, as a filter of unit norm. */
    double steps[AXES]; /* From the centre, likewise. */
    double span;        /* The largest distance from the centre's value. */
    int pixels, alike;  /* All of them, and those that equal the centre. */
} Patch;

typedef struct {
    double *values;
    int64_t count;
} Samples;

static Axis axis_of(int64_t extent, int64_t stride) {
    return extent < 3 ? (Axis){1, extent > 0 ? extent : 1, stride} : (Axis){3, extent - 2, stride};
}

static double tap(Axis axis, int offset) {
    return axis.length == 1 ? 1 : (offset == 0 ? -2 : 1) / sqrt(6);
}

static double magnitude(double value) {
    return isfinite(value) ? fabs(value) : INFINITY;
}

static Patch patch_at(const Picture *image, int64_t index, const Axis axes[AXES]) {
    const double centre = load_real(image->values, index, image->precision);
    Patch patch = {.pixels = axes[0].length * axes[1].length * axes[2].length};
    for (int k = 0; k < patch.pixels; k++) {
        int64_t at = index;
        double factor = 1;
        for (int axis = 0, rest = k; axis < AXES; rest /= axes[axis++].length) {
            const int offset = rest % axes[axis].length - axes[axis].length / 2;
            at += offset * axes[axis].stride;
            factor *= tap(axes[axis], offset);
        }
        /* Relative to the centre, so that a flat patch gives exactly zero. */
        const double pixel = load_real(image->values, at, image->precision);
        patch.curvature += factor * (pixel - centre);
        patch.span = larger(magnitude(pixel - centre), patch.span);
        patch.alike += pixel == centre;
    }
    for (int axis = 0; axis < AXES; axis++) {
        const int64_t next = index + axes[axis].length / 2 * axes[axis].stride;
        patch.steps[axis] = (load_real(image->values, next, image->precision) - centre) / sqrt(2);
    }
    return patch;
}

typedef struct {
    double noisy_share, largest_span;
} Survey;

/* Flat patches, as in a mask or an unused channel, are left out, and so are those of a larger span.
 */
static Survey sample(Grid grid, Picture image, double span, Samples *curvatures, Samples *steps) {
    const Axes all = grid_axes(grid);
    Axis axes[MAX_AXES];
    int64_t patches = grid.channels;
    const int axis_count = all.count > AXES ? all.count : AXES;
    for (int axis = 0; axis < axis_count; axis++) {
        const int d = axis < DIRECTION_BACK ? DIRECTION_RIGHT - axis : axis;
        axes[axis] = axis < AXES ? axis_of(all.extents[d], image.strides[d])
                                 : (Axis){1, all.extents[d], image.strides[d]};
        patches *= axes[axis].positions;
    }
    const int64_t count = patches < MAX_SAMPLES ? patches : MAX_SAMPLES;
    int64_t noisy = 0;
    double largest_span = 0;
    curvatures->count = steps->count = 0;
    for (int64_t k = 0; k < count; k++) {
        const int64_t index =
            count == patches ? k : (int64_t)(fmod((double)k * GOLDEN_RATIO, 1) * (double)patches);
        int64_t centre = index % grid.channels * image.channel_stride;
        int64_t pixel = index / grid.channels;
        for (int axis = 0; axis < axis_count; axis++) {
            centre += (pixel % axes[axis].positions + axes[axis].length / 2) * axes[axis].stride;
            pixel /= axes[axis].positions;
        }
        const Patch patch = patch_at(&image, centre, axes);
        noisy += 3 * patch.alike <= patch.pixels;
        largest_span = larger(patch.span, largest_span);
        if (patch.alike < patch.pixels && patch.span <= span) {
            curvatures->values[curvatures->count++] = magnitude(patch.curvature);
            for (int axis = 0; axis < AXES; axis++) {
                steps->values[steps->count] = magnitude(patch.steps[axis]);
                steps->count += axes[axis].length > 1;
            }
        }
    }
    return (Survey){(double)noisy / (double)count, largest_span};
}

static int compare(const void *a, const void *b) {
    const double left = *(const double *)a;
    const double right = *(const double *)b;
    return (left > right) - (left < right);
}

/* Leaves the samples sorted. */
static double trimmed_mean(Samples samples) {
    qsort(samples.values, (size_t)samples.count, sizeof *samples.values, compare);
    const double count = ceil(TRIMMED_SHARE * (double)samples.count);
    double mean = 0;
    for (int64_t k = 0; k < (int64_t)count; k++) {
        mean += samples.values[k] / count;
    }
    return mean;
}

static double rough_median(Samples samples) {
    double few[ROUGH_SAMPLES] = {0};
    for (int k = 0; samples.count > 0 && k < ROUGH_SAMPLES; k++) {
        few[k] = samples.values[(int64_t)(fmod(k * GOLDEN_RATIO, 1) * (double)samples.count)];
    }
    qsort(few, ROUGH_SAMPLES, sizeof *few, compare);
    return few[ROUGH_SAMPLES / 2];
}

/* Samples again without the outliers, unless no patch is free of them. Returns the noisy share. */
static double sample_robustly(Grid grid, Picture image, Samples *curvatures, Samples *steps) {
    const Survey all = sample(grid, image, INFINITY, curvatures, steps);
    const double span = OUTLIER_STEPS * rough_median(*steps);
    if (span > 0 && span < all.largest_span) {
        sample(grid, image, span, curvatures, steps);
        if (curvatures->count == 0) {
            sample(grid, image, INFINITY, curvatures, steps);
        }
    }
    return all.noisy_share;
}

static int count_axes(Grid grid) {
    return (grid.slices > 1) + (grid.rows > 1) + (grid.columns > 1) + grid.further_axes;
}

bool noise_estimate(Grid grid, Picture image, Noise *noise) {
    double *values = malloc(sizeof *values * MAX_SAMPLES * (1 + AXES));
    if (values == NULL) {
        return false;
    }
    Samples curvatures = {values, 0}, steps = {values + MAX_SAMPLES, 0};
    *noise = (Noise){0};
    if (sample_robustly(grid, image, &curvatures, &steps) >= LEAST_NOISY_SHARE) {
        const double usual_curvature = trimmed_mean(curvatures);
        noise->sigma = curvatures.values[curvatures.count / 2] / NORMAL_MEDIAN_DEVIATION;
        if (count_axes(grid) == 2 && noise->sigma > 0) {
            noise->texture = fmax(trimmed_mean(steps) / usual_curvature - 1, 0);
        }
    }
    free(values);
    return true;
}

/* What the spacing multiplies the weight by, so that the noise's gradient keeps its share. */
static double typical_spacing(Grid grid, const double *spacing) {
    double norm = 0;
    for (int d = 0; d < grid_directions(grid); d++) {
        norm = hypot(norm, 1 / spacing[d]);
    }
    return sqrt(grid_directions(grid)) / norm;
}

double noise_to_rho(Grid grid, const double *spacing, Noise noise) {
    if (noise.sigma == 0) {
        return INFINITY;
    }
    const int axes = count_axes(grid);
    const double share = fmax(1 / (1 + TEXTURE_PENALTY * noise.texture), LEAST_SHARE);
    /* The noise in one norm over c channels is sqrt(c) times as large. */
    const double channels = grid.coupled ? (double)grid.channels : 1;
    const double weight = WEIGHT_PER_SIGMA[grid.anisotropic][(int)clamped(axes, 1, AXES) - 1] *
                          pow(fmin(1, (double)AXES / fmax(axes, 1)), FURTHER_AXES_POWER) * share *
                          noise.sigma * sqrt(channels) * typical_spacing(grid, spacing);
    char rounded[32];
    snprintf(rounded, sizeof rounded, "%.3g", 1 / weight);
    return strtod(rounded, NULL);
}

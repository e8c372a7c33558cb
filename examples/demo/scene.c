/* Coordinates are in picture heights: x runs from 0 to 1.5, y from 0 at the top to 1. */
#include "scene.h"

#include "canvas.h"

#include <math.h>

enum { RIDGES = 3, SUBSAMPLES = 3 /* Per pixel and axis, for smooth edges. */ };

static const double SHORE = 0.66;
static const Point SUN = {0.98, 0.30};

static const Colour ZENITH = {{0.36, 0.33, 0.60}};
static const Colour GLOW = {{0.92, 0.58, 0.42}};
static const Colour SUNLIGHT = {{0.95, 0.88, 0.62}};
static const Colour FAR_RIDGE = {{0.62, 0.36, 0.48}};
static const Colour NEAR_RIDGE = {{0.16, 0.15, 0.30}};
static const Colour WATER = {{0.14, 0.36, 0.52}};
static const Colour SAIL = {{0.93, 0.91, 0.86}};
static const Colour HULL = {{0.80, 0.22, 0.20}};

/* A triangle wave between 0 and 1, of period 1. */
static double zigzag(double t) {
    return 2 * fabs(t - round(t));
}

static double ridge_line(int ridge, double x) {
    const double peaks = zigzag((1.5 + 0.4 * ridge) * x + 0.55 + 0.37 * ridge) +
                         0.3 * zigzag(5.3 * x + 0.2 * ridge) + 0.08 * zigzag(17 * x);
    return 0.27 + 0.13 * ridge + (0.16 - 0.04 * ridge) * peaks;
}

static Colour above_water(double x, double y) {
    for (int ridge = RIDGES - 1; ridge >= 0; ridge--) {
        if (y > ridge_line(ridge, x)) {
            return colour_mix(FAR_RIDGE, NEAR_RIDGE, ridge / (RIDGES - 1.0));
        }
    }
    return hypot(x - SUN.x, y - SUN.y) < 0.13 ? SUNLIGHT : colour_mix(ZENITH, GLOW, y / 0.42);
}

static Colour colour_at(double x, double y) {
    const Point boat = {x - 0.42, 0.87 - y}; /* From the foot of the mast, upwards. */
    if (boat.y < 0 && boat.y > -0.04 && fabs(boat.x) < 0.15 + boat.y) {
        return HULL;
    }
    const bool is_mainsail = boat.x < -0.005 && boat.y < 0.32 + 2.4 * boat.x;
    const bool is_jib = boat.x > 0.005 && boat.y < 0.26 - 2.1 * boat.x;
    if (boat.y > 0.015 && (is_mainsail || is_jib)) {
        return SAIL;
    }
    if (y < SHORE) {
        return above_water(x, y);
    }
    const double depth = y - SHORE;
    const Colour mirrored = above_water(x + 0.03 * depth * sin(170 * y), SHORE - 1.4 * depth);
    return colour_mix(mirrored, WATER, 0.65 - 1.3 * depth);
}

void scene_paint(Array *picture) {
    const double step = 1 / (double)(SUBSAMPLES * picture->shape[0]);
    canvas_fill(picture, (Box){0, 0, (int)picture->shape[1], (int)picture->shape[0]},
                (Colour){{0, 0, 0}});
    for (int64_t y = 0; y < SUBSAMPLES * picture->shape[0]; y++) {
        for (int64_t x = 0; x < SUBSAMPLES * picture->shape[1]; x++) {
            const Colour colour = colour_at(step * (double)x, step * (double)y);
            double *pixel = canvas_pixel(picture, x / SUBSAMPLES, y / SUBSAMPLES);
            for (int k = 0; k < 3; k++) {
                pixel[k] += colour.rgb[k] / (SUBSAMPLES * SUBSAMPLES);
            }
        }
    }
}

/* Per-pixel terms of the ROF model's residuals and duality gap. */
#ifndef PDFLOW_MATH_ROF_CERTIFICATE_H
#define PDFLOW_MATH_ROF_CERTIFICATE_H

#include "math/axes.h"

#include <float.h>

/* In units of the local form. Beyond this, no change of the pixels turns a difference by more than
   float64 resolves, so only its direction matters. Float32 can still square it. */
#define LARGEST_DIFFERENCE 1e16

FORMULA double rof_pixel(const Rof *rof, int64_t k) {
    return rof->image ? rof->image[k] : (double)rof->float32_image[k];
}

/* The radius of a pixel's balls. */
FORMULA double rof_weight(const Rof *rof, int64_t pixel) {
    return rof->weights ? rof->weight_scale * rof->weights[pixel] : 1;
}

/* RofOps.localise on the balls of one pixel, in the group of channels that starts with this one. */
FORMULA void rof_localise_at(const Rof *rof, NormShape norm, DifferenceStrides strides,
                             int64_t pixels, int64_t channel, int64_t pixel, double *differences) {
    const unsigned open = open_directions(&rof->axes, pixel);
    differences += channel * strides.channel + pixel;
    for (int first = 0; first < rof->axes.count; first += (int)norm.directions) {
        double divisor = rof->unit;
        for (int64_t c = 0; c < norm.channels; c++) {
            const int64_t k = (channel + c) * pixels + pixel;
            for (int d = first; d < first + norm.directions; d++) {
                const double difference =
                    rof_pixel(rof, k + (open >> d & 1) * rof->axes.steps[d]) - rof_pixel(rof, k);
                differences[c * strides.channel + d * strides.direction] = difference;
                divisor = larger(fabs(difference) * (1 / LARGEST_DIFFERENCE), divisor);
            }
        }
        for (int64_t c = 0; c < norm.channels; c++) {
            for (int d = first; d < first + norm.directions; d++) {
                differences[c * strides.channel + d * strides.direction] /= divisor;
            }
        }
    }
}

/* What normalises image - centre. */
FORMULA double rof_image_scale(const Rof *rof) {
    return rof->differences ? 0 : 1 / rof->unit;
}

/* A large pixel rounds its change away. Of the changes that u may stand for, this is the nearest to
   the one that lambda asks for. */
FORMULA double unrounded_change(double image, double u, double wanted) {
    const double rounding = DBL_EPSILON * larger(fabs(u), fabs(image));
    return clamped(wanted, (u - image) - rounding, (u - image) + rounding);
}

/* Moves a vector that rounding has left just outside the unit ball back in, without a square
   root: r (3 - r^2) / 2 never exceeds 1, and misses it only by 1.5 (r - 1)^2. */
FORMULA double feasibility_factor(double square_norm) {
    return clamped(1.5 - 0.5 * square_norm, 0, 1);
}

/* Turns the stored values of the ball that starts at `first` into a feasible lambda. */
FORMULA double dual_factor(DualField dual, Precision precision, NormShape norm, int64_t first,
                           double radius) {
    const double scale = radius > DBL_MIN ? dual.scale / radius : 0;
    double square = 0;
    UNROLLED
    for (int64_t c = 0; c < norm.channels; c++) {
        UNROLLED
        for (int d = 0; d < norm.directions; d++) {
            const int64_t k = first + c * dual.channel_stride + d * dual.direction_stride;
            const double lambda = scale * load_real(dual.values, k, precision);
            square += lambda * lambda;
        }
    }
    return radius > DBL_MIN ? dual.scale * feasibility_factor(square) : 0;
}

/* What projects lambda - scale p onto its ball, given |lambda|^2, <lambda, p> and |p|^2. */
FORMULA double alignment_factor(double dual_square, double product, double difference_square,
                                double scale, double radius) {
    const double square = dual_square + scale * (scale * difference_square - 2 * product);
    return square > radius * radius ? radius * inverse_root(square) : 1;
}

/* The square of an entry of lambda - factor (lambda - p). */
FORMULA double misalignment_square(double lambda, double p, double factor) {
    const double entry = lambda - factor * (lambda - p);
    return entry * entry;
}

/* The numbers of a Rof that the terms below need, few enough to stay in registers. */
typedef struct {
    double unit, centre, image_scale;
    double rho, counts; /* An infinite rho makes u = image a constraint, which holds. */
    double height;      /* of a settled edge, normalised */
    bool is_local;
} RofScales;

static inline RofScales rof_scales(const Rof *rof) {
    const bool is_finite = rof->rho < INFINITY;
    RofScales scales = {rof->unit,
                        rof->centre,
                        rof_image_scale(rof),
                        is_finite ? rof->rho : 0,
                        is_finite ? 1.0 : 0.0,
                        settled_height(rof->grid, rof->rho) / rof->unit,
                        rof->differences != NULL};
    return scales;
}

/* What one channel of a pixel adds to the sums, given D'lambda there. In the local form, u is the
 * change. */
FORMULA RofSums rof_pixel_terms(RofScales of, double image, double u, double adjoint) {
    const double scale = 1 / of.unit;
    const double change = u - (of.is_local ? 0 : 1) * image;
    const double pixel = of.image_scale * (image - of.centre);
    const double residual = of.rho * change - of.counts * adjoint;
    RofSums terms = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0};
    terms.change_square = (scale * change) * (scale * change);
    terms.image_square = pixel * pixel;
    terms.image_sum = pixel;
    terms.stationarity_square = residual * residual;
    return terms;
}

/* A row of balls. Channel c of pixel j is at c * pitch + j, and directions count from the balls'
   first. */
typedef struct {
    const double *u;
    const int64_t *steps; /* from u to its neighbours, */
    unsigned open;        /* in the directions whose bits are set */
    const double *gains;
    const double *lambda;
    int64_t pitch, direction_pitch;
    const double *differences; /* the local form's, which have strides of their own */
    DifferenceStrides strides;
} BallRow;

/* Du in the caller's units. */
FORMULA double difference_at(BallRow at, RofScales of, int64_t c, int d, int64_t j) {
    const double *u = at.u + c * at.pitch;
    const double own = u[(at.open >> d & 1) * at.steps[d] + j] - u[j];
    const int64_t k = c * at.strides.channel + d * at.strides.direction + j;
    return at.gains[d] * (of.is_local ? own + of.unit * at.differences[k] : own);
}

/* What ball j adds to the sums. */
FORMULA RofSums rof_ball_terms(RofScales of, BallRow at, NormShape norm, int64_t j, double radius) {
    const double scale = 1 / of.unit;
    RofSums terms = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0};
    double product = 0;
    UNROLLED
    for (int64_t c = 0; c < norm.channels; c++) {
        UNROLLED
        for (int d = 0; d < norm.directions; d++) {
            const double lambda = at.lambda[d * at.direction_pitch + c * at.pitch + j];
            const double p = scale * difference_at(at, of, c, d, j);
            terms.dual_square += lambda * lambda;
            terms.difference_square += p * p;
            product += lambda * p;
        }
    }
    const double length = sqrt(terms.difference_square);
    terms.variation = radius * length;
    terms.capped_variation = radius * smaller(length, of.height);
    terms.slack = larger(terms.variation + product, 0);

    const double callers =
        alignment_factor(terms.dual_square, product, terms.difference_square, of.unit, radius);
    const double normalised =
        alignment_factor(terms.dual_square, product, terms.difference_square, 1, radius);
    UNROLLED
    for (int64_t c = 0; c < norm.channels; c++) {
        UNROLLED
        for (int d = 0; d < norm.directions; d++) {
            const double lambda = at.lambda[d * at.direction_pitch + c * at.pitch + j];
            const double p = difference_at(at, of, c, d, j);
            terms.alignment_square += misalignment_square(lambda, p, callers);
            terms.normalised_square += misalignment_square(lambda, scale * p, normalised);
        }
    }
    if (of.is_local) {
        terms.slack /= larger(length, 1);
        terms.variation = radius * smaller(length, 1);
        terms.difference_square = smaller(terms.difference_square, 1);
    }
    return terms;
}

#endif

/* Per-pixel terms of the ROF model's residuals and duality gap. */
#ifndef PDFLOW_MATH_ROF_CERTIFICATE_H
#define PDFLOW_MATH_ROF_CERTIFICATE_H

#include "math/formula.h"

#include <float.h>

/* In units of the local form. Beyond this, no change of the pixels turns a difference by more than
   float64 resolves, so only its direction matters. Float32 can still square it. */
#define LARGEST_DIFFERENCE 1e16

/* RofOps.cap on ball i. */
FORMULA void rof_cap_ball(Balls balls, int64_t i, double unit, double *differences) {
    double divisor = unit;
    for (int64_t k = 0; k < balls.dimension; k++) {
        divisor =
            larger(fabs(differences[k * balls.count + i]) * (1 / LARGEST_DIFFERENCE), divisor);
    }
    for (int64_t k = 0; k < balls.dimension; k++) {
        differences[k * balls.count + i] /= divisor;
    }
}

/* What normalises image - centre. */
FORMULA double rof_image_scale(Rof rof) {
    return rof.differences ? 0 : 1 / rof.unit;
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
FORMULA double dual_factor(DualField dual, Precision precision, NormShape norm, int64_t first) {
    double square = 0;
    UNROLLED
    for (int64_t c = 0; c < norm.channels; c++) {
        UNROLLED
        for (int d = 0; d < norm.directions; d++) {
            const int64_t k = first + c * dual.channel_stride + d * dual.direction_stride;
            const double lambda = dual.scale * load_real(dual.values, k, precision);
            square += lambda * lambda;
        }
    }
    return dual.scale * feasibility_factor(square);
}

/* What projects lambda - scale p onto its ball, given |lambda|^2, <lambda, p> and |p|^2. */
FORMULA double alignment_factor(double dual_square, double product, double difference_square,
                                double scale) {
    const double square = dual_square + scale * (scale * difference_square - 2 * product);
    return square > 1 ? inverse_root(square) : 1;
}

/* The square of an entry of lambda - factor (lambda - p). */
FORMULA double misalignment_square(double lambda, double p, double factor) {
    const double entry = lambda - factor * (lambda - p);
    return entry * entry;
}

/* What one channel of a pixel adds to the sums, given D'lambda there. In the local form, u is the
 * change. */
FORMULA RofSums rof_pixel_terms(Rof rof, double image, double u, double adjoint) {
    const double scale = 1 / rof.unit;
    /* An infinite rho makes u = image a constraint, which holds. */
    const double rho = rof.rho < INFINITY ? rof.rho : 0, counts = rof.rho < INFINITY ? 1 : 0;
    const double change = u - (rof.differences ? 0 : 1) * image;
    const double pixel = rof_image_scale(rof) * (image - rof.centre);
    const double residual = rho * change - counts * adjoint;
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
    const double *ahead[MAX_DIRECTIONS]; /* u at the neighbours */
    const double *lambda;
    int64_t pitch, direction_pitch;
    const double *differences; /* the local form's, which have strides of their own */
    DifferenceStrides strides;
} BallRow;

/* Du in the caller's units. */
FORMULA double difference_at(BallRow at, bool is_local, double unit, int64_t c, int d, int64_t j) {
    const double own = at.ahead[d][c * at.pitch + j] - at.u[c * at.pitch + j];
    const int64_t k = c * at.strides.channel + d * at.strides.direction + j;
    return is_local ? own + unit * at.differences[k] : own;
}

/* What ball j adds to the sums. The loops over directions have a fixed length, which keeps `at` in
   registers. `height` is that of a settled edge, normalised. */
FORMULA RofSums rof_ball_terms(double unit, double height, bool is_local, BallRow at,
                               NormShape norm, int64_t j) {
    const double scale = 1 / unit;
    RofSums terms = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0};
    double product = 0;
    UNROLLED
    for (int64_t c = 0; c < norm.channels; c++) {
        UNROLLED
        for (int d = 0; d < MAX_DIRECTIONS; d++) {
            if (d < norm.directions) {
                const int64_t k = c * at.pitch + j;
                const double lambda = at.lambda[d * at.direction_pitch + k];
                const double p = scale * difference_at(at, is_local, unit, c, d, j);
                terms.dual_square += lambda * lambda;
                terms.difference_square += p * p;
                product += lambda * p;
            }
        }
    }
    terms.variation = sqrt(terms.difference_square);
    terms.capped_variation = smaller(terms.variation, height);
    terms.slack = larger(terms.variation + product, 0);

    const double callers =
        alignment_factor(terms.dual_square, product, terms.difference_square, unit);
    const double normalised =
        alignment_factor(terms.dual_square, product, terms.difference_square, 1);
    UNROLLED
    for (int64_t c = 0; c < norm.channels; c++) {
        UNROLLED
        for (int d = 0; d < MAX_DIRECTIONS; d++) {
            if (d < norm.directions) {
                const int64_t k = c * at.pitch + j;
                const double lambda = at.lambda[d * at.direction_pitch + k];
                const double p = difference_at(at, is_local, unit, c, d, j);
                terms.alignment_square += misalignment_square(lambda, p, callers);
                terms.normalised_square += misalignment_square(lambda, scale * p, normalised);
            }
        }
    }
    if (is_local) {
        terms.slack /= larger(terms.variation, 1);
        terms.variation = smaller(terms.variation, 1);
        terms.difference_square = terms.variation * terms.variation;
    }
    return terms;
}

#endif

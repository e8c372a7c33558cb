/* Per-pixel terms of the ROF model's residuals and duality gap. */
#ifndef PDFLOW_MATH_ROF_CERTIFICATE_H
#define PDFLOW_MATH_ROF_CERTIFICATE_H

#include "math/formula.h"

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

/* What one channel of a pixel adds to the sums, given D'lambda there. */
FORMULA RofSums rof_pixel_terms(Rof rof, double image, double u, double adjoint) {
    const double scale = 1 / rof.range;
    /* An infinite rho makes u = image a constraint, which holds. */
    const double rho = rof.rho < INFINITY ? rof.rho : 0, counts = rof.rho < INFINITY ? 1 : 0;
    const double change = u - image, pixel = scale * (image - rof.centre);
    const double residual = rho * change - counts * adjoint;
    RofSums terms = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0};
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
} BallRow;

/* What ball j adds to the sums. The loops over directions have a fixed length, which keeps `at` in
   registers. */
FORMULA RofSums rof_ball_terms(double range, BallRow at, NormShape norm, int64_t j) {
    const double scale = 1 / range;
    RofSums terms = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0};
    double product = 0;
    UNROLLED
    for (int64_t c = 0; c < norm.channels; c++) {
        UNROLLED
        for (int d = 0; d < MAX_DIRECTIONS; d++) {
            if (d < norm.directions) {
                const int64_t k = c * at.pitch + j;
                const double lambda = at.lambda[d * at.direction_pitch + k];
                const double p = scale * (at.ahead[d][k] - at.u[k]);
                terms.dual_square += lambda * lambda;
                terms.difference_square += p * p;
                product += lambda * p;
            }
        }
    }
    terms.variation = sqrt(terms.difference_square);
    terms.slack = larger(terms.variation + product, 0);

    const double callers =
        alignment_factor(terms.dual_square, product, terms.difference_square, range);
    const double normalised =
        alignment_factor(terms.dual_square, product, terms.difference_square, 1);
    UNROLLED
    for (int64_t c = 0; c < norm.channels; c++) {
        UNROLLED
        for (int d = 0; d < MAX_DIRECTIONS; d++) {
            if (d < norm.directions) {
                const int64_t k = c * at.pitch + j;
                const double lambda = at.lambda[d * at.direction_pitch + k];
                const double p = at.ahead[d][k] - at.u[k];
                terms.alignment_square += misalignment_square(lambda, p, callers);
                terms.normalised_square += misalignment_square(lambda, scale * p, normalised);
            }
        }
    }
    return terms;
}

#endif

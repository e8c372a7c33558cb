/* Per-pixel terms of the ROF model's residuals and duality gap. */
#ifndef PDFLOW_MATH_ROF_CERTIFICATE_H
#define PDFLOW_MATH_ROF_CERTIFICATE_H

#include "math/balls.h"

/* Moves a vector that rounding has left just outside the unit ball back in, without a square
   root: r (3 - r^2) / 2 never exceeds 1, and misses it only by 1.5 (r - 1)^2. */
FORMULA double feasibility_factor(double square_norm) {
    return clamped(1.5 - 0.5 * square_norm, 0, 1);
}

/* rho (u - image) - D'lambda. An infinite rho makes u = image a constraint, which holds. */
FORMULA double rof_stationarity(double rho, double change, double adjoint) {
    return rho < INFINITY ? rho * change - adjoint : 0;
}

/* What projects lambda - scale p onto its ball, given |lambda|^2, <lambda, p> and |p|^2. */
FORMULA double alignment_factor(double dual_square, double product, double difference_square,
                                double scale) {
    return ball_factor(dual_square + scale * (scale * difference_square - 2 * product));
}

/* An entry of lambda - project(lambda - p). */
FORMULA double misalignment(double lambda, double p, double factor) {
    return lambda - factor * (lambda - p);
}

#endif

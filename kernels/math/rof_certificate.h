/* Per-pixel terms of the ROF model's residuals and duality gap. */
#ifndef PDFLOW_MATH_ROF_CERTIFICATE_H
#define PDFLOW_MATH_ROF_CERTIFICATE_H

#include "math/formula.h"

/* Moves a vector that rounding has left just outside the unit ball back in, without a square
   root: r (3 - r^2) / 2 never exceeds 1, and misses it only by 1.5 (r - 1)^2. */
FORMULA double feasibility_factor(double square_norm) {
    return clamped(1.5 - 0.5 * square_norm, 0, 1);
}

/* Turns the stored values of the pixel at `first` into a feasible lambda. */
FORMULA double dual_factor(DualField dual, Precision precision, int64_t group, int64_t first) {
    double square = 0;
    UNROLLED
    for (int64_t c = 0; c < group; c++) {
        const int64_t k = first + c * dual.channel_stride;
        const double down = dual.scale * load_real(dual.values, k, precision);
        const double right =
            dual.scale * load_real(dual.values, k + dual.direction_stride, precision);
        square += down * down + right * right;
    }
    return dual.scale * feasibility_factor(square);
}

/* What projects lambda - scale p onto its ball, given |lambda|^2, <lambda, p> and |p|^2. */
FORMULA double alignment_factor(double dual_square, double product, double difference_square,
                                double scale) {
    const double square = dual_square + scale * (scale * difference_square - 2 * product);
    return square > 1 ? inverse_root(square) : 1;
}

/* The squared length of lambda - factor (lambda - p) in one channel. */
FORMULA double misalignment_square(double down, double right, double p_down, double p_right,
                                   double factor) {
    const double vertical = down - factor * (down - p_down);
    const double horizontal = right - factor * (right - p_right);
    return vertical * vertical + horizontal * horizontal;
}

/* A point along a row of pixels. Channel c of pixel j is at c * pitch + j. */
typedef struct {
    const double *u, *u_below, *u_beside;
    const double *down, *right; /* lambda */
    const double *adjoint;      /* D'lambda */
    int64_t pitch;
    const double *image;
    int64_t image_pitch;
} PointRow;

/* What pixel j adds to the sums, over a group of channels that share their norm. */
FORMULA RofSums rof_pixel_terms(Rof rof, PointRow at, int64_t group, int64_t j) {
    const double scale = 1 / rof.range;
    /* An infinite rho makes u = image a constraint, which holds. */
    const double rho = rof.rho < INFINITY ? rof.rho : 0, counts = rof.rho < INFINITY ? 1 : 0;
    RofSums terms = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0};
    double product = 0;
    UNROLLED
    for (int64_t c = 0; c < group; c++) {
        const int64_t k = c * at.pitch + j;
        const double image = at.image[c * at.image_pitch + j], change = at.u[k] - image;
        const double pixel = scale * (image - rof.centre);
        const double residual = rho * change - counts * at.adjoint[k];
        const double p_down = scale * (at.u_below[k] - at.u[k]);
        const double p_right = scale * (at.u_beside[k] - at.u[k]);
        terms.change_square += (scale * change) * (scale * change);
        terms.image_square += pixel * pixel;
        terms.image_sum += pixel;
        terms.stationarity_square += residual * residual;
        terms.dual_square += at.down[k] * at.down[k] + at.right[k] * at.right[k];
        terms.difference_square += p_down * p_down + p_right * p_right;
        product += at.down[k] * p_down + at.right[k] * p_right;
    }
    terms.variation = sqrt(terms.difference_square);
    terms.slack = larger(terms.variation + product, 0);

    const double callers =
        alignment_factor(terms.dual_square, product, terms.difference_square, rof.range);
    const double normalised =
        alignment_factor(terms.dual_square, product, terms.difference_square, 1);
    UNROLLED
    for (int64_t c = 0; c < group; c++) {
        const int64_t k = c * at.pitch + j;
        const double p_down = at.u_below[k] - at.u[k], p_right = at.u_beside[k] - at.u[k];
        terms.alignment_square +=
            misalignment_square(at.down[k], at.right[k], p_down, p_right, callers);
        terms.normalised_square += misalignment_square(at.down[k], at.right[k], scale * p_down,
                                                       scale * p_right, normalised);
    }
    return terms;
}

#endif

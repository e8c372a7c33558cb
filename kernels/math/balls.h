/* Projection onto unit balls, and its Jacobian. Each formula treats ball i of the product. */
#ifndef PDFLOW_MATH_BALLS_H
#define PDFLOW_MATH_BALLS_H

#include "math/formula.h"

/* What the projection multiplies a vector by. */
FORMULA double ball_factor(double square_norm) {
    return 1 / sqrt(larger(square_norm, 1));
}

FORMULA ProxNorms ball_project(Balls balls, int64_t i, ProxPoint at, double *x, BallBlocks blocks) {
    const int64_t end = balls.dimension * balls.count;
    double square = 0;
    for (int64_t k = i; k < end; k += balls.count) {
        square += prox_argument(at, k) * prox_argument(at, k);
    }
    const double factor = ball_factor(square);
    blocks.scale[i] = factor;
    ProxNorms terms = {0, 0};
    for (int64_t k = i; k < end; k += balls.count) {
        x[k] = factor * prox_argument(at, k);
        blocks.normal[k] = square > 1 ? x[k] : 0;
        terms.move_square += (at.y[k] - x[k]) * (at.y[k] - x[k]);
        terms.g_square += at.g[k] * at.g[k];
    }
    return terms;
}

FORMULA LineSums ball_line_terms(Balls balls, int64_t i, ProxPoint at, const double *w, double t) {
    const int64_t end = balls.dimension * balls.count;
    double square = 0, moved_square = 0;
    for (int64_t k = i; k < end; k += balls.count) {
        const double v = prox_argument(at, k), moved = v - at.theta * t * w[k];
        square += v * v;
        moved_square += moved * moved;
    }
    const double factor = ball_factor(square), moved_factor = ball_factor(moved_square);
    double change_square = 0, slope = 0, w_square = 0, radial = 0;
    for (int64_t k = i; k < end; k += balls.count) {
        const double v = prox_argument(at, k), x = moved_factor * (v - at.theta * t * w[k]);
        const double change = x - factor * v;
        change_square += change * change;
        slope -= w[k] * change;
        w_square += w[k] * w[k];
        radial += w[k] * x;
    }
    /* For x(t) on the sphere, 2 <x(t), x(t) - x(0)> = |change|^2 + 1 - |x(0)|^2. */
    const double overshoot = 1 / moved_factor - 1, depth = larger(1 - square, 0);
    LineSums terms;
    terms.excess = 0.5 * (change_square + overshoot * (change_square + depth)) / at.theta;
    terms.slope = slope;
    terms.curvature =
        at.theta * moved_factor * (w_square - (moved_square > 1 ? radial * radial : 0));
    return terms;
}

/* The two inner products that a block needs of a vector w. */
typedef struct {
    double normal;
    double estimate;
} BlockMoments;

FORMULA BlockMoments block_moments(Balls balls, int64_t i, BallBlocks P, const double *w) {
    BlockMoments moments = {0, 0};
    for (int64_t entry = 0; entry < balls.dimension; entry++) {
        const int64_t k = entry * balls.count + i;
        moments.normal += P.normal[k] * w[k];
        moments.estimate += P.estimate[k] * w[k];
    }
    return moments;
}

/* Entry k of P w, which belongs to ball i. */
FORMULA double block_entry(BallBlocks P, int64_t i, int64_t k, BlockMoments moments, double w) {
    return P.scale[i] *
           (w - 0.5 * (P.estimate[k] * moments.normal + P.normal[k] * moments.estimate));
}

/* w = P w */
FORMULA void block_apply(Balls balls, int64_t i, BallBlocks P, double *w) {
    const BlockMoments moments = block_moments(balls, i, P, w);
    for (int64_t entry = 0; entry < balls.dimension; entry++) {
        const int64_t k = entry * balls.count + i;
        w[k] = block_entry(P, i, k, moments, w[k]);
    }
}

FORMULA void ball_predict(Balls balls, int64_t i, double theta, const double *x, const double *w,
                          BallBlocks P) {
    const int64_t end = balls.dimension * balls.count;
    const BlockMoments moments = block_moments(balls, i, P, w);
    double square = 0;
    for (int64_t k = i; k < end; k += balls.count) {
        P.estimate[k] = x[k] - theta * block_entry(P, i, k, moments, w[k]);
        square += P.estimate[k] * P.estimate[k];
    }
    const double factor = ball_factor(square);
    for (int64_t k = i; k < end; k += balls.count) {
        P.estimate[k] *= factor;
    }
}

#endif

/*
 * The prox of the sum of norms, one per ball. With w = y / theta - g it is theta (w - project(w)),
 * so its Jacobian is the identity less the blocks of that projection.
 */
#ifndef PDFLOW_MATH_GROUPS_H
#define PDFLOW_MATH_GROUPS_H

#include "math/balls.h"

/* What the prox multiplies v = theta w by. */
FORMULA double group_factor(double square_norm, double theta) {
    return square_norm > theta * theta ? 1 - theta / sqrt(square_norm) : 0;
}

FORMULA ProxNorms group_shrink(Balls balls, int64_t i, ProxPoint at, double *x, BallBlocks blocks) {
    const int64_t end = balls.dimension * balls.count;
    double square = 0;
    for (int64_t k = i; k < end; k += balls.count) {
        square += prox_argument(at, k) * prox_argument(at, k);
    }
    const double factor = group_factor(square, at.theta);
    const double inverse_norm = factor > 0 ? 1 / sqrt(square) : 0;
    blocks.scale[i] = 1 - factor;
    ProxNorms terms = {0, 0};
    for (int64_t k = i; k < end; k += balls.count) {
        x[k] = factor * prox_argument(at, k);
        blocks.normal[k] = inverse_norm * prox_argument(at, k);
        terms.move_square += (at.y[k] - x[k]) * (at.y[k] - x[k]);
        terms.g_square += at.g[k] * at.g[k];
    }
    return terms;
}

FORMULA LineSums group_line_terms(Balls balls, int64_t i, ProxPoint at, const double *w, double t) {
    const int64_t end = balls.dimension * balls.count;
    double square = 0, moved_square = 0;
    for (int64_t k = i; k < end; k += balls.count) {
        const double v = prox_argument(at, k), moved = v - at.theta * t * w[k];
        square += v * v;
        moved_square += moved * moved;
    }
    const double factor = group_factor(square, at.theta);
    const double moved_factor = group_factor(moved_square, at.theta);
    double change_square = 0, turn_square = 0, slope = 0, w_square = 0, radial = 0;
    for (int64_t k = i; k < end; k += balls.count) {
        const double v = prox_argument(at, k), moved = v - at.theta * t * w[k];
        const double change = moved_factor * moved - factor * v;
        const double turn = (1 - moved_factor) * moved - (1 - factor) * v;
        change_square += change * change;
        turn_square += turn * turn;
        slope -= w[k] * change;
        w_square += w[k] * w[k];
        radial += w[k] * moved;
    }
    /* As for the l1 norm, every term of the excess is non-negative. */
    const double depth = larger(at.theta * at.theta - moved_square, 0);
    const double length = factor * sqrt(square) / at.theta;
    LineSums terms;
    terms.excess = 0.5 * (change_square + length * (turn_square + depth)) / at.theta;
    terms.slope = slope;
    terms.curvature = moved_factor > 0
                          ? at.theta * (moved_factor * w_square +
                                        (1 - moved_factor) * radial * radial / moved_square)
                          : 0;
    return terms;
}

#endif

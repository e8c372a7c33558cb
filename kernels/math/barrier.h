/* The formulas of BarrierOps, for entry i. They have no branches, so that their loops vectorise. */
#ifndef PDFLOW_MATH_BARRIER_H
#define PDFLOW_MATH_BARRIER_H

#include "barrier_ops.h"
#include "math/formula.h"

/* One bound of an entry. One that does not exist keeps a gap of 1 and a multiplier of 0. */
typedef struct {
    int64_t k; /* its place in the arrays */
    double sign, distance;
    bool exists;
} Side;

FORMULA Side side_of(Barrier at, int64_t i, int is_upper) {
    const double lower = at.lower[i], upper = at.upper[i];
    const double distance = is_upper ? upper - at.z[i] : at.z[i] - lower;
    const bool exists = (distance < INFINITY) & (lower < upper);
    Side side = {i + is_upper * at.size, is_upper ? -1.0 : 1.0, exists ? distance : 1, exists};
    return side;
}

/* NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is declared here */
#define FOR_SIDES(is_upper) UNROLLED for (int is_upper = 0; is_upper < 2; is_upper++)

FORMULA BarrierSums barrier_start(Barrier at, const double *g, BarrierStart start, int64_t i) {
    BarrierSums sums = {0, 0, 0, 0};
    FOR_SIDES(is_upper) {
        const Side side = side_of(at, i, is_upper);
        const double distance = larger(side.distance, 0), force = larger(side.sign * g[i], 0);
        double gap = distance + start.gap_shift;
        double multiplier = (force + start.multiplier_shift) * smaller(start.reach / gap, 1);
        if (start.weight > 0) {
            const double half = (distance - force) / 2;
            const double greater = fabs(half) + sqrt(half * half + start.weight);
            gap = half > 0 ? greater : start.weight / greater;
            multiplier = start.weight / gap;
        }
        gap = side.exists ? gap : 1;
        multiplier = side.exists ? multiplier : 0;
        at.gap[side.k] = gap;
        at.multiplier[side.k] = multiplier;
        at.gap_step[side.k] = at.multiplier_step[side.k] = 0;
        sums.products += gap * multiplier;
        sums.gaps += side.exists ? smaller(gap, start.reach) : 0;
        sums.multipliers += multiplier;
        sums.violation = larger(-side.distance, sums.violation);
    }
    return sums;
}

FORMULA BarrierResiduals barrier_linearise(Barrier at, const double *g, int64_t i, double *residual,
                                           double *hessian) {
    BarrierResiduals sums = {0, 0};
    double unbalanced = g[i], curvature = 0;
    FOR_SIDES(is_upper) {
        const Side side = side_of(at, i, is_upper);
        const double gap = at.gap[side.k], multiplier = at.multiplier[side.k];
        const double error = (side.distance - gap) / (1 + gap);
        unbalanced -= side.sign * multiplier;
        curvature += multiplier / gap;
        sums.products += gap * multiplier;
        sums.gap_square += error * error;
    }
    const bool is_free = at.lower[i] < at.upper[i];
    residual[i] = is_free ? unbalanced : 0;
    hessian[i] = is_free ? curvature : INFINITY;
    return sums;
}

FORMULA void barrier_aim(Barrier at, const double *residual, double weight, double memory,
                         int64_t i, double *rhs) {
    double sum = -residual[i];
    FOR_SIDES(is_upper) {
        const Side side = side_of(at, i, is_upper);
        const int64_t k = side.k;
        const double gap = at.gap[k], multiplier = at.multiplier[k];
        const double wanted = weight - memory * at.gap_step[k] * at.multiplier_step[k];
        const double change = side.exists ? wanted - gap * multiplier : 0;
        at.change[k] = change;
        sum += side.sign * (change - multiplier * (side.distance - gap)) / gap;
    }
    rhs[i] = sum;
}

FORMULA BarrierStep barrier_follow(Barrier at, const double *z_step, int64_t i) {
    BarrierStep sums = {0, 0, 0, 0, 0};
    FOR_SIDES(is_upper) {
        const Side side = side_of(at, i, is_upper);
        const double gap = at.gap[side.k], multiplier = at.multiplier[side.k], inverse = 1 / gap;
        const double gap_step = side.exists ? side.sign * z_step[i] + (side.distance - gap) : 0;
        const double multiplier_step = (at.change[side.k] - multiplier * gap_step) * inverse;
        at.gap_step[side.k] = gap_step;
        at.multiplier_step[side.k] = multiplier_step;
        sums.of_gaps += gap_step * multiplier;
        sums.of_multipliers += gap * multiplier_step;
        sums.of_both += gap_step * multiplier_step;
        sums.gap_rate = larger(-gap_step * inverse, sums.gap_rate);
        sums.multiplier_rate =
            larger(-multiplier_step / (side.exists ? multiplier : 1), sums.multiplier_rate);
    }
    return sums;
}

/* Tapia's indicator, which needs no units. */
FORMULA void barrier_settle(Barrier at, double gap_length, double multiplier_length,
                            const double *g, int64_t i, double *out, double *release) {
    double value = clamped(at.z[i], at.lower[i], at.upper[i]), least = INFINITY;
    bool is_bounded = false;
    FOR_SIDES(is_upper) {
        const Side side = side_of(at, i, is_upper);
        const double gap = at.gap[side.k];
        const bool is_active = side.exists & (gap < least) &
                               (gap_length * at.gap_step[side.k] * at.multiplier[side.k] <
                                multiplier_length * at.multiplier_step[side.k] * gap);
        value = !is_active ? value : is_upper ? at.upper[i] : at.lower[i];
        least = is_active ? gap : least;
        is_bounded |= side.exists;
    }
    out[i] = value;
    release[i] = is_bounded & (least == INFINITY) ? g[i] : 0;
}

#endif

/*
 * The steps of PDHG and A-ADMM on the ROF model, with lambda in the sign of the KKT residual. A
 * ball's channels lie `balls` elements apart.
 */
#ifndef PDFLOW_MATH_ROF_BASELINES_H
#define PDFLOW_MATH_ROF_BASELINES_H

#include "math/groups.h"
#include "math/stencil.h"
#include "paper_ops.h"

typedef struct {
    int64_t size, columns, balls, group;
} Extents;

typedef struct {
    double down, right;
} Pair;

/* a Du + b lambda at element k. */
FORMULA Pair mixed_at(Extents of, int64_t k, Neighbours has, double a, const double *u, double b,
                      const double *lambda) {
    Pair mixed = {a * (has.down ? u[k + of.columns] - u[k] : 0) + b * lambda[k],
                  a * (has.right ? u[k + 1] - u[k] : 0) + b * lambda[of.size + k]};
    return mixed;
}

FORMULA double mixed_square(Extents of, int64_t ball, Neighbours has, double a, const double *u,
                            double b, const double *lambda) {
    double square = 0;
    for (int64_t c = 0; c < of.group; c++) {
        const Pair mixed = mixed_at(of, ball + c * of.balls, has, a, u, b, lambda);
        square += mixed.down * mixed.down + mixed.right * mixed.right;
    }
    return square;
}

/* lambda = project(lambda - theta D extrapolated) */
FORMULA void pdhg_dual(Extents of, int64_t ball, Neighbours has, PdhgStep step) {
    const double square =
        mixed_square(of, ball, has, -step.theta, step.extrapolated, 1, step.lambda);
    const double factor = square > 1 ? inverse_root(square) : 1;
    for (int64_t c = 0; c < of.group; c++) {
        const int64_t k = ball + c * of.balls;
        const Pair moved = mixed_at(of, k, has, -step.theta, step.extrapolated, 1, step.lambda);
        step.lambda[k] = factor * moved.down;
        step.lambda[of.size + k] = factor * moved.right;
    }
}

FORMULA void pdhg_primal(Extents of, int64_t k, Neighbours has, PdhgStep step) {
    const double adjoint = gradient_adjoint_at(of.size, of.columns, k, has, step.lambda);
    const double change =
        step.tau / (1 + step.rho * step.tau) * (adjoint + step.rho * (step.image[k] - step.u[k]));
    step.u[k] += change;
    step.extrapolated[k] = step.u[k] + step.sigma * change;
}

/* p = shrink(Du - theta lambda) and flux = p + theta lambda. */
FORMULA void admm_split(Extents of, int64_t ball, Neighbours has, AdmmStep step) {
    const double square = mixed_square(of, ball, has, 1, step.u, -step.theta, step.lambda);
    const double factor = group_factor(square, step.theta);
    for (int64_t c = 0; c < of.group; c++) {
        const int64_t k = ball + c * of.balls;
        const Pair v = mixed_at(of, k, has, 1, step.u, -step.theta, step.lambda);
        step.p[k] = factor * v.down;
        step.p[of.size + k] = factor * v.right;
        step.flux[k] = factor * v.down + step.theta * step.lambda[k];
        step.flux[of.size + k] = factor * v.right + step.theta * step.lambda[of.size + k];
    }
}

/* Leaves the right-hand side of the linear system in u. */
FORMULA void admm_gather(Extents of, int64_t k, Neighbours has, AdmmStep step) {
    step.u[k] = gradient_adjoint_at(of.size, of.columns, k, has, step.flux) +
                step.rho * step.theta * step.image[k];
}

/* lambda += (p - Du) / theta */
FORMULA void admm_ascend(Extents of, int64_t k, Neighbours has, AdmmStep step) {
    const Pair next = mixed_at(of, k, has, -1 / step.theta, step.u, 1 / step.theta, step.flux);
    step.lambda[k] = next.down;
    step.lambda[of.size + k] = next.right;
}

static inline Extents extents_of(Grid grid) {
    Extents of = {grid_size(grid), grid.columns, grid_balls(grid).count, grid_group(grid)};
    return of;
}

#endif

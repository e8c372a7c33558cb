// The gradient, its adjoint and the Newton matrix of total variation.
#include "cuda/pixels.cuh"
#include "math/balls.h"

namespace {

void gradient(Backend *backend, Grid grid, const double *u, double *p) {
    const int64_t size = grid_size(grid);
    for_each(backend, size, [=] __device__(int64_t k) {
        gradient_at(size, grid.columns, k, place_of(grid, k).has, u, p);
    });
}

void gradient_adjoint(Backend *backend, Grid grid, const double *p, double *u) {
    const int64_t size = grid_size(grid);
    for_each(backend, size, [=] __device__(int64_t k) {
        u[k] = gradient_adjoint_at(size, grid.columns, k, place_of(grid, k).has, p);
    });
}

void normal(Backend *backend, Grid grid, BallBlocks P, double beta, double theta, const double *d,
            double *flux, double *out) {
    const int64_t size = grid_size(grid);
    const Balls balls = grid_balls(grid);
    // A thread reads back only what it wrote itself, which is still in the cache.
    for_each(backend, balls.count, [=] __device__(int64_t ball) {
        const Neighbours has = place_of(grid, ball).has;
        for (int64_t k = ball; k < size; k += balls.count) {
            gradient_at(size, grid.columns, k, has, d, flux);
        }
        block_apply(balls, ball, P, flux);
    });
    for_each(backend, size, [=] __device__(int64_t k) {
        const Neighbours has = place_of(grid, k).has;
        out[k] = beta * d[k] + theta * gradient_adjoint_at(size, grid.columns, k, has, flux);
    });
}

void normal_diagonal(Backend *backend, Grid grid, BallBlocks P, double beta, double theta,
                     double *out) {
    const int64_t size = grid_size(grid), balls = grid_balls(grid).count;
    for_each(backend, size, [=] __device__(int64_t k) {
        const Neighbours has = place_of(grid, k).has;
        out[k] = beta + theta * normal_diagonal_at(size, grid.columns, k % balls, k, has, P);
    });
}

} // namespace

void cuda_bind_stencil(Backend *backend) {
    backend->stencil = {gradient, gradient_adjoint, normal, normal_diagonal};
}

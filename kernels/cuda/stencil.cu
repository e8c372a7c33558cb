// The gradient, its adjoint and the Newton matrix of total variation.
#include "cuda/pixels.cuh"
#include "math/balls.h"

namespace {

void gradient(Backend *backend, Grid grid, const double *u, double *p) {
    const Spacing s = spacing_of(grid);
    for_each(backend, grid_size(grid), [=] __device__(int64_t k) {
        const Place at = place_of(grid, k);
        differences_at(s, at.channel, k, at.has, u, p);
    });
}

void gradient_adjoint(Backend *backend, Grid grid, const double *p, double *u) {
    const Spacing s = spacing_of(grid);
    for_each(backend, grid_size(grid), [=] __device__(int64_t k) {
        const Place at = place_of(grid, k);
        u[k] = differences_adjoint_at(s, at.channel, k, at.has, p);
    });
}

void normal(Backend *backend, Grid grid, BallBlocks P, double beta, double theta, const double *d,
            double *flux, double *out) {
    const int64_t size = grid_size(grid), sites = sites_of(grid), group = grid_group(grid);
    const Spacing s = spacing_of(grid);
    const Balls balls = grid_balls(grid);
    // A thread reads back only what it wrote itself, which is still in the cache.
    for_each(backend, sites, [=] __device__(int64_t site) {
        const Place at = place_of(grid, site);
        for (int64_t c = 0; c < group; c++) {
            differences_at(s, at.channel + c, site + c * sites, at.has, d, flux);
        }
        for (int n = 0; n < (s.anisotropic ? s.directions : 1); n++) {
            block_apply(balls, site + at.channel * s.channel_gap + n * s.direction, P, flux);
        }
    });
    for_each(backend, size, [=] __device__(int64_t k) {
        const Place at = place_of(grid, k);
        out[k] = beta * d[k] + theta * differences_adjoint_at(s, at.channel, k, at.has, flux);
    });
}

void normal_diagonal(Backend *backend, Grid grid, BallBlocks P, double beta, double theta,
                     double *out) {
    const Spacing s = spacing_of(grid);
    const int64_t sites = sites_of(grid);
    for_each(backend, grid_size(grid), [=] __device__(int64_t k) {
        const Place at = place_of(grid, k);
        out[k] = beta + theta * normal_diagonal_at(s, at.channel, k % sites, k, at.has, P);
    });
}

} // namespace

void cuda_bind_stencil(Backend *backend) {
    backend->stencil = {gradient, gradient_adjoint, normal, normal_diagonal};
}

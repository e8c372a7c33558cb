// Loading, certifying and storing points of the ROF model.
#include "cuda/pixels.cuh"
#include "cuda/reduce.cuh"
#include "math/rof_certificate.h"

#include <string.h>

namespace {

__device__ double *pixel_in(Picture picture, Place at) {
    return picture.values + at.channel * picture.channel_stride + at.row * picture.row_stride +
           at.column * picture.column_stride;
}

// A point in double precision, as planar pictures in the work space.
struct Planes {
    double *u, *adjoint, *down, *right;
};

Planes planes_for(Backend *backend, Grid grid) {
    const int64_t size = grid_size(grid);
    auto *first = static_cast<double *>(cuda_scratch(backend, size_t(size) * 4 * sizeof(double)));
    return first ? Planes{first, first + size, first + 2 * size, first + 3 * size} : Planes{};
}

PixelRange load(Backend *backend, Grid grid, Picture from, double *image) {
    planes_for(backend, grid); // reserves them
    const auto sums = reduce<Sums<1, 2>>(backend, grid_size(grid), [=] __device__(int64_t k) {
        const double *source = pixel_in(from, place_of(grid, k));
        const double pixel = *source;
        if (source != image + k) {
            image[k] = pixel;
        }
        return Sums<1, 2>{{0 * pixel, -pixel, pixel}}; // NaN for an infinity or a NaN
    });
    return {-sums.at[1], sums.at[2], sums.at[0] == 0};
}

Planes rebuild(Backend *backend, Rof rof, RofPoint point) {
    const Grid grid = rof.grid;
    const int64_t size = grid_size(grid), group = grid_group(grid), balls = size / group;
    const Planes planes = planes_for(backend, grid);
    const DualField dual = point.dual;
    for_each(backend, balls, [=] __device__(int64_t ball) {
        const Place at = place_of(grid, ball);
        int64_t source = at.channel * dual.channel_stride + at.row * dual.row_stride + at.column;
        const double factor = dual_factor(dual, dual.precision, group, source);
        for (int64_t k = ball; k < size; k += balls, source += dual.channel_stride) {
            planes.down[k] = factor * load_real(dual.values, source, dual.precision);
            planes.right[k] =
                factor * load_real(dual.values, source + dual.direction_stride, dual.precision);
        }
    });
    const double weight = 1 / rof.rho, *u = point.u;
    for_each(backend, size, [=] __device__(int64_t k) {
        const double adjoint =
            gradient_adjoint_at(size, grid.columns, k, place_of(grid, k).has, planes.down);
        planes.adjoint[k] = adjoint;
        planes.u[k] = u ? u[k] : rof.image[k] + weight * adjoint;
    });
    return planes;
}

RofSums certify(Backend *backend, const Rof *problem, RofPoint point) {
    using All = Sums<sizeof(RofSums) / sizeof(double)>;
    const Rof rof = *problem;
    const int64_t group = grid_group(rof.grid), balls = grid_balls(rof.grid).count;
    const Planes planes = rebuild(backend, rof, point);
    const All sums = reduce<All>(backend, balls, [=] __device__(int64_t ball) {
        const Neighbours has = place_of(rof.grid, ball).has;
        const PointRow at = {planes.u,
                             planes.u + (has.down ? rof.grid.columns : 0),
                             planes.u + (has.right ? 1 : 0),
                             planes.down,
                             planes.right,
                             planes.adjoint,
                             balls,
                             rof.image,
                             balls};
        const RofSums terms = rof_pixel_terms(rof, at, group, ball);
        All same;
        memcpy(&same, &terms, sizeof same);
        return same;
    });
    RofSums named;
    memcpy(&named, &sums, sizeof named);
    return named;
}

void store(Backend *backend, const Rof *rof, RofPoint point, Picture u, Picture vertical,
           Picture horizontal) {
    const Grid grid = rof->grid;
    const Planes planes = rebuild(backend, *rof, point);
    for_each(backend, grid_size(grid), [=] __device__(int64_t k) {
        const Place at = place_of(grid, k);
        *pixel_in(u, at) = planes.u[k];
        if (vertical.values) {
            *pixel_in(vertical, at) = planes.down[k];
            *pixel_in(horizontal, at) = planes.right[k];
        }
    });
}

} // namespace

void cuda_bind_rof_point(Backend *backend) {
    backend->rof.load = load;
    backend->rof.certify = certify;
    backend->rof.store = store;
}

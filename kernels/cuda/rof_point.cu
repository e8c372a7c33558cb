// Loading, certifying and storing points of the ROF model.
#include "cuda/pixels.cuh"
#include "cuda/reduce.cuh"
#include "math/rof_certificate.h"

#include <string.h>

namespace {

__device__ double *pixel_in(Picture picture, Place at) {
    return picture.values + at.channel * picture.channel_stride + at.slice * picture.slice_stride +
           at.row * picture.row_stride + at.column * picture.column_stride;
}

// A point in double precision, as planar pictures in the work space.
struct Planes {
    double *u, *adjoint;
    double *lambda; // a picture per direction
};

Planes planes_for(Backend *backend, Grid grid) {
    const int64_t size = grid_size(grid), count = 2 * size + grid_differences(grid);
    auto *first = static_cast<double *>(cuda_scratch(backend, size_t(count) * sizeof(double)));
    return first ? Planes{first, first + size, first + 2 * size} : Planes{};
}

Spacing spacing_of_planes(Grid grid) {
    grid.anisotropic = false;
    return spacing_of(grid);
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

void cap(Backend *backend, Balls balls, double unit, double *differences) {
    for_each(backend, balls.count,
             [=] __device__(int64_t i) { rof_cap_ball(balls, i, unit, differences); });
}

// In the local form, u is the change.
Planes rebuild(Backend *backend, Rof rof, RofPoint point) {
    const Grid grid = rof.grid;
    const int64_t size = grid_size(grid), sites = sites_of(grid);
    const NormShape norm = grid_norm(grid);
    const Spacing s = spacing_of_planes(grid);
    const Planes planes = planes_for(backend, grid);
    const DualField dual = point.dual;
    for_each(backend, sites, [=] __device__(int64_t site) {
        const Place at = place_of(grid, site);
        const int64_t first = at.channel * dual.channel_stride +
                              (at.slice * grid.rows + at.row) * dual.row_stride + at.column;
        double factor = 0;
        for (int d = 0; d < s.directions; d++) {
            int64_t source = first + d * dual.direction_stride;
            if (d == 0 || grid.anisotropic) {
                factor = dual_factor(dual, dual.precision, norm, source);
            }
            for (int64_t k = site; k < size; k += sites, source += dual.channel_stride) {
                planes.lambda[d * size + k] =
                    factor * load_real(dual.values, source, dual.precision);
            }
        }
    });
    const double weight = 1 / rof.rho, *u = point.u;
    for_each(backend, size, [=] __device__(int64_t k) {
        const Place at = place_of(grid, k);
        const double adjoint = differences_adjoint_at(s, at.channel, k, at.has, planes.lambda);
        planes.adjoint[k] = adjoint;
        const double pixel = u ? u[k] : rof.image[k] + weight * adjoint;
        planes.u[k] =
            rof.differences ? unrounded_change(rof.image[k], pixel, weight * adjoint) : pixel;
    });
    return planes;
}

using AllSums = Sums<sizeof(RofSums) / sizeof(double)>;

__device__ AllSums as_sums(RofSums terms) {
    AllSums same;
    memcpy(&same, &terms, sizeof same);
    return same;
}

RofSums certify(Backend *backend, const Rof *problem, RofPoint point) {
    const Rof rof = *problem;
    const int64_t size = grid_size(rof.grid), sites = sites_of(rof.grid);
    const NormShape norm = grid_norm(rof.grid);
    const Spacing s = spacing_of_planes(rof.grid);
    const Planes planes = rebuild(backend, rof, point);
    const DifferenceStrides strides = grid_difference_strides(rof.grid);
    const int64_t pixels = grid_pixels(rof.grid);
    const double height = settled_height(rof.grid, rof.rho) / rof.unit;
    const AllSums sums = reduce<AllSums>(backend, sites, [=] __device__(int64_t site) {
        const Place place = place_of(rof.grid, site);
        const Neighbours has = place.has;
        const auto ahead = [&](int d) {
            return planes.u + (has_next(has, d) ? step_along(s, d) : 0);
        };
        AllSums own = AllSums::none();
        for (int64_t k = site; k < size; k += sites) {
            own.include(
                as_sums(rof_pixel_terms(rof, rof.image[k], planes.u[k], planes.adjoint[k])));
        }
        for (int d = 0; d < s.directions; d += int(norm.directions)) {
            // A site's number counts the pixels of the channels before it.
            const int64_t first =
                place.channel * (strides.channel - pixels) + d * strides.direction;
            const BallRow at = {planes.u,
                                {ahead(d), ahead(DIRECTION_RIGHT), ahead(DIRECTION_BACK)},
                                planes.lambda + d * size,
                                sites,
                                size,
                                rof.differences ? rof.differences + first : nullptr,
                                strides};
            own.include(as_sums(
                rof_ball_terms(rof.unit, height, rof.differences != nullptr, at, norm, site)));
        }
        return own;
    });
    RofSums named;
    memcpy(&named, &sums, sizeof named);
    return named;
}

void store(Backend *backend, const Rof *rof, RofPoint point, RofOutputs to) {
    const Grid grid = rof->grid;
    const int64_t size = grid_size(grid);
    const int64_t directions = to.lambda[0].values ? grid_directions(grid) : 0;
    const Planes planes = rebuild(backend, rof_whole(*rof), point);
    for_each(backend, size, [=] __device__(int64_t k) {
        const Place at = place_of(grid, k);
        *pixel_in(to.u, at) = planes.u[k];
#pragma unroll
        for (int d = 0; d < MAX_DIRECTIONS; d++) {
            if (d < directions) {
                *pixel_in(to.lambda[d], at) = planes.lambda[d * size + k];
            }
        }
    });
}

} // namespace

void cuda_bind_rof_point(Backend *backend) {
    backend->rof.load = load;
    backend->rof.cap = cap;
    backend->rof.certify = certify;
    backend->rof.store = store;
}

// Loading, certifying and storing points of the ROF model.
#include "cuda/pixels.cuh"
#include "cuda/reduce.cuh"
#include "math/rof_certificate.h"

#include <string.h>

namespace {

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

PixelRange load(Backend *backend, Grid grid, Picture from, void *image) {
    planes_for(backend, grid); // reserves them
    const Axes axes = grid_axes(grid);
    const int64_t pixels = grid_pixels(grid);
    const auto sums = reduce<Sums<1, 2>>(backend, grid_size(grid), [=] __device__(int64_t k) {
        const double pixel = load_real(
            from.values, picture_index(&axes, &from, k / pixels, k % pixels), from.precision);
        if (from.values != image) {
            store_real(image, k, from.precision, pixel);
        }
        return Sums<1, 2>{{0 * pixel, -pixel, pixel}}; // NaN for an infinity or a NaN
    });
    return {-sums.at[1], sums.at[2], sums.at[0] == 0};
}

void localise(Backend *backend, const Rof *problem, double *differences) {
    const Rof rof = *problem;
    const NormShape norm = grid_norm(rof.grid);
    const DifferenceStrides strides = grid_difference_strides(rof.grid);
    const int64_t pixels = grid_pixels(rof.grid);
    for_each(backend, sites_of(rof.grid), [=] __device__(int64_t site) {
        rof_localise_at(&rof, norm, strides, pixels, site / pixels, site % pixels, differences);
    });
}

void coarsen(Backend *backend, Grid grid, Precision precision, const void *fine, void *coarse) {
    const Grid halved = grid_halved(grid);
    const Axes axes = grid_axes(grid), coarse_axes = grid_axes(halved);
    const int64_t pixels = grid_pixels(grid), coarse_pixels = grid_pixels(halved);
    for_each(backend, grid_size(halved), [=] __device__(int64_t k) {
        const int64_t first =
            k / coarse_pixels * pixels + fine_pixel(&axes, &coarse_axes, k % coarse_pixels);
        const unsigned open = open_directions(&axes, first);
        double sum = 0, count = 0;
        unsigned some = 0;
        do {
            sum += load_real(fine, pixel_beyond(&axes, first, some), precision);
            count++;
            some = next_subset(some, open);
        } while (some);
        store_real(coarse, k, precision, sum / count);
    });
}

// In the local form, u is the change.
Planes rebuild(Backend *backend, Rof rof, RofPoint point) {
    const int64_t size = grid_size(rof.grid), sites = sites_of(rof.grid);
    const int64_t pixels = grid_pixels(rof.grid);
    const NormShape norm = grid_norm(rof.grid);
    const Planes planes = planes_for(backend, rof.grid);
    const DualField dual = point.dual;
    for_each(backend, sites, [=] __device__(int64_t site) {
        const int64_t pixel = site % pixels;
        const int64_t first = dual_index(dual, rof.grid.columns, site / pixels, pixel);
        double factor = 0;
        for (int d = 0; d < rof.axes.count; d++) {
            int64_t source = first + d * dual.direction_stride;
            if (d == 0 || rof.grid.anisotropic) {
                factor = dual_factor(dual, dual.precision, norm, source, rof_weight(&rof, pixel));
            }
            for (int64_t k = site; k < size; k += sites, source += dual.channel_stride) {
                planes.lambda[d * size + k] =
                    factor * load_real(dual.values, source, dual.precision);
            }
        }
    });
    const double weight = 1 / rof.rho, *u = point.u;
    for_each(backend, size, [=] __device__(int64_t k) {
        double adjoint = 0;
        for (int d = 0; d < rof.axes.count; d++) {
            // Before a first pixel lies a last one, where lambda is zero in that direction.
            const double *lambda = planes.lambda + d * size;
            const int64_t before = k - rof.axes.steps[d];
            adjoint += rof.gains[d] * ((before >= 0 ? lambda[before] : 0) - lambda[k]);
        }
        planes.adjoint[k] = adjoint;
        const double image = rof_pixel(&rof, k);
        const double pixel = u ? u[k] : clamped(image + weight * adjoint, rof.lower, rof.upper);
        planes.u[k] = rof.differences ? unrounded_change(image, pixel, weight * adjoint) : pixel;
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
    const Planes planes = rebuild(backend, rof, point);
    const DifferenceStrides strides = grid_difference_strides(rof.grid);
    const int64_t pixels = grid_pixels(rof.grid);
    const RofScales of = rof_scales(&rof);
    const AllSums sums = reduce<AllSums>(backend, sites, [=] __device__(int64_t site) {
        AllSums own = AllSums::none();
        for (int64_t k = site; k < size; k += sites) {
            own.include(
                as_sums(rof_pixel_terms(of, rof_pixel(&rof, k), planes.u[k], planes.adjoint[k])));
        }
        const unsigned open = open_directions(&rof.axes, site);
        for (int d = 0; d < rof.axes.count; d += int(norm.directions)) {
            // A site's number counts the pixels of the channels before it.
            const int64_t first =
                site / pixels * (strides.channel - pixels) + d * strides.direction;
            const BallRow at = {planes.u,
                                rof.axes.steps + d,
                                open >> d,
                                rof.gains + d,
                                planes.lambda + d * size,
                                sites,
                                size,
                                rof.differences ? rof.differences + first : nullptr,
                                strides};
            own.include(
                as_sums(rof_ball_terms(of, at, norm, site, rof_weight(&rof, site % pixels))));
        }
        return own;
    });
    RofSums named;
    memcpy(&named, &sums, sizeof named);
    return named;
}

void store(Backend *backend, const Rof *rof, RofPoint point, RofOutputs to) {
    const Axes axes = rof->axes;
    const int64_t size = grid_size(rof->grid), pixels = grid_pixels(rof->grid);
    const double scale = 1 / rof->weight_scale;
    const Planes planes = rebuild(backend, rof_whole(*rof), point);
    for_each(backend, size, [=] __device__(int64_t k) {
        const int64_t channel = k / pixels, pixel = k % pixels;
        store_real(to.u.values, picture_index(&axes, &to.u, channel, pixel), to.u.precision,
                   planes.u[k]);
        for (int d = 0; to.lambda.values && d < axes.count; d++) {
            if (to.parts[d] >= 0) {
                store_real(to.lambda.values,
                           to.parts[d] + picture_index(&axes, &to.lambda, channel, pixel),
                           to.lambda.precision, scale * planes.lambda[d * size + k]);
            }
        }
    });
}

} // namespace

void cuda_bind_rof_point(Backend *backend) {
    backend->rof.load = load;
    backend->rof.localise = localise;
    backend->rof.coarsen = coarsen;
    backend->rof.certify = certify;
    backend->rof.store = store;
}

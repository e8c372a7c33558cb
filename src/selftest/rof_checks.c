/* The passes over an image of the ROF model, and over its points. */
#include "selftest/checks.h"
#include "selftest/rof_reference.h"

static int64_t interleaved_index(Grid grid, int64_t k) {
    const int64_t pixels = grid_pixels(grid);
    return k % pixels * grid.channels + k / pixels;
}

static void check_load_on(Rig *rig, Grid grid) {
    Backend *backend = rig->backend;
    const int64_t size = grid_size(grid);
    const Mirror source = rig_random(rig, size, 3), image = rig_output(rig, size);
    double lowest = INFINITY, highest = -INFINITY;
    for (int64_t k = 0; k < size; k++) {
        image.host[k] = source.host[interleaved_index(grid, k)];
        lowest = fmin(lowest, image.host[k]);
        highest = fmax(highest, image.host[k]);
    }
    const Picture from = picture_interleaved(grid, source.device);
    const PixelRange range = backend->rof.load(backend, grid, from, image.device);
    rig_expect(rig, "pixels", image, DOUBLE_TOLERANCE);
    rig_expect_true(rig, "range",
                    range.finite && range.lowest == lowest && range.highest == highest);
    source.host[size / 2] = grid.coupled ? NAN : INFINITY;
    rig_refresh(rig, source);
    rig_expect_true(rig, "pixel that is not finite",
                    !backend->rof.load(backend, grid, from, image.device).finite);
}

static void check_localise_on(Rig *rig, Grid grid) {
    const double unit = 0.3;
    const Balls balls = grid_balls(grid);
    const Mirror image = rig_random(rig, grid_size(grid), 1e16 * unit);
    const Mirror p = rig_output(rig, grid_differences(grid));
    Rof rof = rof_plain(grid, ROF_RHO);
    rof.image = image.device;
    rof.unit = unit;
    rig->backend->rof.localise(rig->backend, &rof, p.device);
    reference_gradient(grid, image.host, p.host);
    for (int64_t i = 0; i < balls.count; i++) {
        double largest = 0;
        for (int64_t k = i; k < grid_differences(grid); k += balls.count) {
            largest = fmax(largest, fabs(p.host[k]));
        }
        for (int64_t k = i; k < grid_differences(grid); k += balls.count) {
            p.host[k] *= fmin(1 / unit, 1e16 / largest);
        }
    }
    rig_expect(rig, "capped differences", p, DOUBLE_TOLERANCE);
}

static void check_coarsen_on(Rig *rig, Grid grid) {
    const Grid halved = grid_halved(grid);
    const Mirror fine = rig_random(rig, grid_size(grid), 1);
    const Mirror coarse = rig_output(rig, grid_size(halved));
    double *counts = host_zeros(rig, grid_size(halved)), *sums = host_zeros(rig, grid_size(halved));
    for (int64_t k = 0; k < grid_size(grid); k++) {
        const int64_t block = reference_covering(grid, k);
        sums[block] += fine.host[k];
        coarse.host[block] = sums[block] / ++counts[block];
    }
    rig->backend->rof.coarsen(rig->backend, grid, FLOAT64, fine.device, coarse.device);
    rig_expect(rig, "means of blocks", coarse, DOUBLE_TOLERANCE);
}

static void check_image_on(Rig *rig, Grid grid) {
    check_load_on(rig, grid);
    check_localise_on(rig, grid);
    check_coarsen_on(rig, grid);
}

void check_rof_load(Rig *rig, int64_t size) {
    for_each_grid_of_rof(rig, size, check_image_on);
}

static double misalignment_square(const RofInstance *of, const double *lambda, double scale,
                                  const double *p) {
    const int64_t count = grid_differences(of->rof.grid);
    double *moved = host_zeros(of->rig, count), sum = 0;
    for (int64_t k = 0; k < count; k++) {
        moved[k] = lambda[k] - scale * p[k];
    }
    reference_feasible(of, 1, moved);
    for (int64_t k = 0; k < count; k++) {
        sum += pow(lambda[k] - moved[k], 2);
    }
    return sum;
}

static RofSums reference_sums(const RofInstance *of, const double *u, const double *lambda) {
    const Rof *rof = &of->rof;
    const Grid grid = rof->grid;
    const double unit = rof->unit, image_scale = rof->differences ? 0 : 1 / unit;
    const Balls balls = grid_balls(grid);
    const double *p = reference_differences(of, u), *adjoint = reference_divergence(of, lambda);
    RofSums sums = {.alignment_square = misalignment_square(of, lambda, 1, p),
                    .normalised_square = misalignment_square(of, lambda, 1 / unit, p)};
    for (int64_t i = 0; i < balls.count; i++) {
        const double norm = sqrt(ball_product(balls, i, p, p)), w = reference_radius(of, i);
        const double divisor = rof->differences ? fmax(norm, unit) : unit, length = norm / divisor;
        sums.variation += w * length;
        sums.capped_variation += w * fmin(norm, 4 * grid_directions(grid) / rof->rho) / unit;
        sums.slack += w * length + ball_product(balls, i, lambda, p) / divisor;
        sums.difference_square += length * length;
        sums.dual_square += ball_product(balls, i, lambda, lambda);
    }
    for (int64_t k = 0; k < grid_size(grid); k++) {
        const double image = of->image[k];
        sums.change_square += pow((u[k] - image) / unit, 2);
        sums.image_square += pow((image - rof->centre) * image_scale, 2);
        sums.image_sum += (image - rof->centre) * image_scale;
        sums.stationarity_square += pow(rof->rho * (u[k] - image) - adjoint[k], 2);
    }
    return sums;
}

static void expect_sums(Rig *rig, RofSums got, RofSums expected) {
#define EXPECT_SUM(name)                                                                           \
    rig_expect_value(rig, #name, got.name, expected.name, 10 * DOUBLE_TOLERANCE)
    EXPECT_SUM(variation);
    EXPECT_SUM(capped_variation);
    EXPECT_SUM(slack);
    EXPECT_SUM(difference_square);
    EXPECT_SUM(change_square);
    EXPECT_SUM(image_square);
    EXPECT_SUM(image_sum);
    EXPECT_SUM(dual_square);
    EXPECT_SUM(stationarity_square);
    EXPECT_SUM(alignment_square);
    EXPECT_SUM(normalised_square);
#undef EXPECT_SUM
}

static void check_point_of(const RofInstance *of) {
    Rig *rig = of->rig;
    Backend *backend = rig->backend;
    const Grid grid = of->rof.grid;
    const int64_t size = grid_size(grid), count = grid_differences(grid);
    const Mirror u = rig_random(rig, size, 1), stored = rig_output(rig, size);

    /* The stored field is half of lambda, and overshoots the balls as rounding would. */
    const Mirror field = rig_output(rig, count), lambda = rig_output(rig, count);
    reference_gradient(grid, rig_random(rig, size, 0.7).host, field.host);
    reference_feasible(of, 0.5 * (1 + 1e-7), field.host);
    rig_refresh(rig, field);
    for (int64_t k = 0; k < count; k++) {
        lambda.host[k] = 2 * field.host[k];
    }
    reference_feasible(of, 1, lambda.host);
    RofPoint point = {u.device, dual_packed(grid, field.device)};
    point.dual.scale = 2;
    expect_sums(rig, backend->rof.certify(backend, &of->rof, point),
                reference_sums(of, u.host, lambda.host));

    point.u = NULL;
    const double *derived = reference_primal(of, lambda.host);
    for (int64_t k = 0; k < size; k++) {
        stored.host[interleaved_index(grid, k)] = derived[k];
    }
    expect_sums(rig, backend->rof.certify(backend, &of->rof, point),
                reference_sums(of, derived, lambda.host));
    RofOutputs outputs = outputs_packed(grid, NULL, lambda.device);
    outputs.u = picture_interleaved(grid, stored.device);
    backend->rof.store(backend, &of->rof, point, outputs);
    rig_expect(rig, "stored u", stored, DOUBLE_TOLERANCE);
    expect_stored_lambda(of, "stored lambda", lambda, DOUBLE_TOLERANCE);
}

static void check_point_on(Rig *rig, Grid grid) {
    for (RofForm form = ROF_PLAIN; form < ROF_FORMS; form++) {
        const RofInstance instance = rof_instance(rig, grid, form);
        check_point_of(&instance);
    }
}

void check_rof_point(Rig *rig, int64_t size) {
    for_each_grid_of_rof(rig, size, check_point_on);
}

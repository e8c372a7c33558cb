#include "selftest/checks.h"
#include "selftest/grid_reference.h"

#include <math.h>

static const double RHO = 5, CENTRE = 0.25, RANGE = 2;

static double *zeros(Rig *rig, int64_t size) {
    return rig_host_zeros(rig, size, sizeof(double));
}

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

void check_rof_load(Rig *rig, int64_t size) {
    for_each_grid(rig, size, check_load_on);
    for_each_volume(rig, size, check_load_on);
}

static Rof rof_of(Grid grid, Mirror image, double rho) {
    Rof rof = rof_plain(grid, rho);
    rof.image = image.device;
    rof.centre = CENTRE;
    rof.range = rof.unit = RANGE;
    return rof;
}

/* The local form's differences are those of `image`, without a cap. */
static Rof local_rof_of(Rig *rig, Grid grid, Mirror image) {
    Rof rof = rof_of(grid, image, RHO);
    rof.unit = settled_height(grid, RHO);
    const Mirror differences = rig_random(rig, grid_differences(grid), 1);
    reference_gradient(grid, image.host, differences.host);
    for (int64_t k = 0; k < grid_differences(grid); k++) {
        differences.host[k] /= rof.unit;
    }
    rig_refresh(rig, differences);
    rof.differences = differences.device;
    return rof;
}

static void check_localise_on(Rig *rig, Grid grid) {
    const double unit = 0.3;
    const Balls balls = grid_balls(grid);
    const Mirror image = rig_random(rig, grid_size(grid), 1e16 * unit);
    const Mirror p = rig_output(rig, grid_differences(grid));
    Rof rof = rof_of(grid, image, RHO);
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

static double misalignment_square(Rig *rig, Grid grid, const double *lambda, double scale,
                                  const double *p) {
    double *moved = zeros(rig, grid_differences(grid)), sum = 0;
    for (int64_t k = 0; k < grid_differences(grid); k++) {
        moved[k] = lambda[k] - scale * p[k];
    }
    reference_project(grid_balls(grid), 1, moved);
    for (int64_t k = 0; k < grid_differences(grid); k++) {
        sum += pow(lambda[k] - moved[k], 2);
    }
    return sum;
}

static RofSums reference_sums(Rig *rig, Rof rof, const double *image, const double *u,
                              const double *lambda) {
    const Grid grid = rof.grid;
    const double unit = rof.unit, image_scale = rof.differences ? 0 : 1 / unit;
    const Balls balls = grid_balls(grid);
    double *p = zeros(rig, grid_differences(grid)), *adjoint = zeros(rig, grid_size(grid));
    reference_gradient(grid, u, p);
    reference_adjoint(grid, lambda, adjoint);
    RofSums sums = {.alignment_square = misalignment_square(rig, grid, lambda, 1, p),
                    .normalised_square = misalignment_square(rig, grid, lambda, 1 / unit, p)};
    for (int64_t i = 0; i < balls.count; i++) {
        const double norm = sqrt(ball_product(balls, i, p, p));
        const double divisor = rof.differences ? fmax(norm, unit) : unit, length = norm / divisor;
        sums.variation += length;
        sums.capped_variation += fmin(norm, 4 * grid_directions(grid) / RHO) / unit;
        sums.slack += length + ball_product(balls, i, lambda, p) / divisor;
        sums.difference_square += length * length;
        sums.dual_square += ball_product(balls, i, lambda, lambda);
    }
    for (int64_t k = 0; k < grid_size(grid); k++) {
        sums.change_square += pow((u[k] - image[k]) / unit, 2);
        sums.image_square += pow((image[k] - CENTRE) * image_scale, 2);
        sums.image_sum += (image[k] - CENTRE) * image_scale;
        sums.stationarity_square += pow(RHO * (u[k] - image[k]) - adjoint[k], 2);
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

static void check_point_on(Rig *rig, Grid grid) {
    Backend *backend = rig->backend;
    const int64_t size = grid_size(grid);
    const Mirror image = rig_random(rig, size, 1), u = rig_random(rig, size, 1);
    const Rof rof = rof_of(grid, image, RHO), local = local_rof_of(rig, grid, image);

    /* The stored field is half of lambda, and overshoots the balls as rounding would. */
    const Mirror field = rig_random(rig, grid_differences(grid), 1),
                 lambda = rig_output(rig, grid_differences(grid));
    reference_gradient(grid, rig_random(rig, size, 0.7).host, field.host);
    reference_project(grid_balls(grid), 0.5 * (1 + 1e-7), field.host);
    rig_refresh(rig, field);
    for (int64_t k = 0; k < grid_differences(grid); k++) {
        lambda.host[k] = 2 * field.host[k];
    }
    reference_project(grid_balls(grid), 1, lambda.host);
    RofPoint point = {u.device, dual_packed(grid, field.device)};
    point.dual.scale = 2;
    expect_sums(rig, backend->rof.certify(backend, &rof, point),
                reference_sums(rig, rof, image.host, u.host, lambda.host));
    expect_sums(rig, backend->rof.certify(backend, &local, point),
                reference_sums(rig, local, image.host, u.host, lambda.host));

    point.u = NULL;
    const Mirror stored = rig_output(rig, size);
    reference_adjoint(grid, lambda.host, u.host);
    for (int64_t k = 0; k < size; k++) {
        stored.host[interleaved_index(grid, k)] = u.host[k] = image.host[k] + u.host[k] / RHO;
    }
    expect_sums(rig, backend->rof.certify(backend, &rof, point),
                reference_sums(rig, rof, image.host, u.host, lambda.host));
    expect_sums(rig, backend->rof.certify(backend, &local, point),
                reference_sums(rig, local, image.host, u.host, lambda.host));
    RofOutputs outputs = outputs_packed(grid, NULL, lambda.device);
    outputs.u = picture_interleaved(grid, stored.device);
    backend->rof.store(backend, &rof, point, outputs);
    rig_expect(rig, "stored u", stored, DOUBLE_TOLERANCE);
    rig_expect(rig, "stored lambda", lambda, DOUBLE_TOLERANCE);
}

void check_rof_point(Rig *rig, int64_t size) {
    for_each_kind_of_grid(rig, size, check_point_on);
    for_each_kind_of_grid(rig, size, check_localise_on);
}

/* Accelerated projected gradient on lambda itself, in the caller's units. */
static void reference_warm_up(Rig *rig, Grid grid, const double *image, int iterations,
                              double *lambda) {
    const int64_t size = grid_size(grid);
    double *y = zeros(rig, grid_differences(grid)), *next = zeros(rig, grid_differences(grid)),
           *u = zeros(rig, size);
    for (int iteration = 0; iteration < iterations; iteration++) {
        reference_adjoint(grid, y, u);
        for (int64_t k = 0; k < size; k++) {
            u[k] = image[k] + u[k] / RHO;
        }
        reference_gradient(grid, u, next);
        for (int64_t k = 0; k < grid_differences(grid); k++) {
            next[k] = y[k] - 1.25 * RHO / (4 * grid_directions(grid)) * next[k];
        }
        reference_project(grid_balls(grid), 1, next);
        for (int64_t k = 0; k < grid_differences(grid); k++) {
            y[k] = next[k] + iteration / (iteration + 5.0) * (next[k] - lambda[k]);
            lambda[k] = next[k];
        }
    }
}

static RofWarmUp started(Rig *rig, const Rof *rof, const RofWarmUp *previous, Precision precision) {
    RofWarmUp state = {.precision = precision, .radius = 1 / (RHO * rof->unit)};
    rig->backend->rof.start(rig->backend, rof, previous, &state);
    if (rig->backend->error) {
        longjmp(rig->abandon, 1);
    }
    state.dual.scale = RHO * rof->unit;
    return state;
}

static void expect_dual(Rig *rig, const char *what, const Rof *rof, RofWarmUp state, Mirror lambda,
                        double tolerance) {
    const Grid grid = rof->grid;
    rig->backend->rof.store(
        rig->backend, rof, (RofPoint){.dual = state.dual},
        outputs_packed(grid, rig_output(rig, grid_size(grid)).device, lambda.device));
    rig_expect(rig, what, lambda, tolerance);
}

/* The counts make full and partial batches. */
static void check_warm_up_in(Rig *rig, Grid grid, bool is_local) {
    enum { FIRST_PART = 11, SECOND_PART = 2 };
    Backend *backend = rig->backend;
    const Mirror image = rig_random(rig, grid_size(grid), 1);
    const Mirror lambda = rig_output(rig, grid_differences(grid));
    const Rof rof = is_local ? local_rof_of(rig, grid, image) : rof_of(grid, image, RHO);
    reference_warm_up(rig, grid, image.host, FIRST_PART + SECOND_PART, lambda.host);

    RofWarmUp exact = started(rig, &rof, NULL, FLOAT64);
    backend->rof.iterate(backend, &rof, &exact, 0, FIRST_PART + SECOND_PART);
    expect_dual(rig, "float64 iterate", &rof, exact, lambda, DOUBLE_TOLERANCE);

    RofWarmUp single = started(rig, &rof, NULL, FLOAT32);
    backend->rof.iterate(backend, &rof, &single, 0, FIRST_PART);
    RofWarmUp promoted = started(rig, &rof, &single, FLOAT64);
    backend->rof.iterate(backend, &rof, &single, FIRST_PART, SECOND_PART);
    backend->rof.iterate(backend, &rof, &promoted, FIRST_PART, SECOND_PART);
    expect_dual(rig, "float32 iterate", &rof, single, lambda, SINGLE_TOLERANCE);
    expect_dual(rig, "promoted iterate", &rof, promoted, lambda, SINGLE_TOLERANCE);
}

static void check_warm_up_on(Rig *rig, Grid grid) {
    check_warm_up_in(rig, grid, false);
    check_warm_up_in(rig, grid, true);
}

/* The optimality conditions determine both results, so they serve as the reference. */
static void check_taut_string_at(Rig *rig, int64_t length, double rho) {
    const Grid grid = {.rows = 1, .columns = length, .channels = 3};
    const int64_t size = grid_size(grid);
    const Mirror image = rig_random(rig, size, 1);
    const Mirror u = rig_output(rig, size), lambda = rig_output(rig, size);
    const Rof rof = rof_of(grid, image, rho);
    Chord *work =
        (Chord *)rig_output(rig, 2 * size * (int64_t)(sizeof(Chord) / sizeof(double))).device;
    rig->backend->rof.taut_string(rig->backend, &rof, work, u.device, lambda.device);

    const double *got_u = rig_download(rig, size, sizeof(double), u.device);
    const double *got_lambda = rig_download(rig, size, sizeof(double), lambda.device);
    for (int64_t k = 0; k < size; k++) {
        const double before = k % length > 0 ? got_lambda[k - 1] : 0;
        u.host[k] = image.host[k] + (before - got_lambda[k]) / rho;
        if ((k + 1) % length > 0) {
            lambda.host[k] = fmax(-1, fmin(got_lambda[k] - (got_u[k + 1] - got_u[k]), 1));
        }
    }
    rig_expect(rig, "u of the taut string", u, DOUBLE_TOLERANCE);
    rig_expect(rig, "lambda of the taut string", lambda, DOUBLE_TOLERANCE);
}

void check_rof_warm_up(Rig *rig, int64_t size) {
    for_each_kind_of_grid(rig, size, check_warm_up_on);
}

void check_taut_string(Rig *rig, int64_t size) {
    check_taut_string_at(rig, size, RHO);
    check_taut_string_at(rig, size, RHO / 25);
}

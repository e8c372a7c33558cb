/* The warm-up of the ROF model, and the taut string. */
#include "selftest/checks.h"
#include "selftest/rof_reference.h"

/* Accelerated projected gradient on lambda itself, in the caller's units. */
static void reference_warm_up(const RofInstance *of, int iterations, double *lambda) {
    const int64_t count = grid_differences(of->rof.grid);
    double *y = host_zeros(of->rig, count), norm_square = 0;
    for (int64_t k = 0; k < count; k++) {
        y[k] = lambda[k];
    }
    for (int d = 0; d < of->rof.axes.count; d++) {
        norm_square += 4 * pow(of->rof.gains[d], 2);
    }
    for (int iteration = 0; iteration < iterations; iteration++) {
        double *next = reference_differences(of, reference_primal(of, y));
        for (int64_t k = 0; k < count; k++) {
            next[k] = y[k] - 1.25 * of->rof.rho / norm_square * next[k];
        }
        reference_feasible(of, 1, next);
        for (int64_t k = 0; k < count; k++) {
            y[k] = next[k] + iteration / (iteration + 5.0) * (next[k] - lambda[k]);
            lambda[k] = next[k];
        }
    }
}

static RofWarmUp started(const RofInstance *of, const RofWarmUp *previous, Precision precision) {
    Backend *backend = of->rig->backend;
    RofWarmUp state = {.precision = precision, .radius = 1 / (of->rof.rho * of->rof.unit)};
    backend->rof.start(backend, &of->rof, previous, &state);
    if (backend->error) {
        longjmp(of->rig->abandon, 1);
    }
    state.dual.scale = of->rof.rho * of->rof.unit;
    return state;
}

static void expect_dual(const RofInstance *of, const char *what, RofWarmUp state, Mirror lambda,
                        double tolerance) {
    Rig *rig = of->rig;
    const Grid grid = of->rof.grid;
    rig->backend->rof.store(
        rig->backend, &of->rof, (RofPoint){.dual = state.dual},
        outputs_packed(grid, rig_output(rig, grid_size(grid)).device, lambda.device));
    expect_stored_lambda(of, what, lambda, tolerance);
}

/* The counts make full and partial batches. */
static void check_warm_up_of(const RofInstance *of) {
    enum { FIRST_PART = 11, SECOND_PART = 2 };
    Backend *backend = of->rig->backend;
    const Rof *rof = &of->rof;
    Mirror lambda = rig_output(of->rig, grid_differences(rof->grid));
    lambda.host = host_zeros(of->rig, grid_differences(rof->grid));
    reference_warm_up(of, FIRST_PART + SECOND_PART, lambda.host);

    RofWarmUp exact = started(of, NULL, FLOAT64);
    backend->rof.iterate(backend, rof, &exact, 0, FIRST_PART + SECOND_PART);
    expect_dual(of, "float64 iterate", exact, lambda, DOUBLE_TOLERANCE);

    RofWarmUp single = started(of, NULL, FLOAT32);
    backend->rof.iterate(backend, rof, &single, 0, FIRST_PART);
    RofWarmUp promoted = started(of, &single, FLOAT64);
    backend->rof.iterate(backend, rof, &single, FIRST_PART, SECOND_PART);
    backend->rof.iterate(backend, rof, &promoted, FIRST_PART, SECOND_PART);
    expect_dual(of, "float32 iterate", single, lambda, SINGLE_TOLERANCE);
    expect_dual(of, "promoted iterate", promoted, lambda, SINGLE_TOLERANCE);
}

static void check_restart_on(Rig *rig, Grid grid) {
    enum { BEFORE = 3, AFTER = 2 };
    Backend *backend = rig->backend;
    const RofInstance first = rof_instance(rig, grid, ROF_PLAIN);
    RofInstance other = rof_instance(rig, grid, ROF_PLAIN);
    const Mirror lambda = rig_output(rig, grid_differences(grid));
    other.rof.rho = 2 * ROF_RHO;
    reference_warm_up(&first, BEFORE, lambda.host);
    reference_warm_up(&other, AFTER, lambda.host);

    RofWarmUp state = started(&first, NULL, FLOAT64);
    backend->rof.iterate(backend, &first.rof, &state, 0, BEFORE);
    const DualField last = state.dual;
    state.dual.scale = other.rof.rho * other.rof.unit;
    state.radius = 1 / state.dual.scale;
    backend->rof.restart(backend, &other.rof, last, false, &state);
    backend->rof.iterate(backend, &other.rof, &state, 0, AFTER);
    expect_dual(&other, "iterate on a new image", state, lambda, DOUBLE_TOLERANCE);
}

/* A fine edge lies on a coarse one, or halfway between two. */
static void check_refinement_on(Rig *rig, Grid grid) {
    const RofInstance of = rof_instance(rig, grid, ROF_PLAIN);
    const Grid halved = grid_halved(grid);
    const Axes axes = grid_axes(grid);
    const DifferenceStrides strides = grid_difference_strides(halved);
    const Mirror coarse = rig_random(rig, grid_differences(halved), 0.2);
    const Mirror lambda = rig_output(rig, grid_differences(grid));
    for (int64_t k = 0; k < grid_differences(grid); k++) {
        const int d = reference_direction(grid, k);
        const int64_t element = reference_element(grid, k), step = axes.steps[d];
        const int64_t at = element / step % axes.extents[d];
        lambda.host[k] = 0;
        for (int64_t back = 0; back <= (at > 0) && at + 1 < axes.extents[d]; back++) {
            const int64_t block = reference_covering(grid, element - back * step);
            lambda.host[k] += coarse.host[block / grid_pixels(halved) * strides.channel +
                                          d * strides.direction + block % grid_pixels(halved)] /
                              2;
        }
    }
    RofWarmUp state = started(&of, NULL, FLOAT32);
    rig->backend->rof.restart(rig->backend, &of.rof, dual_packed(halved, coarse.device), true,
                              &state);
    expect_dual(&of, "interpolated multiplier", state, lambda, SINGLE_TOLERANCE);
}

/* The serial reference is slow, and on a larger grid the other forms take no new paths. */
static void check_warm_up_on(Rig *rig, Grid grid) {
    enum { LARGEST_VARIANT = 2500 };
    const RofForm end = grid_size(grid) <= LARGEST_VARIANT ? ROF_FORMS : ROF_SPACED;
    for (RofForm form = ROF_PLAIN; form < end; form++) {
        const RofInstance instance = rof_instance(rig, grid, form);
        check_warm_up_of(&instance);
    }
    check_restart_on(rig, grid);
    check_refinement_on(rig, grid);
}

void check_rof_warm_up(Rig *rig, int64_t size) {
    for_each_grid_of_rof(rig, size, check_warm_up_on);
}

/* The optimality conditions determine both results, so they serve as the reference. */
static void check_taut_string_at(Rig *rig, int64_t length, double rho, double slope) {
    const Grid grid = {.rows = 1, .columns = length, .channels = 3};
    const int64_t size = grid_size(grid);
    RofInstance of = rof_instance(rig, grid, length % 2 ? ROF_PLAIN : ROF_WEIGHTED);
    const Mirror image = rig_random(rig, size, 1);
    for (int64_t k = 0; slope > 0 && k < size; k++) {
        image.host[k] = sin(slope * (double)k);
    }
    rig_refresh(rig, image);
    const Mirror u = rig_output(rig, size), lambda = rig_output(rig, size);
    of.rof.image = image.device;
    of.rof.rho = rho;
    Chord *work =
        (Chord *)rig_output(rig, 2 * size * (int64_t)(sizeof(Chord) / sizeof(double))).device;
    rig->backend->rof.taut_string(rig->backend, &of.rof, work, u.device, lambda.device);

    const double *got_u = rig_download(rig, size, sizeof(double), u.device);
    const double *got_lambda = rig_download(rig, size, sizeof(double), lambda.device);
    for (int64_t k = 0; k < size; k++) {
        const double before = k % length > 0 ? got_lambda[k - 1] : 0;
        u.host[k] = image.host[k] + (before - got_lambda[k]) / rho;
        if ((k + 1) % length > 0) {
            const double w = reference_radius(&of, k);
            lambda.host[k] = fmax(-w, fmin(got_lambda[k] - (got_u[k + 1] - got_u[k]), w));
        }
    }
    rig_expect(rig, "u of the taut string", u, DOUBLE_TOLERANCE);
    rig_expect(rig, "lambda of the taut string", lambda, DOUBLE_TOLERANCE);
}

/* The longest signals have several chunks, and the smooth ones need the hulls. */
void check_taut_string(Rig *rig, int64_t size) {
    const int64_t length = size < 1000 ? size : 17 * size;
    check_taut_string_at(rig, length, ROF_RHO, 0);
    check_taut_string_at(rig, length, ROF_RHO / 25, 0);
    check_taut_string_at(rig, length, ROF_RHO / 25, 3 / (double)length);
}

#include "problems/restore/restore.h"
#include "math/formula.h"
#include "problems/restore/task.h"
#include "problems/restore/weight.h"
#include "support/vector.h"

/* Planar, and divided by the unit. */
typedef struct {
    Grid shape;
    double *values;
    uint8_t *known;
    double unit; /* a power of two, so that no digit changes and no square overflows */
} Data;

static double unit_of(const RestoreInput *input, int64_t count) {
    double largest = 0;
    for (int64_t i = 0; i < count; i++) {
        largest = larger(!input->mask || input->mask[i] ? fabs(input->data[i]) : 0, largest);
    }
    return largest > 0 ? ldexp(1, (int)fmax(ilogb(largest), -1000)) : 1;
}

static Data load(Pool *pool, const RestoreInput *input) {
    const Grid shape = input->matrix
                           ? (Grid){.rows = 1, .columns = input->matrix->rows, .channels = 1}
                           : input->grid;
    const int64_t count = grid_size(shape), pixels = grid_pixels(shape);
    const Data data = {shape, POOL_ZEROS(pool, count, double),
                       input->mask ? POOL_ZEROS(pool, count, uint8_t) : NULL,
                       unit_of(input, count)};
    const double scale = 1 / data.unit;
    for (int64_t c = 0; c < shape.channels && !pool->backend->error; c++) {
        for (int64_t i = 0; i < pixels; i++) {
            const int64_t given = i * shape.channels + c;
            const bool is_known = !input->mask || input->mask[given];
            data.values[c * pixels + i] = is_known ? scale * input->data[given] : 0;
            if (data.known) {
                data.known[c * pixels + i] = is_known;
            }
        }
    }
    return data;
}

static Outcome solve(Run *run, Pool *pool, const RestoreInput *input, Data data, Restoring *problem,
                     double *u) {
    Backend *backend = run->backend;
    const Grid grid = problem->grid;
    const int64_t n = grid_size(grid);
    double *best = vector_new(backend, n), *start = vector_new(backend, n);
    const Survey survey = survey_of(problem, best, start);
    if (!isfinite(survey.gain + survey.curvature + survey.spread + survey.flat_objective)) {
        backend_fail(backend, PDFLOW_ERROR_ARGUMENT,
                     "a product with the operator is not finite, or too large to be squared");
    }
    double noise = 0;
    if (input->weight == 0 && !backend->error) {
        noise = input->noise > 0 ? input->noise / data.unit
                                 : restoring_noise(pool, data.shape, data.values, data.known);
        problem->weight = restoring_weight(problem, survey, noise);
    }
    if (backend->error) {
        return (Outcome){0};
    }
    Outcome outcome = restoring_minimise(run, problem, survey, best, start);
    if (!backend->error) {
        vector_scale(backend, n, data.unit, best, best);
        backend->restore.transpose(backend, grid.channels, grid_pixels(grid), best, u);
    }
    Quality *quality = &outcome.quality;
    quality->objective = quality->objective * data.unit * data.unit;
    quality->duality_gap = quality->duality_gap * data.unit * data.unit;
    quality->weight = input->weight > 0 ? input->weight : problem->weight * data.unit;
    quality->noise = noise * data.unit;
    return outcome;
}

Outcome restore_solve(Run *run, Pool *pool, const RestoreInput *input, double *u) {
    const Data data = load(pool, input);
    const int64_t count = grid_size(data.shape);
    Restoring problem = {.backend = run->backend,
                         .grid = input->grid,
                         .b = pool_to_device(pool, count, sizeof *data.values, data.values),
                         .known = data.known ? pool_to_device(pool, count, 1, data.known) : NULL,
                         .weight = input->weight / data.unit,
                         .lower = input->lower / data.unit,
                         .upper = input->upper / data.unit};
    degradation_init(&problem.K, pool, input->grid, input->psf, input->matrix, data.known);
    const Outcome outcome = solve(run, pool, input, data, &problem, u);
    degradation_destroy(&problem.K);
    return outcome;
}

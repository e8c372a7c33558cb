#include "problems/restore/survey.h"
#include "math/formula.h"
#include "problems/restore/tuning.h"
#include "support/vector.h"

#include <float.h>

typedef struct {
    const Restoring *problem;
    double *ones, *flat, *gradient, *data;
} Work;

static double gain_of(Work work) {
    Backend *backend = work.problem->backend;
    const int64_t n = grid_size(work.problem->grid);
    backend->vector.fill_noise(backend, n, 0, -1, work.gradient);
    return sqrt(restoring_product(work.problem, work.gradient, work.data) /
                vector_dot(backend, n, work.gradient, work.gradient));
}

/* Each channel gets its own level, unless a matrix may mix them. */
static void fit_levels(Work work, Survey *survey) {
    const Restoring *problem = work.problem;
    Backend *backend = problem->backend;
    const int64_t levels = degradation_is_matrix(&problem->K) ? 1 : problem->grid.channels;
    const int64_t m = problem->K.rows / levels, n = grid_size(problem->grid) / levels;
    const double least_square = pow(LEAST_FLAT_GAIN * survey->gain, 2) * (double)n;
    double square_sum = 0;
    restoring_product(problem, work.ones, work.data);
    for (int64_t c = 0; c < levels; c++) {
        const double *response = work.data + c * m;
        const double square = vector_dot(backend, m, response, response);
        const double product = vector_dot(backend, m, response, problem->b + c * m);
        const double level =
            clamped(square > least_square ? product / square : 0, problem->lower, problem->upper);
        backend->vector.fill(backend, n, level, work.flat + c * n);
        const double deviation = level - survey->centre; /* Welford's update */
        survey->centre += deviation / (double)(c + 1);
        square_sum += deviation * (level - survey->centre);
    }
    survey->level_spread = sqrt(square_sum / (double)levels);
}

/* If no channel gains from a change of level, the rest of the gradient has the sum zero, and is the
   divergence of a flow along a spanning tree. That flow is shorter than the gradient's 1-norm
   everywhere, so with such a weight it is a subgradient of TV. */
static double flattening_weight(Work work) {
    const Restoring *problem = work.problem;
    Backend *backend = problem->backend;
    const int64_t pixels = grid_pixels(problem->grid);
    const double total =
        vector_magnitudes(backend, grid_size(problem->grid), work.gradient).absolute_sum;
    const bool shares_level = degradation_is_matrix(&problem->K) && problem->grid.channels > 1;
    for (int64_t c = 0; shares_level && c < problem->grid.channels; c++) {
        if (vector_dot(backend, pixels, work.ones, work.gradient + c * pixels) != 0) {
            return INFINITY;
        }
    }
    return 2 * total; /* taking out the mean may double the norm */
}

Survey survey_of(const Restoring *problem, double *flat, double *start) {
    Backend *backend = problem->backend;
    const int64_t m = problem->K.rows, n = grid_size(problem->grid);
    const int mark = backend_mark(backend);
    const Work work = {problem, vector_new(backend, n), flat, start, vector_new(backend, m)};
    Survey survey = {0};
    if (backend->error) {
        return survey;
    }
    backend->vector.fill(backend, n, 1, work.ones);
    survey.gain = gain_of(work);
    fit_levels(work, &survey);
    survey.flat_objective = restoring_residual(problem, flat, work.data) / 2;
    survey.rounding = pow(RESTORE_ROUNDINGS * DBL_EPSILON * vector_norm(backend, m, problem->b), 2);
    degradation_adjoint(&problem->K, work.data, work.gradient);
    survey.flattening_weight = flattening_weight(work);

    const double length = vector_norm(backend, n, work.gradient);
    if (length > 0) {
        vector_scale(backend, n, 1 / length, work.gradient, work.gradient);
        survey.curvature = restoring_product(problem, work.gradient, work.data);
    }
    const double step = survey.curvature > 0 ? length / survey.curvature : 0;
    vector_combine(backend, n, 1, flat, -step, work.gradient, start);
    survey.spread = step / sqrt((double)n);
    backend_rewind(backend, mark);
    return survey;
}

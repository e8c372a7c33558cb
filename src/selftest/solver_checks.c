#include "selftest/solver_checks.h"
#include "math/formula.h"

enum { ROWS = 65, COLUMNS = 257, SPIKE_SPACING = 32 };
enum { INDEPENDENT_ROWS, REPEATED_ROW };
enum { HEIGHT = 33, WIDTH = 12, MAX_CHANNELS = 3 };

static const double ALLOWED_ERROR = 100; /* in tolerances */

/* Counts a NaN as the largest error. */
static double worst(const pdflow_options *options, double so_far, double got, double expected) {
    const double error = fabs(got - expected) / (ALLOWED_ERROR * options->tolerance);
    return isnan(error) ? INFINITY : fmax(so_far, error);
}

static double planted(int j) {
    return j % SPIKE_SPACING == 5 ? 1 + noise_at(j) / 2 : 0;
}

/* Basis pursuit recovers so few spikes exactly, and with a small rho too. */
static double recover(const pdflow_options *options, int rows_are, pdflow_report *report) {
    double values[ROWS * COLUMNS], b[ROWS] = {0}, x[COLUMNS];
    for (int k = 0; k < ROWS * COLUMNS; k++) {
        values[k] = noise_at(rows_are == REPEATED_ROW ? k % ((ROWS - 1) * COLUMNS) : k);
        b[k / COLUMNS] += values[k] * planted(k % COLUMNS);
    }
    const bool is_papers = options->method >= PDFLOW_METHOD_SEMI_PDPG; /* these need a rho */
    const pdflow_matrix A = {.size = sizeof A, .rows = ROWS, .columns = COLUMNS, .values = values};
    const pdflow_l1_problem problem = {
        .size = sizeof problem, .A = &A, .b = b, .b_length = ROWS, .rho = is_papers ? 0.1 : 0};
    if (pdflow_l1(&problem, options, x, NULL, report) != PDFLOW_OK) {
        return INFINITY;
    }
    double error = 0;
    for (int j = 0; j < COLUMNS; j++) {
        error = worst(options, error, x[j], planted(j));
    }
    return error;
}

/* Each side of a straight edge moves towards the other by 1 / (rho width), along the jump. */
static double denoise(const pdflow_options *options, int channels, pdflow_report *report) {
    double pixels[HEIGHT * WIDTH * MAX_CHANNELS];
    const int count = HEIGHT * WIDTH * channels;
    for (int k = 0; k < count; k++) {
        pixels[k] = k / channels % WIDTH < WIDTH / 2 ? 0 : 1;
    }
    const pdflow_denoise_problem problem = {.size = sizeof problem,
                                            .image = pixels,
                                            .rows = HEIGHT,
                                            .columns = WIDTH,
                                            .channels = channels,
                                            .rho = 2};
    if (pdflow_denoise(&problem, options, pixels, NULL, report) != PDFLOW_OK) {
        return INFINITY;
    }
    const double move = 2 / (problem.rho * WIDTH * sqrt(channels));
    double error = 0;
    for (int k = 0; k < count; k++) {
        error =
            worst(options, error, pixels[k], k / channels % WIDTH < WIDTH / 2 ? move : 1 - move);
    }
    return error;
}

#define AUTOMATIC PDFLOW_LINEAR_SOLVER_AUTO
const SolverCheck SOLVER_CHECKS[] = {
    {"l1_direct", recover, INDEPENDENT_ROWS, PDFLOW_METHOD_AUTO, PDFLOW_LINEAR_SOLVER_DIRECT},
    {"l1_pcg", recover, INDEPENDENT_ROWS, PDFLOW_METHOD_AUTO, PDFLOW_LINEAR_SOLVER_PCG},
    {"l1_dependent_rows", recover, REPEATED_ROW, PDFLOW_METHOD_AUTO, AUTOMATIC},
    {"l1_im_pd", recover, INDEPENDENT_ROWS, PDFLOW_METHOD_IM_PD, AUTOMATIC},
    {"l1_semi_pdpg", recover, INDEPENDENT_ROWS, PDFLOW_METHOD_SEMI_PDPG, AUTOMATIC},
    {"l1_alb", recover, INDEPENDENT_ROWS, PDFLOW_METHOD_ALB, AUTOMATIC},
    {"denoise_grey", denoise, 1, PDFLOW_METHOD_AUTO, AUTOMATIC},
    {"denoise_colour", denoise, 3, PDFLOW_METHOD_AUTO, AUTOMATIC},
    {"denoise_im_pd", denoise, 1, PDFLOW_METHOD_IM_PD, AUTOMATIC},
    {"denoise_a_admm", denoise, 1, PDFLOW_METHOD_A_ADMM, AUTOMATIC},
    {"denoise_pdhg", denoise, 1, PDFLOW_METHOD_PDHG, AUTOMATIC},
};
const int SOLVER_CHECK_COUNT = sizeof SOLVER_CHECKS / sizeof *SOLVER_CHECKS;

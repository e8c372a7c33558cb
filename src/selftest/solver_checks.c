#include "selftest/solver_checks.h"
#include "math/formula.h"

#include <stdio.h>

enum { ROWS = 65, COLUMNS = 257, SPIKE_SPACING = 32 };
enum { INDEPENDENT_ROWS, REPEATED_ROW };
enum { HEIGHT = 33, WIDTH = 12, MAX_CHANNELS = 3 };
enum { SMALL = 8 }; /* variables of a general problem */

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

static double error_of(const pdflow_options *options, const double *x, const double *expected) {
    double error = 0;
    for (int j = 0; j < SMALL; j++) {
        error = worst(options, error, x[j], expected[j]);
    }
    return error;
}

/* Each half of x must sum to at least 2.5, which its cheapest entries supply. */
static double fill_cheaply(const pdflow_options *options, int layout, pdflow_report *report) {
    const double costs[SMALL] = {3, 1, 4, 2, 5, 9, 2, 6}, ones[SMALL] = {1, 1, 1, 1, 1, 1, 1, 1};
    const pdflow_matrix A = {.size = sizeof A,
                             .rows = 2,
                             .columns = SMALL,
                             .values = ones,
                             .layout = (pdflow_layout)layout,
                             .entries = SMALL,
                             .starts = (const int64_t[]){0, 4, 8},
                             .row_indices = (const int64_t[]){0, 0, 0, 0, 1, 1, 1, 1},
                             .column_indices = (const int64_t[]){0, 1, 2, 3, 4, 5, 6, 7}};
    const pdflow_term terms[] = {
        {.size = sizeof *terms, .kind = PDFLOW_TERM_LINEAR, .weights = costs},
        {.size = sizeof *terms, .kind = PDFLOW_TERM_BOX, .upper = 1}};
    const pdflow_term excess = {.size = sizeof excess, .kind = PDFLOW_TERM_BOX, .upper = INFINITY};
    const pdflow_problem problem = {.size = sizeof problem,
                                    .A = &A,
                                    .b = (const double[]){2.5, 2.5},
                                    .b_length = 2,
                                    .terms = terms,
                                    .term_count = 2,
                                    .row_terms = &excess,
                                    .row_term_count = 1};
    double x[SMALL];
    return pdflow_solve(&problem, options, x, NULL, report) == PDFLOW_OK
               ? error_of(options, x, (const double[]){0.5, 1, 0, 1, 1, 0, 1, 0.5})
               : INFINITY;
}

/* With all rows of the DCT, A is orthogonal, and a noise bound shrinks a spike by that much. */
static double shrink_spike(const pdflow_options *options, int layout, pdflow_report *report) {
    pdflow_info info = PDFLOW_INIT(pdflow_info);
    pdflow_get_info(&info);
    if (layout == PDFLOW_PARTIAL_DCT && options->device == PDFLOW_DEVICE_CPU && !info.has_fftw) {
        report->status = PDFLOW_STATUS_SOLVED;
        snprintf(report->message, sizeof report->message, "not run: this build has no FFTW");
        return 0;
    }
    double values[SMALL * SMALL], b[SMALL], x[SMALL];
    int64_t frequencies[SMALL];
    for (int k = 0; k < SMALL; k++) {
        for (int j = 0; j < SMALL; j++) {
            values[k * SMALL + j] =
                sqrt((k ? 2.0 : 1.0) / SMALL) * cos(M_PI * k * (j + 0.5) / SMALL);
        }
        frequencies[k] = k;
        b[k] = 2 * values[k * SMALL + 3];
    }
    const pdflow_matrix A = {.size = sizeof A,
                             .rows = SMALL,
                             .columns = SMALL,
                             .values = values,
                             .layout = (pdflow_layout)layout,
                             .row_indices = frequencies};
    const pdflow_l1_problem problem = {
        .size = sizeof problem, .A = &A, .b = b, .b_length = SMALL, .sigma = 0.5};
    return pdflow_l1(&problem, options, x, NULL, report) == PDFLOW_OK
               ? error_of(options, x, (const double[SMALL]){[3] = 1.5})
               : INFINITY;
}

#define AUTOMATIC PDFLOW_LINEAR_SOLVER_AUTO
const SolverCheck SOLVER_CHECKS[] = {
    {"l1_direct", recover, INDEPENDENT_ROWS, PDFLOW_METHOD_AUTO, PDFLOW_LINEAR_SOLVER_DIRECT},
    {"l1_pcg", recover, INDEPENDENT_ROWS, PDFLOW_METHOD_AUTO, PDFLOW_LINEAR_SOLVER_PCG},
    {"l1_dependent_rows", recover, REPEATED_ROW, PDFLOW_METHOD_AUTO, AUTOMATIC},
    {"l1_im_pd", recover, INDEPENDENT_ROWS, PDFLOW_METHOD_IM_PD, AUTOMATIC},
    {"l1_semi_pdpg", recover, INDEPENDENT_ROWS, PDFLOW_METHOD_SEMI_PDPG, AUTOMATIC},
    {"l1_alb", recover, INDEPENDENT_ROWS, PDFLOW_METHOD_ALB, AUTOMATIC},
    {"l1_noise_bound", shrink_spike, PDFLOW_ROW_MAJOR, PDFLOW_METHOD_AUTO, AUTOMATIC},
    {"l1_dct", shrink_spike, PDFLOW_PARTIAL_DCT, PDFLOW_METHOD_AUTO, AUTOMATIC},
    {"lp_direct", fill_cheaply, PDFLOW_CSR, PDFLOW_METHOD_AUTO, PDFLOW_LINEAR_SOLVER_DIRECT},
    {"lp_pcg", fill_cheaply, PDFLOW_TRIPLETS, PDFLOW_METHOD_AUTO, PDFLOW_LINEAR_SOLVER_PCG},
    {"denoise_grey", denoise, 1, PDFLOW_METHOD_AUTO, AUTOMATIC},
    {"denoise_colour", denoise, 3, PDFLOW_METHOD_AUTO, AUTOMATIC},
    {"denoise_im_pd", denoise, 1, PDFLOW_METHOD_IM_PD, AUTOMATIC},
    {"denoise_a_admm", denoise, 1, PDFLOW_METHOD_A_ADMM, AUTOMATIC},
    {"denoise_pdhg", denoise, 1, PDFLOW_METHOD_PDHG, AUTOMATIC},
};
const int SOLVER_CHECK_COUNT = sizeof SOLVER_CHECKS / sizeof *SOLVER_CHECKS;

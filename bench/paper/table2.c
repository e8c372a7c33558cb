/* The paper's Table 2, the same at a tenth of its noise, and the PCG iterations of its figure. */
#include "cell.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *picture;
    int64_t side;
    double rho;
    double im_pd_iterations, newton_steps, warm_up_seconds, im_pd_seconds;
    double admm_iterations, admm_seconds;
    double pdhg_residual, pdhg_seconds; /* after 100000 iterations */
} Published;

static const Published PAPER[] = {
    {"barbara", 512, 50, 10, 182, 47.11, 830.53, 1572, 1497.40, 5.15e-6, 5169.55},
    {"barbara", 512, 150, 10, 141, 41.76, 568.34, 3445, 3192.33, 3.59e-6, 5213.23},
    {"boat", 512, 40, 9, 84, 54.53, 457.05, 1300, 1145.84, 5.49e-6, 5228.70},
    {"boat", 512, 180, 10, 141, 44.34, 611.90, 3866, 3316.70, 3.42e-6, 5223.88},
    {"cameraman", 256, 20, 7, 52, 8.48, 78.91, 724, 124.58, 7.77e-6, 1299.35},
    {"cameraman", 256, 100, 10, 81, 8.36, 70.26, 2575, 448.94, 4.10e-6, 1262.76},
    {"lena", 256, 50, 9, 111, 8.55, 117.86, 1554, 288.23, 5.29e-6, 1229.09},
    {"lena", 256, 200, 11, 157, 8.47, 158.41, 4099, 758.60, 3.55e-6, 1210.58},
};
enum { PAPER_ROWS = sizeof PAPER / sizeof *PAPER, QUICK_SIDE = 32 };

static const double TOLERANCE = 1e-6;
/* The paper leaves the first picture open. This one brings all three methods nearest to its counts.
 */
static const pdflow_settings START = {.start = PDFLOW_START_NORMAL};
/* A-ADMM's best theta lies among the powers of 2 between these. */
enum { LEAST_THETA = 16, LARGEST_THETA = 128 };

/* The default method's picture, to which the others are compared. */
typedef struct {
    double *u;
    double bound;
    double worst_share; /* of the two certified distances together; they agree up to 1 */
} Agreement;

static void compare_with_default(Agreement *agreement, const Problem *problem, const Cell *cell) {
    if (!agreement->u || !cell->status || cell->report.status == PDFLOW_STATUS_NONE) {
        return;
    }
    const int64_t size = problem->rows * problem->columns;
    double square = 0;
    for (int64_t k = 0; k < size; k++) {
        square += pow(problem->solution[k] - agreement->u[k], 2);
    }
    const double allowed = agreement->bound + cell->report.rms_error_bound;
    agreement->worst_share = fmax(agreement->worst_share, sqrt(square / (double)size) / allowed);
}

static void add_best_theta(Bench *bench, const char *label, Problem *problem, Row *row) {
    Method method = {"best-theta", PDFLOW_METHOD_A_ADMM, .tolerance = TOLERANCE, .settings = START};
    Cell best = {.kkt_residual = NAN, .seconds = NAN, .spread = NAN}, cell;
    double best_theta = NAN;
    for (int theta = LEAST_THETA; theta <= LARGEST_THETA; theta *= 2) {
        method.settings.admm_theta = theta;
        cell_run(&cell, bench, label, problem, method);
        if (cell.is_solved &&
            !(best.is_solved && best.report.iterations <= cell.report.iterations)) {
            best = cell;
            best_theta = theta;
        }
    }
    row_number(row, "best_theta", "theta", "best theta", "%.0f", best_theta);
    row_number(row, "best_theta", "iterations_to_papers_test", "its; to solved", "%.0f",
               cell_count(&best, best.iterations_to_tolerance));
    row_number(row, "best_theta", "iterations", NULL, "; %.0f",
               cell_count(&best, best.report.iterations));
    cell_add_time(row, &best, "best_theta", NAN);
}

static void run_methods(Bench *bench, const char *label, Problem *problem, Published paper,
                        Row *row, Cell *im_pd) {
    Cell by_default, cell;
    cell_run(&by_default, bench, label, problem, (Method){"default", .tolerance = TOLERANCE});
    Agreement agreement = {NULL, by_default.report.rms_error_bound, NAN};
    const int64_t size = problem->rows * problem->columns;
    if (by_default.is_solved && (agreement.u = problem_allocate(bench, size))) {
        memcpy(agreement.u, problem->solution, (size_t)size * sizeof(double));
    }

    cell_run(im_pd, bench, label, problem,
             (Method){"im-pd", PDFLOW_METHOD_IM_PD, .tolerance = TOLERANCE, .settings = START});
    compare_with_default(&agreement, problem, im_pd);
    cell_add_counts(row, im_pd, "im_pd", "Im-PD its/SsN", paper.im_pd_iterations,
                    paper.newton_steps);
    row_number(row, "im_pd", "warmup_seconds", "warm-up s", "%.2f",
               im_pd->status ? im_pd->report.warmup_seconds : NAN);
    row_number(row, "im_pd", "paper_warmup_seconds", NULL, " [%.0f]", paper.warm_up_seconds);
    cell_add_time(row, im_pd, "im_pd", paper.im_pd_seconds);

    cell_run(&cell, bench, label, problem,
             (Method){"a-admm", PDFLOW_METHOD_A_ADMM, .tolerance = TOLERANCE, .settings = START});
    compare_with_default(&agreement, problem, &cell);
    row_number(row, "a_admm", "iterations_to_papers_test", "A-ADMM its; to solved", "%.0f",
               cell.iterations_to_tolerance > 0 ? (double)cell.iterations_to_tolerance : NAN);
    row_number(row, "a_admm", "paper_iterations", NULL, " [%.0f]", paper.admm_iterations);
    row_number(row, "a_admm", "iterations", NULL, "; %.0f",
               cell_count(&cell, cell.report.iterations));
    cell_add_time(row, &cell, "a_admm", paper.admm_seconds);
    add_best_theta(bench, label, problem, row);

    cell_run(&cell, bench, label, problem,
             (Method){"pdhg", PDFLOW_METHOD_PDHG, .tolerance = TOLERANCE, .settings = START});
    compare_with_default(&agreement, problem, &cell);
    row_number(row, "pdhg", "iterations", "PDHG its", "%.0f",
               cell_count(&cell, cell.report.iterations));
    row_number(row, "pdhg", "last_residual", "residual", "%.1e", cell.kkt_residual);
    row_number(row, "pdhg", "paper_residual", NULL, " [%.1e]", paper.pdhg_residual);
    cell_add_time(row, &cell, "pdhg", paper.pdhg_seconds);

    cell_add_default(row, &by_default);
    row_number(row, NULL, "distance_over_bound", "distance / bound", "%.2f", agreement.worst_share);
    free(agreement.u);
}

static void run_row(Bench *bench, int index, Table *table, Table *histories) {
    const double noise = index < PAPER_ROWS ? 1 : 0.1;
    Published paper = PAPER[index % PAPER_ROWS];
    const int64_t side = bench->quick ? QUICK_SIDE : paper.side;
    if (noise != 1 || bench->quick) { /* the paper has no figures for these */
        paper = (Published){paper.picture, side, paper.rho, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN};
    }
    Problem problem = problem_denoising(bench, paper.picture, side, noise, paper.rho);
    char label[64];
    snprintf(label, sizeof label, "table2 row %d", index + 1);
    Row key = {0};
    row_number(&key, NULL, "row", "row", "%.0f", index + 1);
    row_text(&key, NULL, "picture", "picture", "%s", bench->pictures ? paper.picture : "generated");
    row_number(&key, NULL, "side", "side", "%.0f", (double)problem.rows);
    row_number(&key, NULL, "noise", "noise", "%g", noise);
    row_number(&key, NULL, "rho", "rho", "%g", paper.rho);
    Row row = key;
    Cell im_pd;
    run_methods(bench, label, &problem, paper, &row, &im_pd);
    if (bench_goes_on(bench)) {
        table_add(table, &row);
        cell_add_history(histories, &key, &im_pd);
    }
    problem_free(&problem);
}

void bench_table2(Bench *bench) {
#define TITLE                                                                                      \
    "Table 2: denoising to a KKT residual of 1e-6, from a standard normal picture. The paper's "   \
    "figures, from other hardware, are in brackets."
    Table table, histories;
    table_open(&table, bench, "table2",
               bench->pictures ? TITLE : TITLE " Generated pictures stand in; see --pictures.",
               true);
    table_open(&histories, bench, "table2_steps", "Each step of Im-PD.", false);
    for (int k = 0; k < 2 * PAPER_ROWS; k++) {
        if (bench_wants_row(bench, k + 1) && (!bench->quick || k % 4 == 0)) {
            run_row(bench, k, &table, &histories);
        }
    }
    table_close(&table);
    table_close(&histories);
}

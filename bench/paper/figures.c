/* The data of those figures that do not come with a table. */
#include "cell.h"

#include <math.h>

/* f(x) = (x_1^6 + x_2^6) / 6 subject to x_1 = x_2. The paper leaves the start and the span open. */
enum { POWER = 6, SAMPLES = 4001 };
static const double START_X[] = {1, -0.5}, START_LAMBDA[] = {0.5}, SPAN = 5;

static double value(const double *x, void *context) {
    (void)context;
    return (pow(x[0], POWER) + pow(x[1], POWER)) / POWER;
}

static void gradient(const double *x, double *out, void *context) {
    (void)context;
    out[0] = pow(x[0], POWER - 1);
    out[1] = pow(x[1], POWER - 1);
}

static void add_trajectory(Bench *bench, Table *table, pdflow_dynamics dynamics, const char *name) {
    static const double ROW[] = {1, -1}, ZEROS[2] = {0};
    static double times[SAMPLES], x[SAMPLES][2], lambda[SAMPLES], lyapunov[SAMPLES];
    const pdflow_matrix A = {.size = sizeof A, .rows = 1, .columns = 2, .values = ROW};
    const pdflow_flow_problem problem = {.size = sizeof problem,
                                         .A = &A,
                                         .b = ZEROS,
                                         .b_length = 1,
                                         .value = value,
                                         .gradient = gradient,
                                         .x = START_X,
                                         .lambda = START_LAMBDA,
                                         .saddle_x = ZEROS,
                                         .saddle_lambda = ZEROS,
                                         .dynamics = dynamics};
    for (int k = 0; k < SAMPLES; k++) {
        times[k] = SPAN * k / (SAMPLES - 1);
    }
    pdflow_report report = PDFLOW_INIT(pdflow_report);
    pdflow_trajectory(&problem, NULL, SAMPLES, times, x[0], lambda, lyapunov, &report);
    if (!bench->quiet || report.status != PDFLOW_STATUS_SOLVED) {
        fprintf(stderr, "trajectory, %s: %s\n", name,
                report.message[0] ? report.message : pdflow_status_name(report.status));
    }
    for (int k = 0; k < SAMPLES && report.status != PDFLOW_STATUS_NONE; k++) {
        Row row = {0};
        row_text(&row, NULL, "dynamics", "dynamics", "%s", name);
        row_number(&row, NULL, "t", "t", "%g", times[k]);
        row_number(&row, NULL, "x1", "x1", "%.3e", x[k][0]);
        row_number(&row, NULL, "x2", "x2", "%.3e", x[k][1]);
        row_number(&row, NULL, "lambda", "lambda", "%.3e", lambda[k]);
        row_number(&row, NULL, "lyapunov", "Lyapunov", "%.3e", lyapunov[k]);
        table_add(table, &row);
    }
}

static void add_restarting(Bench *bench, Table *table, Table *steps) {
    static const pdflow_settings RUNS[] = {{.max_newton_steps = 10},
                                           {.max_newton_steps = 15},
                                           {.max_newton_steps = 15, .warmup_iterations = 500}};
    const int64_t shrinkage = bench->quick ? 10 : 1;
    Problem problem = problem_recovery(bench, 2000 / shrinkage, 5000 / shrinkage, 0.0005);
    for (int k = 0; k < 3; k++) {
        if (!bench_wants_row(bench, k + 1)) {
            continue;
        }
        Row key = {0};
        row_number(&key, NULL, "m", "m x n", "%.0f", (double)problem.rows);
        row_number(&key, NULL, "n", NULL, " x %.0f", (double)problem.columns);
        row_number(&key, NULL, "j_max", "j_max", "%.0f", RUNS[k].max_newton_steps);
        row_number(&key, NULL, "warmup", "ALB steps", "%.0f", (double)RUNS[k].warmup_iterations);
        Cell cell;
        cell_run(&cell, bench, "restarting", &problem,
                 (Method){"direct", PDFLOW_METHOD_SEMI_PDPG, PDFLOW_LINEAR_SOLVER_DIRECT, 1e-6,
                          RUNS[k]});
        Row row = key;
        cell_add_counts(&row, &cell, "direct", "its/SsN", NAN, NAN);
        row_number(&row, "direct", "restarts", "restarts", "%.0f",
                   cell_count(&cell, cell.report.restarts));
        cell_add_time(&row, &cell, "direct", NAN);
        if (bench_goes_on(bench)) {
            table_add(table, &row);
            cell_add_history(steps, &key, &cell);
        }
    }
    problem_free(&problem);
}

void bench_figures(Bench *bench) {
    Table table, steps;
    table_open(&table, bench, "trajectories", "The two continuous systems for p = 6.", false);
    add_trajectory(bench, &table, PDFLOW_DYNAMICS_SADDLE_POINT, "saddle-point");
    add_trajectory(bench, &table, PDFLOW_DYNAMICS_PRIMAL_DUAL, "primal-dual");
    table_close(&table);

    table_open(&table, bench, "restarting",
               "Semi-PDPG at rho 0.0005. --output keeps each step, and the trajectories.", true);
    table_open(&steps, bench, "restarting_steps", "Each step of Semi-PDPG at rho 0.0005.", false);
    add_restarting(bench, &table, &steps);
    table_close(&table);
    table_close(&steps);
}

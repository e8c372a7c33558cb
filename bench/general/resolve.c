/* The solver handle against a fresh solve, after b has changed by 1% of its norm. */
#include "paper/table.h"
#include "planted.h"

#include <math.h>
#include <stdlib.h>

static const double CHANGE = 0.01, NOISE = 0.05;
enum { CHANGES = 5, FIRST_STREAM = 10 };

typedef enum { LASSO, NOISE_BOUND, BOUNDED_QP, LINEAR_PROGRAM } Kind;

static const struct {
    const char *name;
    Kind kind;
    int64_t rows, per_column;
} ROWS[] = {{"Lasso, dense", LASSO, 1000, 0},
            {"Lasso, sparse", LASSO, 20000, 10},
            {"noise bound, dense", NOISE_BOUND, 1000, 0},
            {"noise bound, sparse", NOISE_BOUND, 20000, 10},
            {"QP, sparse", BOUNDED_QP, 2000, 4},
            {"LP, sparse", LINEAR_PROGRAM, 1000, 4}};

static double norm_of(int64_t count, const double *values) {
    double square = 0;
    for (int64_t i = 0; i < count; i++) {
        square += values[i] * values[i];
    }
    return sqrt(square);
}

static void add_share(const Bench *bench, int stream, double share, int64_t count, double *values) {
    problem_add_noise(bench, stream, share * norm_of(count, values) / sqrt((double)count), count,
                      values);
}

/* Noise on b could make x >= 0 infeasible, so there it is the signal behind b that changes. */
static void disturb(const Bench *bench, Kind kind, int stream, double share, Planted *planted) {
    if (kind <= NOISE_BOUND) {
        add_share(bench, stream, share, planted->A.rows, planted->b);
        return;
    }
    add_share(bench, stream, share, planted->A.columns, planted->signal);
    for (int64_t j = 0; j < planted->A.columns; j++) {
        planted->signal[j] = fabs(planted->signal[j]);
    }
    planted_measure(planted);
}

/* The QP is min |x|^2 / 2 and the LP min sum x, both over Ax = b and x >= 0. */
static pdflow_problem pose(Kind kind, const Planted *planted, pdflow_term terms[2]) {
    const double noise = NOISE * norm_of(planted->A.rows, planted->b);
    const bool is_recovery = kind <= NOISE_BOUND;
    terms[0] =
        (pdflow_term){.size = sizeof *terms,
                      .kind = is_recovery          ? PDFLOW_TERM_L1
                              : kind == BOUNDED_QP ? PDFLOW_TERM_QUADRATIC
                                                   : PDFLOW_TERM_LINEAR,
                      .weight = kind == LASSO ? 2 * noise / sqrt((double)planted->A.rows) : 1};
    terms[1] = (pdflow_term){.size = sizeof *terms,
                             .kind = !is_recovery    ? PDFLOW_TERM_BOX
                                     : kind == LASSO ? PDFLOW_TERM_QUADRATIC
                                                     : PDFLOW_TERM_BALL,
                             .weight = 1,
                             .radius = noise,
                             .upper = INFINITY};
    return (pdflow_problem){.size = sizeof(pdflow_problem),
                            .A = &planted->A,
                            .b = planted->b,
                            .b_length = planted->A.rows,
                            .terms = terms,
                            .term_count = is_recovery ? 1 : 2,
                            .row_terms = terms + 1,
                            .row_term_count = is_recovery};
}

typedef struct {
    double seconds, newton_steps;
    int solved;
} Totals;

static void count(Bench *bench, pdflow_error error, const pdflow_report *report, Totals *totals) {
    bench_accept(bench, error, report);
    totals->seconds += report->seconds;
    totals->newton_steps += (double)report->newton_steps;
    totals->solved += report->status == PDFLOW_STATUS_SOLVED;
}

static void race(Bench *bench, Kind kind, Planted *planted, Row *row) {
    const pdflow_options options = bench_options(bench);
    pdflow_report report = PDFLOW_INIT(pdflow_report);
    pdflow_term terms[2];
    disturb(bench, kind, FIRST_STREAM, NOISE, planted);
    const pdflow_problem problem = pose(kind, planted, terms);
    pdflow_solver *solver = NULL;
    bench_accept(bench, pdflow_solver_create(&problem, &options, &solver, &report), &report);
    if (solver) {
        bench_accept(bench, pdflow_solver_solve(solver, NULL, planted->x, NULL, &report), &report);
    }
    Totals cold = {0}, warm = {0};
    double difference = 0;
    for (int k = 1; k <= CHANGES && bench_goes_on(bench); k++) {
        disturb(bench, kind, FIRST_STREAM + k, CHANGE, planted);
        count(bench, pdflow_solve(&problem, &options, planted->x, NULL, &report), &report, &cold);
        const double objective = report.objective;
        count(bench, pdflow_solver_update(solver, &problem, &report), &report, &warm);
        count(bench, pdflow_solver_solve(solver, NULL, planted->x, NULL, &report), &report, &warm);
        difference = fmax(difference, fabs(report.objective / objective - 1));
    }
    pdflow_solver_destroy(solver);
    row_number(row, NULL, "solved", "solved", "%.0f", fmin(cold.solved, warm.solved));
    row_number(row, "cold", "newton_steps", "cold Newton", "%.1f", cold.newton_steps / CHANGES);
    row_number(row, "warm", "newton_steps", "warm Newton", "%.1f", warm.newton_steps / CHANGES);
    row_number(row, "cold", "seconds", "cold s", "%.3g", cold.seconds / CHANGES);
    row_number(row, "warm", "seconds", "warm s", "%.3g", warm.seconds / CHANGES);
    row_number(row, NULL, "ratio", "ratio", "%.1f", cold.seconds / warm.seconds);
    row_number(row, NULL, "objective_difference", "objectives differ", "%.0e", difference);
}

void bench_resolve(Bench *bench) {
    Table table;
    table_open(&table, bench, "resolve",
               "Solving again after b has changed by 1%: a fresh solve against the handle's update "
               "and solve. Means of 5 changes.",
               true);
    for (int k = 0; k < (int)(sizeof ROWS / sizeof *ROWS); k++) {
        if (!bench_wants_row(bench, k + 1)) {
            continue;
        }
        const int64_t rows = ROWS[k].rows / (bench->quick ? 20 : 1), columns = 4 * rows;
        const bool is_recovery = ROWS[k].kind <= NOISE_BOUND;
        Planted planted = planted_random(bench, rows, columns, ROWS[k].per_column,
                                         is_recovery ? rows / 10 : columns);
        Row row = {0};
        row_number(&row, NULL, "row", "row", "%.0f", k + 1);
        row_text(&row, NULL, "problem", "problem", "%s", ROWS[k].name);
        row_number(&row, NULL, "m", "size", "%.0f", (double)rows);
        row_number(&row, NULL, "n", NULL, " x %.0f", (double)columns);
        if (!bench->has_failed) {
            race(bench, ROWS[k].kind, &planted, &row);
        }
        if (bench_goes_on(bench)) {
            table_add(&table, &row);
        }
        planted_free(&planted);
    }
    table_close(&table);
}

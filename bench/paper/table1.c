/* The paper's Table 1, and the PCG iterations of its figure. */
#include "cell.h"

#include <math.h>

typedef struct {
    double iterations, newton_steps, seconds;
} Published;

static const struct {
    double rho;
    int64_t rows, columns;
    Published direct, pcg, alb;
} PAPER[] = {
    {0.5, 500, 2000, {21, 42, 5.20}, {21, 40, 3.59}, {537, NAN, 4.20}},
    {0.5, 800, 3000, {21, 46, 10.76}, {21, 43, 11.40}, {593, NAN, 10.86}},
    {0.5, 1000, 4000, {21, 39, 12.33}, {21, 42, 12.37}, {546, NAN, 16.15}},
    {0.1, 200, 1000, {20, 34, 0.70}, {20, 43, 1.08}, {2330, NAN, 2.68}},
    {0.1, 500, 3000, {21, 37, 3.66}, {19, 51, 5.66}, {1967, NAN, 23.81}},
    {0.1, 1000, 5000, {20, 43, 15.61}, {20, 47, 14.00}, {2118, NAN, 81.83}},
    {0.01, 500, 2000, {19, 56, 4.50}, {18, 60, 5.92}, {13174, NAN, 103.54}},
    {0.01, 900, 4000, {18, 56, 12.49}, {22, 87, 41.76}, {12712, NAN, 379.83}},
    {0.01, 2000, 8000, {17, 63, 87.29}, {19, 82, 246.34}, {13819, NAN, 1693.99}},
    {0.005, 800, 3000, {21, 86, 23.39}, {19, 75, 39.25}, {19793, NAN, 375.07}},
    {0.005, 2000, 6000, {20, 86, 153.48}, {23, 126, 579.69}, {20811, NAN, 1778.27}},
    {0.005, 3000, 9000, {19, 83, 509.93}, {24, 139, 1933.28}, {21568, NAN, 6592.60}},
};

static const double TOLERANCE = 1e-6;
/* The quick run keeps the paper's sizes, and takes the rows up to this many entries. */
static const int64_t QUICK_ENTRIES = 1000000;

static void add_method(Row *row, const Cell *cell, const char *name, const char *heading,
                       Published paper) {
    cell_add_counts(row, cell, name, heading, paper.iterations, paper.newton_steps);
    cell_add_time(row, cell, name, paper.seconds);
}

static void run_row(Bench *bench, int index, Table *table, Table *histories) {
    Problem problem =
        problem_recovery(bench, PAPER[index].rows, PAPER[index].columns, PAPER[index].rho);
    char label[64];
    snprintf(label, sizeof label, "table1 row %d", index + 1);
    Row key = {0};
    row_number(&key, NULL, "row", "row", "%.0f", index + 1);
    row_number(&key, NULL, "rho", "rho", "%g", problem.rho);
    row_number(&key, NULL, "m", "m x n", "%.0f", (double)problem.rows);
    row_number(&key, NULL, "n", NULL, " x %.0f", (double)problem.columns);

    Row row = key;
    Cell cell, pcg;
    const pdflow_method semi = PDFLOW_METHOD_SEMI_PDPG;
    cell_run(&cell, bench, label, &problem,
             (Method){"direct", semi, PDFLOW_LINEAR_SOLVER_DIRECT, .tolerance = TOLERANCE});
    add_method(&row, &cell, "direct", "direct its/SsN", PAPER[index].direct);
    cell_run(&cell, bench, label, &problem,
             (Method){"zero-start", semi, PDFLOW_LINEAR_SOLVER_DIRECT, TOLERANCE,
                      .settings = {.start = PDFLOW_START_ZERO}});
    row_number(&row, "zero_start", "iterations", "from zero", "%.0f",
               cell_count(&cell, cell.report.iterations));
    row_number(&row, "zero_start", "newton_steps", NULL, "/%.0f",
               cell_count(&cell, cell.report.newton_steps));
    row_text(&row, "zero_start", "status", NULL, cell_is_plain(&cell) ? NULL : " %s", cell.status);
    cell_run(&pcg, bench, label, &problem,
             (Method){"pcg", semi, PDFLOW_LINEAR_SOLVER_PCG, .tolerance = TOLERANCE});
    add_method(&row, &pcg, "pcg", "PCG its/SsN", PAPER[index].pcg);
    cell_run(&cell, bench, label, &problem,
             (Method){"alb", PDFLOW_METHOD_ALB, .tolerance = TOLERANCE});
    add_method(&row, &cell, "alb", "ALB its", PAPER[index].alb);
    cell_run(&cell, bench, label, &problem, (Method){"default", .tolerance = TOLERANCE});
    cell_add_default(&row, &cell);

    if (bench_goes_on(bench)) {
        table_add(table, &row);
        cell_add_history(histories, &key, &pcg);
    }
    problem_free(&problem);
}

void bench_table1(Bench *bench) {
    Table table, histories;
    table_open(&table, bench, "table1",
               "Table 1: sparse recovery to a KKT residual of 1e-6. The paper's figures, from "
               "other hardware, are in brackets.",
               true);
    table_open(&histories, bench, "table1_steps", "Each step of Semi-PDPG with PCG.", false);
    for (int k = 0; k < (int)(sizeof PAPER / sizeof *PAPER); k++) {
        if (bench_wants_row(bench, k + 1) &&
            (!bench->quick || PAPER[k].rows * PAPER[k].columns <= QUICK_ENTRIES)) {
            run_row(bench, k, &table, &histories);
        }
    }
    table_close(&table);
    table_close(&histories);
}

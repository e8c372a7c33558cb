/* One method on one problem: its runs, its history, and its columns in a table. */
#ifndef PDFLOW_BENCH_CELL_H
#define PDFLOW_BENCH_CELL_H

#include "problem.h"
#include "table.h"

enum { MAX_HISTORY = 512 };

typedef struct {
    const char *name; /* for --methods, and the keys */
    pdflow_method method;
    pdflow_linear_solver linear_solver;
    double tolerance;
    pdflow_settings settings;
} Method;

typedef struct {
    const char *status; /* NULL if it was not run; "solved", "capped", or what went wrong */
    bool is_solved;     /* and the residual, recomputed here, agrees */
    double kkt_residual;
    double seconds, spread; /* the median, and the range of the repeats */
    pdflow_report report;
    int64_t iterations_to_tolerance;      /* of the paper's own stopping test; 0 if it never held */
    pdflow_progress history[MAX_HISTORY]; /* after each outer iteration, for Newton's methods */
    int history_length;
} Cell;

/* Leaves the solution in the problem. `label` names the row in the progress. */
void cell_run(Cell *cell, Bench *bench, const char *label, Problem *problem, Method method);

/* Solved by the method itself, so that its status needs no mention. */
bool cell_is_plain(const Cell *cell);

/* A count from the report; NaN if the cell was not run. */
double cell_count(const Cell *cell, int64_t count);

/* The iterations, with Newton steps if the heading says SsN, and the paper's beside them. */
void cell_add_counts(Row *row, const Cell *cell, const char *name, const char *heading,
                     double papers_iterations, double papers_newton_steps);
/* The time with its spread, the status and the residual. The paper's time may be NaN. */
void cell_add_time(Row *row, const Cell *cell, const char *name, double papers_seconds);
/* The counts and the time of the default method. */
void cell_add_default(Row *row, const Cell *cell);

/* A row for each outer iteration, after the columns that `key` has. */
void cell_add_history(Table *table, const Row *key, const Cell *cell);

#endif

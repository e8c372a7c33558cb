/*
 * What every solving command does around its call of the library: it checks the outputs first,
 * shows progress, and turns the report into files, a summary and an exit code.
 */
#ifndef PDFLOW_CLI_RUN_H
#define PDFLOW_CLI_RUN_H

#include "cli/command.h"
#include "cli/history.h"
#include "cli/points.h"
#include "cli/progress.h"
#include "io/output.h"

/* The results of a solve: what -o, --dual, --history and --points write. */
enum { SOLUTION, DUAL, HISTORY, POINTS, RESULT_COUNT };

/* One more output, --ray, takes the solution's array if the problem is unbounded. */
enum { RAY = RESULT_COUNT, OUTPUT_COUNT };

typedef struct Run {
    const Arguments *arguments;
    Array results[RESULT_COUNT];
    Output outputs[OUTPUT_COUNT]; /* Those not asked for have no path. */
    double rho;                   /* As solved, for the report. */
    double noise;                 /* NaN unless it was estimated. */
    pdflow_options options;
    pdflow_report report;
    Progress progress;
    History history;
    Points points; /* Of a path. After the solve, their result owns the values. */
} Run;

/* Reads the inputs, shapes the results and calls the library between the two calls below. */
typedef bool (*Solve)(Run *run, Fault *fault);

/* Owns the Run and its arrays. `yields_picture` admits formats that quantise the solution. */
ExitCode run_execute(const Arguments *arguments, Solve solve, bool yields_picture);

/* A remark on stderr, which in a batch names the picture. */
void run_note(const Run *run, const char *format, ...) PRINTF_LIKE(2);

/* Given the results' shapes, checks that the outputs can hold them and allocates what is missing.
   A dual that nobody asked for keeps its NULL values, and so does a sparse solution. */
bool run_begin_solve(Run *run, Fault *fault);

/* The same, for a solution with a value per column and a dual with one per row. */
bool run_begin_vector_solve(Run *run, int64_t rows, int64_t columns, Fault *fault);

bool run_end_solve(Run *run, pdflow_error error, Fault *fault);

/* Both, with the general solver between them. The problem states its variables and b_length. */
bool run_solve_problem(Run *run, const pdflow_problem *problem, Fault *fault);

#endif

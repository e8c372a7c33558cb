#include "cell.h"
#include "cli/console.h"
#include "cli/progress.h"
#include "cli/signals.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    Cell *cell;
    double tolerance;
    Progress progress;
} Watch;

/* The first call after an outer iteration has its residual, and nothing of the next one yet. */
static void record(Cell *cell, double tolerance, const pdflow_progress *now) {
    if (!cell->iterations_to_tolerance && now->kkt_residual <= tolerance) {
        cell->iterations_to_tolerance = now->iterations;
    }
    if (now->newton_steps > 0 && now->iterations == cell->history_length + 1 &&
        cell->history_length < MAX_HISTORY) {
        cell->history[cell->history_length++] = *now;
    }
}

static int on_progress(const pdflow_progress *now, void *context) {
    Watch *watch = context;
    record(watch->cell, watch->tolerance, now);
    progress_update(&watch->progress, now);
    return signals_interrupted();
}

static bool run_once(Cell *cell, Bench *bench, Problem *problem, const Method *method) {
    Watch watch = {cell, method->tolerance,
                   progress_start(bench->quiet ? VERBOSITY_QUIET : VERBOSITY_NORMAL)};
    pdflow_options options = bench->options;
    options.method = method->method;
    options.linear_solver = method->linear_solver;
    options.tolerance = method->tolerance;
    options.settings = &method->settings;
    options.callback = on_progress;
    options.callback_context = &watch;

    *cell = (Cell){.report = PDFLOW_INIT(pdflow_report), .kkt_residual = NAN};
    const pdflow_report *report = &cell->report;
    const pdflow_error error = problem->solve(problem, &options, &cell->report);
    progress_finish(&watch.progress);
    if (error != PDFLOW_OK) {
        /* Without the device no other cell could run. */
        bench->has_failed =
            error == PDFLOW_ERROR_DEVICE && !console_accept(error, report, &bench->fault);
        cell->status = error == PDFLOW_ERROR_MEMORY ? "no memory" : "failed";
        return false;
    }
    record(cell, method->tolerance,
           &(pdflow_progress){.iterations = report->iterations,
                              .newton_steps = report->newton_steps,
                              .cg_iterations = report->cg_iterations,
                              .kkt_residual = report->kkt_residual,
                              .seconds = report->seconds,
                              .restarts = report->restarts,
                              .beta = NAN});
    cell->kkt_residual = problem->kkt_residual(problem);
    const bool claimed = report->status == PDFLOW_STATUS_SOLVED;
    cell->is_solved = claimed && cell->kkt_residual <= method->tolerance;
    cell->status = report->status == PDFLOW_STATUS_TIME_LIMIT ? "capped"
                   : claimed && !cell->is_solved              ? "WRONG"
                   : claimed && report->safeguarded           ? "safeguarded"
                                                              : pdflow_status_name(report->status);
    return cell->is_solved;
}

static int compare(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

void cell_run(Cell *cell, Bench *bench, const char *label, Problem *problem, Method method) {
    *cell = (Cell){.kkt_residual = NAN, .seconds = NAN, .spread = NAN};
    if (!bench_wants_method(bench, method.name)) {
        return;
    }
    method.settings.size = sizeof method.settings;
    method.settings.seed = bench->seed;
    double seconds[MAX_REPEATS];
    int runs = 0;
    for (bool repeats = true; repeats; repeats = repeats && runs < bench->repeats) {
        repeats = run_once(cell, bench, problem, &method);
        seconds[runs++] = cell->report.seconds;
    }
    qsort(seconds, (size_t)runs, sizeof *seconds, compare);
    cell->seconds = (seconds[runs / 2] + seconds[(runs - 1) / 2]) / 2;
    cell->spread = runs > 1 ? seconds[runs - 1] - seconds[0] : NAN;
    if (!bench->quiet && !bench->has_failed) {
        fprintf(stderr, "%s, %s: %s, %.2f s %s\n", label, method.name, cell->status, cell->seconds,
                cell->report.message);
    }
}

double cell_count(const Cell *cell, int64_t count) {
    return cell->status ? (double)count : NAN;
}

void cell_add_counts(Row *row, const Cell *cell, const char *name, const char *heading,
                     double papers_iterations, double papers_newton_steps) {
    const pdflow_report *report = &cell->report;
    row_number(row, name, "iterations", heading, "%.0f", cell_count(cell, report->iterations));
    const bool has_newton = strstr(heading, "SsN") != NULL;
    if (has_newton) {
        row_number(row, name, "newton_steps", NULL, "/%.0f",
                   cell_count(cell, report->newton_steps));
    }
    row_number(row, name, "paper_iterations", NULL, has_newton ? " [%.0f" : " [%.0f]",
               papers_iterations);
    if (has_newton) {
        row_number(row, name, "paper_newton_steps", NULL, "/%.0f]", papers_newton_steps);
    }
}

bool cell_is_plain(const Cell *cell) {
    return cell->is_solved && !cell->report.safeguarded;
}

void cell_add_time(Row *row, const Cell *cell, const char *name, double papers_seconds) {
    const bool has_run = cell->status && cell->report.status != PDFLOW_STATUS_NONE;
    row_number(row, name, "seconds", "seconds", cell->seconds < 100 ? "%.3g" : "%.0f",
               cell->seconds);
    row_number(row, name, "spread", NULL, " (range %.1g)", cell->spread);
    row_text(row, name, "status", NULL, cell_is_plain(cell) ? NULL : " %s", cell->status);
    row_number(row, name, "kkt_residual", NULL, cell->is_solved ? NULL : " at %.1e",
               cell->kkt_residual);
    row_text(row, name, "device", NULL, NULL,
             has_run ? pdflow_device_name(cell->report.device) : NULL);
    row_number(row, name, "paper_seconds", NULL, papers_seconds < 100 ? " [%.3g]" : " [%.0f]",
               papers_seconds);
}

void cell_add_default(Row *row, const Cell *cell) {
    const pdflow_report *report = &cell->report;
    row_number(row, "default", "warmup_iterations", "default warm-up+its/SsN", "%.0f",
               cell_count(cell, report->warmup_iterations));
    row_number(row, "default", "iterations", NULL, "+%.0f", cell_count(cell, report->iterations));
    row_number(row, "default", "newton_steps", NULL, "/%.0f",
               cell_count(cell, report->newton_steps));
    cell_add_time(row, cell, "default", NAN);
}

void cell_add_history(Table *table, const Row *key, const Cell *cell) {
    pdflow_progress before = {0};
    for (int k = 0; k < cell->history_length; before = cell->history[k++]) {
        const pdflow_progress *now = &cell->history[k];
        const double steps = (double)(now->newton_steps - before.newton_steps);
        const double cg = (double)(now->cg_iterations - before.cg_iterations);
        Row row = *key;
        row_number(&row, NULL, "iteration", "k", "%.0f", (double)now->iterations);
        row_number(&row, NULL, "kkt_residual", "residual", "%.2e", now->kkt_residual);
        row_number(&row, NULL, "beta", "beta", "%.2e", now->beta);
        row_number(&row, NULL, "newton_steps", "Newton", "%.0f", steps);
        row_number(&row, NULL, "cg_per_step", "PCG per step", "%.1f", cg > 0 ? cg / steps : NAN);
        row_number(&row, NULL, "restarts", "restarts", "%.0f", (double)now->restarts);
        table_add(table, &row);
    }
}

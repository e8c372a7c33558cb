#include "cli/run.h"

#include "cli/signals.h"
#include "cli/summary.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>

static const char *const OUTPUT_FLAGS[OUTPUT_COUNT] = {"-o", "--dual", "--history", "--points",
                                                       "--ray"};

static bool is_wanted(const Run *run, int output) {
    return run->outputs[output].path != NULL;
}

static bool takes_standard_output(const Run *run) {
    bool is_taken = false;
    for (int k = 0; k < OUTPUT_COUNT; k++) {
        is_taken |= run->outputs[k].kind == OUTPUT_STANDARD_OUTPUT;
    }
    return is_taken;
}

static bool prepare_output(Output *output, const char *path, bool is_picture, Fault *fault) {
    if (path == NULL) {
        return true;
    }
    return output_prepare(output, path, fault) &&
           (is_picture || !output->format->is_picture ||
            REFUSE(fault, "%s: %s holds pictures, not arbitrary numbers; use .npy", path,
                   output->format->name));
}

static bool prepare_outputs(Run *run, bool yields_picture, Fault *fault) {
    const Arguments *arguments = run->arguments;
    const char *const paths[OUTPUT_COUNT] = {arguments->solution_path, arguments->dual_path,
                                             arguments->history_path, arguments->path.points_path,
                                             arguments->ray_path};
    for (int k = 0; k < OUTPUT_COUNT; k++) {
        if (!prepare_output(&run->outputs[k], paths[k], yields_picture && k == SOLUTION, fault)) {
            return false;
        }
        for (int earlier = 0; earlier < k; earlier++) {
            if (is_wanted(run, earlier) && is_wanted(run, k) &&
                output_collides(&run->outputs[earlier], &run->outputs[k])) {
                return REFUSE(fault, "%s: %s and %s name the same file", paths[k],
                              OUTPUT_FLAGS[earlier], OUTPUT_FLAGS[k]);
            }
        }
    }
    return !(arguments->json && takes_standard_output(run)) ||
           REFUSE(fault, "--json and a result cannot both go to standard output");
}

void run_note(const Run *run, const char *format, ...) {
    char text[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    const bool is_named = run->arguments->is_in_batch;
    console_note(run->arguments->verbosity, "%s%s%s", is_named ? run->arguments->operands[0] : "",
                 is_named ? ": " : "", text);
}

static int on_progress(const pdflow_progress *state, void *context) {
    Run *run = context;
    progress_update(&run->progress, state);
    if (is_wanted(run, HISTORY)) {
        history_note(&run->history, state);
    }
    return signals_interrupted();
}

static bool prepare_table(Run *run, int output, const char *const *names, int columns,
                          Fault *fault) {
    if (!is_wanted(run, output)) {
        return true;
    }
    Array *table = &run->results[output];
    *table = (Array){.rank = 2, .shape = {1, columns}};
    for (int column = 0; column < columns; column++) {
        if (!name_table_add(&table->names, names[column], fault)) {
            return false;
        }
    }
    return run->outputs[output].format != &JSON_FORMAT ||
           REFUSE(fault, "%s: the %s a table; use .csv", run->outputs[output].path,
                  output == HISTORY ? "history is" : "points are");
}

bool run_begin_solve(Run *run, Fault *fault) {
    if (!prepare_table(run, HISTORY, HISTORY_NAMES, HISTORY_COLUMNS, fault) ||
        !prepare_table(run, POINTS, POINT_NAMES, POINT_COLUMNS, fault)) {
        return false;
    }
    for (int k = SOLUTION; k <= DUAL; k++) {
        Array *result = &run->results[k];
        if (is_wanted(run, k) && !output_check_shape(&run->outputs[k], result, fault)) {
            return false;
        }
        /* A model without rows has an empty dual. */
        const bool is_needed = k == SOLUTION || (is_wanted(run, k) && result->shape[0] > 0);
        if (result->values == NULL && is_needed && !result->is_sparse &&
            !array_allocate(result, pdflow_available_memory(), fault)) {
            return false;
        }
    }
    run->progress = progress_start(run->arguments->verbosity);
    run->options.callback = on_progress;
    run->options.callback_context = run;
    signals_defer_interrupt(true);
    return true;
}

bool run_begin_vector_solve(Run *run, int64_t rows, int64_t columns, Fault *fault) {
    run->results[SOLUTION] = (Array){.rank = 1, .shape = {columns}};
    run->results[DUAL] = (Array){.rank = 1, .shape = {rows}};
    return run_begin_solve(run, fault);
}

bool run_end_solve(Run *run, pdflow_error error, Fault *fault) {
    progress_finish(&run->progress);
    run->results[POINTS].shape[0] = run->points.count;
    run->results[POINTS].values = run->points.values;
    if (!console_accept(error, &run->report, fault)) {
        return false;
    }
    if (is_wanted(run, HISTORY)) {
        if (!history_finish(&run->history, &run->report)) {
            return OUT_OF_MEMORY(fault);
        }
        run->results[HISTORY].shape[0] = run->history.rows;
        run->results[HISTORY].values = run->history.values;
        run->history.values = NULL;
    }
    return true;
}

bool run_solve_problem(Run *run, const pdflow_problem *problem, Fault *fault) {
    if (!run_begin_vector_solve(run, problem->b_length, problem->variables, fault)) {
        return false;
    }
    const pdflow_error error = pdflow_solve(problem, &run->options, run->results[SOLUTION].values,
                                            run->results[DUAL].values, &run->report);
    return run_end_solve(run, error, fault);
}

static bool is_path(const Run *run) {
    return path_is_wanted(&run->arguments->path);
}

/* A problem without a solution has only its certificate: a file at -o would pass for one. */
static bool is_written(const Run *run, int output) {
    switch (run->report.status) {
    case PDFLOW_STATUS_INFEASIBLE:
        return output == DUAL || output == HISTORY;
    case PDFLOW_STATUS_UNBOUNDED:
        return output == RAY || output == HISTORY;
    default:
        return is_path(run) && run->points.count == 0 ? output == HISTORY : output != RAY;
    }
}

static bool stage_results(Run *run, Fault *fault) {
    for (int k = 0; k < OUTPUT_COUNT; k++) {
        if (is_wanted(run, k) && is_written(run, k) &&
            !output_stage(&run->outputs[k], &run->results[k == RAY ? SOLUTION : k], fault)) {
            return false;
        }
    }
    return true;
}

static bool print_report(const Run *run, Fault *fault) {
    if (run->arguments->json) {
        summary_print_json(stdout, &run->report, run->rho, run->noise, run->arguments->operands[0],
                           is_path(run) ? &run->points : NULL);
    } else if (run->arguments->verbosity != VERBOSITY_QUIET) {
        FILE *stream = takes_standard_output(run) ? stderr : stdout;
        if (run->arguments->is_in_batch) {
            summary_print_line(stdout, &run->report, run->rho, run->arguments->operands[0]);
        } else if (is_path(run)) {
            summary_print_path(stream, &run->report, &run->points,
                               run->arguments->terms.has_intercept);
        } else {
            summary_print(stream, &run->report);
        }
    }
    return console_flush(fault);
}

/* The renames come last, so that a failure of anything else leaves existing files as they were. */
static bool deliver(Run *run, Fault *fault) {
    bool ok = stage_results(run, fault) && print_report(run, fault);
    for (int k = 0; ok && k < OUTPUT_COUNT; k++) {
        ok = output_commit(&run->outputs[k], fault);
    }
    return ok;
}

static ExitCode no_solution(const Run *run, const char *reason, int certificate) {
    const bool is_certified = is_wanted(run, certificate);
    run_note(run, "%s%s%s%s%s", reason, is_wanted(run, SOLUTION) ? ", so -o is not written" : "",
             is_certified ? "; " : "", is_certified ? OUTPUT_FLAGS[certificate] : "",
             is_certified ? " holds the certificate" : "");
    return EXIT_NO_SOLUTION;
}

static ExitCode stopped_short(const Run *run, const char *reason, ExitCode code) {
    const char *kept = !is_path(run)           ? "; the output holds the best iterate"
                       : run->points.count > 0 ? "; the output holds the finished points"
                                               : "; no point was finished, so -o is not written";
    run_note(run, "not solved: %s%s", reason, is_wanted(run, SOLUTION) ? kept : "");
    return code;
}

static ExitCode conclude(const Run *run) {
    switch (run->report.status) {
    case PDFLOW_STATUS_SOLVED:
        return EXIT_DONE;
    case PDFLOW_STATUS_INFEASIBLE:
        return no_solution(run, "infeasible: no x meets the constraints", DUAL);
    case PDFLOW_STATUS_UNBOUNDED:
        return no_solution(run, "unbounded: the objective improves without end", RAY);
    case PDFLOW_STATUS_INTERRUPTED:
        return stopped_short(run, "interrupted", EXIT_INTERRUPTED);
    case PDFLOW_STATUS_ITERATION_LIMIT:
        return stopped_short(run, "reached the iteration limit", EXIT_STOPPED_SHORT);
    case PDFLOW_STATUS_TIME_LIMIT:
        return stopped_short(run, "reached the time limit", EXIT_STOPPED_SHORT);
    default:
        return stopped_short(run, "stalled above the tolerance", EXIT_STOPPED_SHORT);
    }
}

ExitCode run_execute(const Arguments *arguments, Solve solve, bool yields_picture) {
    Run run = {.arguments = arguments,
               .rho = arguments->rho,
               .noise = NAN,
               .options = arguments->options,
               .report = PDFLOW_INIT(pdflow_report)};
    Fault fault;
    signals_guard_outputs(run.outputs, OUTPUT_COUNT);
    const bool ok = prepare_outputs(&run, yields_picture, &fault) && solve(&run, &fault) &&
                    deliver(&run, &fault);

    for (int k = 0; k < OUTPUT_COUNT; k++) {
        output_discard(&run.outputs[k]);
    }
    for (int k = 0; k < RESULT_COUNT; k++) {
        array_free(&run.results[k]);
    }
    free(run.history.values);
    signals_guard_outputs(NULL, 0);
    return ok ? conclude(&run) : console_fail(&fault);
}

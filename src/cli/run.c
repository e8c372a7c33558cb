#include "cli/run.h"

#include "cli/signals.h"
#include "cli/summary.h"

static bool is_wanted(const Run *run, int result) {
    return run->outputs[result].path != NULL;
}

static bool takes_standard_output(const Run *run) {
    return run->outputs[SOLUTION].kind == OUTPUT_STANDARD_OUTPUT ||
           run->outputs[DUAL].kind == OUTPUT_STANDARD_OUTPUT;
}

static bool prepare_output(Output *output, const char *path, bool is_picture, Fault *fault) {
    if (path == NULL) {
        return true;
    }
    return output_prepare(output, path, fault) &&
           (is_picture || !output->format->quantises ||
            REFUSE(fault, "%s: %s holds pictures, not arbitrary numbers; use .npy", path,
                   output->format->name));
}

static bool prepare_outputs(Run *run, bool yields_picture, Fault *fault) {
    const Arguments *arguments = run->arguments;
    if (!prepare_output(&run->outputs[SOLUTION], arguments->solution_path, yields_picture, fault) ||
        !prepare_output(&run->outputs[DUAL], arguments->dual_path, false, fault)) {
        return false;
    }
    if (is_wanted(run, SOLUTION) && is_wanted(run, DUAL) &&
        output_collides(&run->outputs[SOLUTION], &run->outputs[DUAL])) {
        return REFUSE(fault, "%s: -o and --dual name the same file", arguments->dual_path);
    }
    return !(arguments->json && takes_standard_output(run)) ||
           REFUSE(fault, "--json and a result cannot both go to standard output");
}

bool run_read(const Run *run, int operand, Array *array, Fault *fault) {
    const char *path = run->arguments->operands[operand];
    if (!format_read(path, pdflow_available_memory(), array, fault)) {
        return false;
    }
    if (!array_check_finite(array, fault)) {
        fault_locate(fault, path);
        return false;
    }
    return true;
}

static int on_progress(const pdflow_progress *state, void *progress) {
    progress_update(progress, state);
    return signals_interrupted();
}

bool run_begin_solve(Run *run, Fault *fault) {
    for (int k = 0; k < RESULT_COUNT; k++) {
        Array *result = &run->results[k];
        if (is_wanted(run, k) && !output_check_shape(&run->outputs[k], result, fault)) {
            return false;
        }
        if (result->values == NULL && (k == SOLUTION || is_wanted(run, k)) &&
            !array_allocate(result, pdflow_available_memory(), fault)) {
            return false;
        }
    }
    run->progress = progress_start(run->arguments->verbosity);
    run->options.callback = on_progress;
    run->options.callback_context = &run->progress;
    signals_defer_interrupt();
    return true;
}

bool run_end_solve(Run *run, pdflow_error error, Fault *fault) {
    progress_finish(&run->progress);
    return console_accept(error, &run->report, fault);
}

static bool stage_results(Run *run, Fault *fault) {
    for (int k = 0; k < RESULT_COUNT; k++) {
        /* An infeasible problem has only its certificate; a file at -o would pass for a solution.
         */
        const bool exists = k == DUAL || run->report.status != PDFLOW_STATUS_INFEASIBLE;
        if (exists && is_wanted(run, k) &&
            !output_stage(&run->outputs[k], &run->results[k], fault)) {
            return false;
        }
    }
    return true;
}

static bool print_report(const Run *run, Fault *fault) {
    if (run->arguments->json) {
        summary_print_json(stdout, &run->report, run->rho);
    } else if (run->arguments->verbosity != VERBOSITY_QUIET) {
        summary_print(takes_standard_output(run) ? stderr : stdout, &run->report);
    }
    return console_flush(fault);
}

/* The renames come last, so that a failure of anything else leaves existing files as they were. */
static bool deliver(Run *run, Fault *fault) {
    return stage_results(run, fault) && print_report(run, fault) &&
           output_commit(&run->outputs[SOLUTION], fault) &&
           output_commit(&run->outputs[DUAL], fault);
}

static ExitCode stopped_short(const Run *run, const char *reason, ExitCode code) {
    console_note(run->arguments->verbosity, "not solved: %s%s", reason,
                 is_wanted(run, SOLUTION) ? "; the output holds the best iterate" : "");
    return code;
}

static ExitCode conclude(const Run *run) {
    switch (run->report.status) {
    case PDFLOW_STATUS_SOLVED:
        return EXIT_DONE;
    case PDFLOW_STATUS_INFEASIBLE:
        console_note(run->arguments->verbosity, "infeasible: Ax = b has no solution%s%s",
                     is_wanted(run, SOLUTION) ? ", so -o is not written" : "",
                     is_wanted(run, DUAL) ? "; --dual holds the certificate" : "");
        return EXIT_NO_SOLUTION;
    case PDFLOW_STATUS_UNBOUNDED:
        return stopped_short(run, "the objective is unbounded below", EXIT_NO_SOLUTION);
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
               .options = arguments->options,
               .report = PDFLOW_INIT(pdflow_report)};
    Fault fault;
    signals_guard_outputs(run.outputs, RESULT_COUNT);
    const bool ok = prepare_outputs(&run, yields_picture, &fault) && solve(&run, &fault) &&
                    deliver(&run, &fault);

    for (int k = 0; k < RESULT_COUNT; k++) {
        output_discard(&run.outputs[k]);
        array_free(&run.results[k]);
    }
    for (int k = 0; k < MAX_OPERANDS; k++) {
        array_free(&run.inputs[k]);
    }
    signals_guard_outputs(NULL, 0);
    return ok ? conclude(&run) : console_fail(&fault);
}

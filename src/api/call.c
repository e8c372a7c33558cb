#include "api/call.h"
#include "api/options.h"
#include "cpu/cpu.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const pdflow_progress NO_PROGRESS = {.size = sizeof NO_PROGRESS, .kkt_residual = INFINITY};

static bool report_is_usable(const pdflow_report *report) {
    return report && report->size >= offsetof(pdflow_report, status) &&
           report->size <= LARGEST_STRUCT;
}

static bool start_run(Call *call, pdflow_report *report) {
    Run *run = &call->run;
    call->report = report;
    run->progress = NO_PROGRESS;
    if (!call->is_repeating) {
        run->start_time = run_clock();
        run->stop = PDFLOW_STATUS_NONE;
    }
    call->is_repeating = false;
    return report_is_usable(report) || REFUSE(call, "the report is not initialised");
}

bool call_begin(Call *call, const pdflow_options *options, double default_tolerance,
                pdflow_report *report) {
    *call = (Call){.run = {.backend = &call->backend}};
    Run *run = &call->run;
    return start_run(call, report) &&
           options_read(call, options, default_tolerance, &run->options) &&
           settings_read(call, run->options.settings, &run->settings);
}

bool call_resume(Call *call, const pdflow_options *options, double default_tolerance,
                 pdflow_report *report) {
    call->backend.resume(&call->backend);
    pdflow_options fresh = {0}, *known = &call->run.options;
    if (!start_run(call, report) || !options_read(call, options, default_tolerance, &fresh)) {
        return false;
    }
    known->tolerance = fresh.tolerance;
    known->time_limit = fresh.time_limit;
    known->max_iterations = fresh.max_iterations;
    known->callback = fresh.callback;
    known->callback_context = fresh.callback_context;
    return !call->backend.error;
}

bool call_open(Call *call, Demand demand) {
    Backend *backend = &call->backend;
    const pdflow_options *options = &call->run.options;
    if (call->has_fallen_back) {
        cpu_backend_open(backend, options->threads, cpu_best_simd());
    } else {
        device_open(backend, options, demand, call->device_reason);
    }
    call->may_fall_back = backend->device == PDFLOW_DEVICE_CUDA &&
                          options->device == PDFLOW_DEVICE_AUTO && !options->data_on_device;
    return !backend->error;
}

bool call_has_lost_gpu(const Call *call) {
    const pdflow_error error = call->backend.error;
    return call->may_fall_back && (error == PDFLOW_ERROR_DEVICE || error == PDFLOW_ERROR_MEMORY);
}

bool call_falls_back(Call *call) {
    Backend *backend = &call->backend;
    if (call->may_fall_back) { /* closing may be the first to show a failure */
        backend_close(backend);
        backend->close = NULL;
    }
    if (!call_has_lost_gpu(call)) {
        return false;
    }
    call_release_outputs(call);
    snprintf(call->device_reason, sizeof call->device_reason, "the CPU took over: %.*s",
             (int)sizeof call->device_reason - 20, backend->message);
    *backend = (Backend){0};
    call->may_fall_back = false;
    call->has_fallen_back = true;

    Run *run = &call->run;
    run->progress = NO_PROGRESS;
    run->warm_up_seconds = 0;
    run->safeguarded = false;
    run->stop = run->stop == PDFLOW_STATUS_INTERRUPTED ? run->stop : PDFLOW_STATUS_NONE;
    return true;
}

void call_move_to_cpu(Call *call) {
    call->is_repeating = call_falls_back(call);
    call_open(call, (Demand){0});
}

static void describe_solve(const Call *call, Outcome outcome, pdflow_report *report) {
    const Run *run = &call->run;
    report->status = outcome.status;
    report->method = run->options.method;
    report->device = call->backend.device;
    memcpy(report->device_reason, call->device_reason, sizeof call->device_reason);
    report->threads = call->backend.threads;
    report->objective = outcome.quality.objective;
    report->kkt_residual = outcome.quality.kkt_residual;
    report->duality_gap = outcome.quality.duality_gap;
    report->relative_gap = outcome.quality.relative_gap;
    report->rms_error_bound = outcome.quality.rms_error_bound;
    report->row_violation = outcome.quality.row_violation;
    report->gap_is_proven = outcome.quality.gap_is_proven;
    report->intercept = outcome.quality.intercept;
    report->weight = outcome.quality.weight;
    report->noise = outcome.quality.noise;
    report->warmup_iterations = run->progress.warmup_iterations;
    report->iterations = run->progress.iterations;
    report->warmup_seconds = run->warm_up_seconds;
    report->restarts = run->progress.restarts;
    report->safeguarded = run->safeguarded;
    report->newton_steps = run->progress.newton_steps;
    report->cg_iterations = run->progress.cg_iterations;
}

pdflow_report call_report(const Call *call, Outcome outcome) {
    pdflow_report report = {.size = sizeof report, .seconds = run_clock() - call->run.start_time};
    if (call->backend.error) {
        snprintf(report.message, sizeof report.message, "%s", call->backend.message);
    } else {
        describe_solve(call, outcome, &report);
    }
    return report;
}

static pdflow_error write_report(Call *call, Outcome outcome) {
    call_release_outputs(call);
    free(call->host_copy);
    call->host_copy = NULL;
    if (report_is_usable(call->report)) {
        pdflow_report report = call_report(call, outcome);
        report.size = call->report->size;
        memcpy(call->report, &report, report.size < sizeof report ? report.size : sizeof report);
    }
    return call->backend.error;
}

pdflow_error call_finish(Call *call, Outcome outcome) {
    backend_close(&call->backend);
    return write_report(call, outcome);
}

pdflow_error call_fail(pdflow_error error, const char *message, pdflow_report *report) {
    Call call = {.run = {.backend = &call.backend}};
    start_run(&call, report);
    backend_fail(&call.backend, error, "%s", message);
    return call_finish(&call, (Outcome){0});
}

pdflow_error call_suspend(Call *call, Outcome outcome) {
    Backend *backend = &call->backend;
    backend->suspend(backend);
    const pdflow_error error = write_report(call, outcome);
    if (error == PDFLOW_ERROR_ARGUMENT || error == PDFLOW_ERROR_CALLBACK) {
        backend->error = PDFLOW_OK;
    }
    return error;
}

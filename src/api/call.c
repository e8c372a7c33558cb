#include "api/call.h"
#include "api/settings.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* No struct of the API is smaller or will grow larger, so other sizes are uninitialised memory. */
enum { SMALLEST_STRUCT = 32, LARGEST_STRUCT = 4096 };
/* The other methods notice when they stop making progress. */
enum { BASELINE_ITERATIONS = 100000 };

bool call_read_struct(Call *call, const char *name, const void *given, void *known,
                      size_t known_size) {
    if (!given) {
        return REFUSE(call, "%s is NULL", name);
    }
    const size_t size = *(const size_t *)given;
    if (size < SMALLEST_STRUCT || size > LARGEST_STRUCT) {
        return REFUSE(call, "%s has the size %zu; initialise it with PDFLOW_INIT", name, size);
    }
    for (size_t i = known_size; i < size; i++) {
        if (((const char *)given)[i]) {
            return REFUSE(call, "%s sets a field that pdflow %s does not have", name,
                          PDFLOW_VERSION);
        }
    }
    memset(known, 0, known_size);
    memcpy(known, given, size < known_size ? size : known_size);
    return true;
}

const double *call_view_on_host(Call *call, int64_t count, const double *given) {
    if (!call->run.options.data_on_device) {
        return given;
    }
    Backend *backend = &call->backend;
    const size_t bytes = (size_t)count * sizeof(double);
    free(call->host_copy);
    call->host_copy = malloc(bytes);
    if (!call->host_copy) {
        backend_fail(backend, PDFLOW_ERROR_MEMORY, "not enough memory to inspect the input");
        return NULL;
    }
    const pdflow_error before = backend->error;
    backend->error = PDFLOW_OK;
    backend->memory.download(backend, bytes, given, call->host_copy);
    if (backend->error) {
        return NULL;
    }
    backend->error = before;
    return call->host_copy;
}

void call_blame_entry(Call *call, const char *name, const char *position, double value) {
    call->backend.error = PDFLOW_OK;
    backend_fail(&call->backend, PDFLOW_ERROR_ARGUMENT, "%s[%s] is %s (indices start at 0)", name,
                 position, isnan(value) ? "NaN" : "infinite");
}

static bool check_options(Call *call, const pdflow_options *options) {
    if (!(options->tolerance >= 0 && isfinite(options->tolerance))) {
        return REFUSE(call, "the tolerance must be positive and finite, not %g",
                      options->tolerance);
    }
    if (!(options->time_limit >= 0)) {
        return REFUSE(call, "the time limit must be positive, not %g", options->time_limit);
    }
    if (options->max_iterations < 0) {
        return REFUSE(call, "max_iterations must be positive, not %lld",
                      (long long)options->max_iterations);
    }
    if (options->threads < 0) {
        return REFUSE(call, "threads must be positive, not %d", options->threads);
    }
    if (!pdflow_method_name(options->method)) {
        return REFUSE(call, "there is no method %d", (int)options->method);
    }
    if ((unsigned)options->linear_solver > PDFLOW_LINEAR_SOLVER_PCG) {
        return REFUSE(call, "there is no linear solver %d", (int)options->linear_solver);
    }
    if (!pdflow_device_name(options->device)) {
        return REFUSE(call, "there is no device %d", (int)options->device);
    }
    if (options->device_index < 0) {
        return REFUSE(call, "there is no device index %d", options->device_index);
    }
    if (options->data_on_device && options->device == PDFLOW_DEVICE_CPU) {
        return REFUSE(call, "data_on_device is set, but the device is the CPU");
    }
    return true;
}

static bool report_is_usable(const pdflow_report *report) {
    return report && report->size >= offsetof(pdflow_report, status) &&
           report->size <= LARGEST_STRUCT;
}

static bool start_run(Call *call, pdflow_report *report) {
    Run *run = &call->run;
    call->report = report;
    run->progress = (pdflow_progress){.size = sizeof(pdflow_progress), .kkt_residual = INFINITY};
    run->start_time = run_clock();
    run->stop = PDFLOW_STATUS_NONE;
    return report_is_usable(report) || REFUSE(call, "the report is not initialised");
}

static bool read_options(Call *call, const pdflow_options *given, double default_tolerance,
                         pdflow_options *known) {
    if (given && !(call_read_struct(call, "options", given, known, sizeof *known) &&
                   check_options(call, known))) {
        return false;
    }
    known->tolerance = known->tolerance > 0 ? known->tolerance : default_tolerance;
    known->time_limit = known->time_limit > 0 ? known->time_limit : INFINITY;
    if (known->max_iterations == 0) {
        const bool is_baseline =
            known->method >= PDFLOW_METHOD_ALB && known->method <= PDFLOW_METHOD_A_ADMM;
        known->max_iterations = is_baseline ? BASELINE_ITERATIONS : INT64_MAX;
    }
    return true;
}

bool call_begin(Call *call, const pdflow_options *options, double default_tolerance,
                pdflow_report *report) {
    *call = (Call){.run = {.backend = &call->backend}};
    Run *run = &call->run;
    return start_run(call, report) &&
           read_options(call, options, default_tolerance, &run->options) &&
           settings_read(call, run->options.settings, &run->settings);
}

bool call_resume(Call *call, const pdflow_options *options, double default_tolerance,
                 pdflow_report *report) {
    call->backend.resume(&call->backend);
    pdflow_options fresh = {0}, *known = &call->run.options;
    if (!start_run(call, report) || !read_options(call, options, default_tolerance, &fresh)) {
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
    device_open(&call->backend, &call->run.options, demand, call->device_reason);
    return !call->backend.error;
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
    report->warmup_iterations = run->progress.warmup_iterations;
    report->iterations = run->progress.iterations;
    report->warmup_seconds = run->warm_up_seconds;
    report->restarts = run->progress.restarts;
    report->safeguarded = run->safeguarded;
    report->newton_steps = run->progress.newton_steps;
    report->cg_iterations = run->progress.cg_iterations;
}

static pdflow_error write_report(Call *call, Outcome outcome) {
    free(call->host_copy);
    call->host_copy = NULL;
    if (report_is_usable(call->report)) {
        pdflow_report report = {.size = call->report->size};
        if (call->backend.error) {
            snprintf(report.message, sizeof report.message, "%s", call->backend.message);
        } else {
            describe_solve(call, outcome, &report);
        }
        report.seconds = run_clock() - call->run.start_time;
        memcpy(call->report, &report, report.size < sizeof report ? report.size : sizeof report);
    }
    return call->backend.error;
}

pdflow_error call_finish(Call *call, Outcome outcome) {
    backend_close(&call->backend);
    return write_report(call, outcome);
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

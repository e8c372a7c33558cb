#include "api/call.h"
#include "cuda/cuda.h"
#include "selftest/checks.h"
#include "selftest/solver_checks.h"

#include <stdio.h>

static const double SOLVER_TOLERANCE = 1e-6;
/* Its residual falls only as 1 / k. */
static const double PDHG_TOLERANCE = 1e-4;

static void check_operation(Backend *backend, const Check *check, pdflow_check *result) {
    int64_t size = 0;
    const CheckResult verdict = check_all_sizes(backend, check, &size);
    result->name = check->name;
    result->error = backend->error ? INFINITY : verdict.error;
    if (backend->error) {
        snprintf(result->detail, sizeof result->detail, "%s", backend->message);
    } else if (verdict.comparisons == 0) {
        snprintf(result->detail, sizeof result->detail, "not used on this device");
    } else if (verdict.error > 0) {
        snprintf(result->detail, sizeof result->detail, "worst: %s, at size %lld", verdict.what,
                 (long long)size);
    }
}

static void check_solver(pdflow_options options, const SolverCheck *check, pdflow_check *result) {
    options.method = check->method;
    options.tolerance = check->method == PDFLOW_METHOD_PDHG ? PDHG_TOLERANCE : SOLVER_TOLERANCE;
    options.linear_solver = check->linear_solver;
    pdflow_report report = PDFLOW_INIT(pdflow_report);
    const double error = check->run(&options, check->variant, &report);
    result->name = check->name;
    result->error = report.status == PDFLOW_STATUS_SOLVED ? error : INFINITY;
    if (report.message[0]) {
        snprintf(result->detail, sizeof result->detail, "%s", report.message);
    } else {
        snprintf(result->detail, sizeof result->detail, "%s, KKT residual %.1e",
                 pdflow_status_name(report.status), report.kkt_residual);
    }
}

static pdflow_status run_checks(Call *call, pdflow_check_callback callback, void *context) {
    const pdflow_options *given = &call->run.options;
    const pdflow_options for_solvers = {.size = sizeof for_solvers,
                                        .device = call->backend.device,
                                        .threads = given->threads,
                                        .device_index = given->device_index,
                                        .stream = given->stream};
    bool all_pass = true;
    for (int k = 0; k < CHECK_COUNT + SOLVER_CHECK_COUNT; k++) {
        if (!run_continues(&call->run)) {
            return verdict_status(&call->run, false, PDFLOW_STATUS_NONE);
        }
        pdflow_check result = PDFLOW_INIT(pdflow_check);
        const double start = run_clock();
        if (k < CHECK_COUNT) {
            check_operation(&call->backend, &CHECKS[k], &result);
        } else if (SOLVER_CHECKS[k - CHECK_COUNT].method == PDFLOW_METHOD_A_ADMM &&
                   !call->backend.paper.poisson.create) {
            continue;
        } else {
            check_solver(for_solvers, &SOLVER_CHECKS[k - CHECK_COUNT], &result);
        }
        result.seconds = run_clock() - start;
        result.passed = result.error <= 1;
        all_pass &= result.passed;
        if (callback) {
            callback(&result, context);
        }
    }
    return verdict_status(&call->run, all_pass, PDFLOW_STATUS_NONE);
}

pdflow_error pdflow_selftest(const pdflow_options *options, pdflow_check_callback callback,
                             void *context, pdflow_report *report) {
    Call call;
    const Demand any_gpu = {.worth = INFINITY, .libraries = CUDA_ALL_LIBRARIES};
    Outcome outcome = {0};
    if (call_begin(&call, options, SOLVER_TOLERANCE, report) && call_open(&call, any_gpu)) {
        outcome.status = run_checks(&call, callback, context);
    }
    return call_finish(&call, outcome);
}

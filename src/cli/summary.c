#include "cli/summary.h"

#include <inttypes.h>
#include <math.h>

static const char *plural(int64_t count) {
    return count == 1 ? "" : "s";
}

static void print_work(FILE *stream, const pdflow_report *report) {
    fprintf(stream,
            "iterations    %" PRId64 " warm-up, %" PRId64 " outer, %" PRId64 " Newton, %" PRId64
            " CG\n",
            report->warmup_iterations, report->iterations, report->newton_steps,
            report->cg_iterations);
    fprintf(stream, "device        %s", pdflow_device_name(report->device));
    if (report->device == PDFLOW_DEVICE_CPU) {
        fprintf(stream, ", %d thread%s", (int)report->threads, plural(report->threads));
    }
    fprintf(stream, " (%s)\n", report->device_reason);
    fprintf(stream, "time          %.3f s (method %s%s)\n", report->seconds,
            pdflow_method_name(report->method), report->safeguarded ? ", safeguarded" : "");
}

void summary_print(FILE *stream, const pdflow_report *report) {
    fprintf(stream, "status        %s\n", pdflow_status_name(report->status));
    fprintf(stream, "objective     %.10g\n", report->objective);
    if (report->intercept != 0) {
        fprintf(stream, "intercept     %.10g\n", report->intercept);
    }
    if (report->weight > 0) {
        fprintf(stream, "weight        %.6g\n", report->weight);
    }
    fprintf(stream, "KKT residual  %.2e\n", report->kkt_residual);
    if (report->row_violation > 0) {
        fprintf(stream, "worst row     %.2e of its size\n", report->row_violation);
    }
    if (isfinite(report->duality_gap)) {
        fprintf(stream, "duality gap   %.2e (relative %.2e, %s)\n", report->duality_gap,
                report->relative_gap, report->gap_is_proven ? "proven" : "estimated");
    }
    if (isfinite(report->rms_error_bound)) {
        fprintf(stream, "RMS error     at most %.2e from the exact minimiser\n",
                report->rms_error_bound);
    }
    print_work(stream, report);
}

void summary_print_path(FILE *stream, const pdflow_report *report, const Points *points,
                        bool has_intercept) {
    points_print(stream, points, has_intercept);
    fprintf(stream, "status        %s\n", pdflow_status_name(report->status));
    print_work(stream, report);
}

void summary_print_line(FILE *stream, const pdflow_report *report, double rho, const char *input) {
    if (report->weight > 0) {
        fprintf(stream, "%s: %s with weight %g in %.3f s\n", input,
                pdflow_status_name(report->status), report->weight, report->seconds);
        return;
    }
    fprintf(stream, "%s: %s with rho %g in %.3f s, RMS error at most %.2e\n", input,
            pdflow_status_name(report->status), rho, report->seconds, report->rms_error_bound);
}

void summary_print_json(FILE *stream, const pdflow_report *report, double rho, double noise,
                        const char *input, const Points *points) {
    Json json = json_begin(stream);
    json_string(&json, "status", pdflow_status_name(report->status));
    json_number(&json, "objective", report->objective);
    json_number(&json, "kkt_residual", report->kkt_residual);
    json_number(&json, "duality_gap", report->duality_gap);
    json_number(&json, "relative_gap", report->relative_gap);
    json_number(&json, "row_violation", report->row_violation);
    json_boolean(&json, "gap_is_proven", report->gap_is_proven != 0);
    json_number(&json, "rms_error_bound", report->rms_error_bound);
    json_number(&json, "rho", rho);
    json_string(&json, "method", pdflow_method_name(report->method));
    json_string(&json, "device", pdflow_device_name(report->device));
    json_string(&json, "device_reason", report->device_reason);
    json_integer(&json, "threads", report->threads);
    json_integer(&json, "warmup_iterations", report->warmup_iterations);
    json_integer(&json, "iterations", report->iterations);
    json_integer(&json, "newton_steps", report->newton_steps);
    json_integer(&json, "cg_iterations", report->cg_iterations);
    json_integer(&json, "restarts", report->restarts);
    json_boolean(&json, "safeguarded", report->safeguarded != 0);
    json_number(&json, "warmup_seconds", report->warmup_seconds);
    json_number(&json, "seconds", report->seconds);
    json_number(&json, "noise", noise);
    json_number(&json, "intercept", report->intercept);
    json_number(&json, "weight", report->weight);
    json_string(&json, "input", input);
    if (points != NULL) {
        points_print_json(&json, points);
    }
    json_end(&json);
}

/* pdflow selftest: every operation and solver against its reference, as a Markdown table. */
#include "cli/command.h"
#include "cli/json.h"
#include "cli/machine.h"

typedef struct {
    Json *json; /* NULL for the table */
    int checks;
    int failures;
} Tally;

static void print_check(const pdflow_check *check, void *context) {
    Tally *tally = context;
    if (tally->json != NULL) {
        Json row = json_begin_element(tally->json);
        json_string(&row, "name", check->name);
        json_boolean(&row, "passed", check->passed != 0);
        json_number(&row, "error", check->error);
        json_number(&row, "seconds", check->seconds);
        json_string(&row, "detail", check->detail);
        json_end_element(&row);
    } else {
        if (tally->checks == 0) {
            machine_print();
            printf("\n| %-20s | result | error / allowed | seconds | detail |\n"
                   "|---|---|---|---|---|\n",
                   "check");
        }
        printf("| %-20s | %-6s | %15.1e | %7.2f | %s |\n", check->name,
               check->passed ? "ok" : "FAILED", check->error, check->seconds, check->detail);
        fflush(stdout);
    }
    tally->checks++;
    tally->failures += !check->passed;
}

static ExitCode execute(const Arguments *arguments) {
    Json json = {0};
    Tally tally = {0};
    if (arguments->json) {
        json = json_begin(stdout);
        json_begin_array(&json, "checks");
        tally.json = &json;
    }
    pdflow_report report = PDFLOW_INIT(pdflow_report);
    const pdflow_error error = pdflow_selftest(&arguments->options, print_check, &tally, &report);
    const bool passed = report.status == PDFLOW_STATUS_SOLVED;
    if (arguments->json) {
        json_end_array(&json);
        json_boolean(&json, "passed", passed);
        json_string(&json, "device", error ? "" : pdflow_device_name(report.device));
        json_end(&json);
    }
    Fault fault;
    if (!console_accept(error, &report, &fault) || !console_flush(&fault)) {
        return console_fail(&fault);
    }
    if (!arguments->json) {
        printf("\n%d of %d checks passed on %s (%s), in %.1f s\n", tally.checks - tally.failures,
               tally.checks, pdflow_device_name(report.device), report.device_reason,
               report.seconds);
    }
    return passed ? console_finish() : EXIT_STOPPED_SHORT;
}

const Command SELFTEST_COMMAND = {
    .name = "selftest",
    .flag_groups = FLAGS_DEVICE | FLAGS_COMMON,
    .summary = "check every operation and solver on a device",
    .description = "Compares each operation with a serial reference, and each solver with a known\n"
                   "solution. Takes a GPU if there is one. The exit code is 1 if a check fails.\n",
    .execute = execute,
};

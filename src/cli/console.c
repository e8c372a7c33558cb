#include "cli/console.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void console_note(Verbosity verbosity, const char *format, ...) {
    if (verbosity == VERBOSITY_QUIET) {
        return;
    }
    va_list arguments;
    va_start(arguments, format);
    fputs("pdflow: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
}

ExitCode console_fail(const Fault *fault) {
    fprintf(stderr, "pdflow: error: %s\n", fault->message);
    return fault->kind == FAULT_RESOURCE ? EXIT_NO_RESOURCE : EXIT_BAD_INPUT;
}

bool console_accept(pdflow_error error, const pdflow_report *report, Fault *fault) {
    if (error != PDFLOW_OK) {
        /* A callback is part of the problem, so its failure is the input's. */
        const bool lacks_resource = error == PDFLOW_ERROR_MEMORY || error == PDFLOW_ERROR_DEVICE;
        fault_set(fault, lacks_resource ? FAULT_RESOURCE : FAULT_INPUT, "%s", report->message);
    }
    return error == PDFLOW_OK;
}

bool console_flush(Fault *fault) {
    return (fflush(stdout) == 0 && !ferror(stdout)) ||
           REFUSE(fault, "standard output: cannot write: %s", strerror(errno));
}

ExitCode console_finish(void) {
    Fault fault;
    return console_flush(&fault) ? EXIT_DONE : console_fail(&fault);
}

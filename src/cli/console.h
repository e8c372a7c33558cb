/* What the program tells its caller besides results: remarks, errors and the exit code. */
#ifndef PDFLOW_CLI_CONSOLE_H
#define PDFLOW_CLI_CONSOLE_H

#include "io/fault.h"

#include <pdflow/pdflow.h>

typedef enum ExitCode {
    EXIT_DONE = 0,
    EXIT_STOPPED_SHORT = 1,
    EXIT_BAD_INPUT = 2,
    EXIT_NO_SOLUTION = 3,
    EXIT_NO_RESOURCE = 4,
    EXIT_INTERRUPTED = 130
} ExitCode;

typedef enum Verbosity { VERBOSITY_NORMAL, VERBOSITY_QUIET, VERBOSITY_VERBOSE } Verbosity;

/* One line on stderr, unless quiet. */
void console_note(Verbosity verbosity, const char *format, ...) PRINTF_LIKE(2);

/* Prints the fault on stderr and returns its exit code. */
ExitCode console_fail(const Fault *fault);

/* Turns an error of the library into a fault. */
bool console_accept(pdflow_error error, const pdflow_report *report, Fault *fault);

/* Fails if anything printed on stdout did not arrive. */
bool console_flush(Fault *fault);

/* Ends a command whose only product is what it printed. */
ExitCode console_finish(void);

#endif

#include "io/fault.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>

void fault_set(Fault *fault, FaultKind kind, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(fault->message, sizeof fault->message, format, arguments);
    va_end(arguments);
    fault->kind = kind;

    /* Messages quote names and contents of files, which must not break the line or the terminal. */
    for (char *c = fault->message; *c != '\0'; c++) {
        if (iscntrl((unsigned char)*c)) {
            *c = '?';
        }
    }
}

void fault_locate(Fault *fault, const char *place) {
    const Fault cause = *fault;
    fault_set(fault, cause.kind, "%.1024s: %s", place, cause.message);
}

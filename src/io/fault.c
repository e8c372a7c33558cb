#include "io/fault.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* Messages quote names and contents of files, which must not break the line or the terminal. */
static void make_printable(char *text) {
    for (; *text != '\0'; text++) {
        if (iscntrl((unsigned char)*text)) {
            *text = '?';
        }
    }
}

void fault_set(Fault *fault, FaultKind kind, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(fault->message, sizeof fault->message, format, arguments);
    va_end(arguments);
    fault->kind = kind;
    make_printable(fault->message);
}

void fault_locate(Fault *fault, const char *place) {
    const Fault cause = *fault;
    fault_set(fault, cause.kind, "%.1024s: %s", place, cause.message);
}

void message_append(char *text, size_t capacity, const char *separator, const char *item) {
    const size_t length = strlen(text);
    const int added =
        snprintf(text + length, capacity - length, "%s%s", length > 0 ? separator : "", item);
    if (length + (size_t)added >= capacity) {
        memcpy(text + capacity - sizeof "...", "...", sizeof "...");
    }
    make_printable(text + length);
}

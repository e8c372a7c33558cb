/* Why an operation failed, as one line for the user. */
#ifndef PDFLOW_IO_FAULT_H
#define PDFLOW_IO_FAULT_H

#include <stdbool.h>
#include <stddef.h>

#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

typedef enum FaultKind {
    FAULT_INPUT,   /* The request or a file is at fault. */
    FAULT_RESOURCE /* Memory or a device is: the same request may succeed elsewhere. */
} FaultKind;

typedef struct Fault {
    FaultKind kind;
    char message[2048];
} Fault;

void fault_set(Fault *fault, FaultKind kind, const char *format, ...) PRINTF_LIKE(3);

/* Puts "place: " before the message, so that each layer adds what only it knows. */
void fault_locate(Fault *fault, const char *place);

/* Extends a list that is to be shown. One that outgrows its buffer ends in dots. */
void message_append(char *text, size_t capacity, const char *separator, const char *item);

/* For `return REFUSE(...)`. These are macros so that static analysis sees the false. */
#define REFUSE(fault, ...) (fault_set(fault, FAULT_INPUT, __VA_ARGS__), false)
#define OUT_OF_MEMORY(fault) (fault_set(fault, FAULT_RESOURCE, "out of memory"), false)

#endif

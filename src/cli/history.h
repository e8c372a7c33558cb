/* The course of a solve, a row for each new residual. The Python package records it so too. */
#ifndef PDFLOW_CLI_HISTORY_H
#define PDFLOW_CLI_HISTORY_H

#include <pdflow/pdflow.h>

#include <stdbool.h>

enum { HISTORY_COLUMNS = 6 };

extern const char *const HISTORY_NAMES[HISTORY_COLUMNS];

/* A zeroed one is empty. Its owner frees the values, which lie row by row. */
typedef struct History {
    double *values;
    int64_t rows;
    bool lacks_memory;
} History;

void history_note(History *history, const pdflow_progress *state);

/* Ends it with the returned point. False if memory ran out at any time. */
bool history_finish(History *history, const pdflow_report *report);

#endif

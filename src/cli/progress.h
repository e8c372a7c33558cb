/* Shows a running solve on stderr. */
#ifndef PDFLOW_CLI_PROGRESS_H
#define PDFLOW_CLI_PROGRESS_H

#include "cli/console.h"

#include <pdflow/pdflow.h>

typedef enum ProgressStyle {
    PROGRESS_HIDDEN,
    PROGRESS_LIVE, /* One line on a terminal, redrawn. */
    PROGRESS_LOG   /* Line after line. */
} ProgressStyle;

typedef struct Progress {
    ProgressStyle style;
    double next_seconds;      /* When the next update is due. */
    int64_t shown_iterations; /* The outer iteration shown last; negative before any. */
} Progress;

Progress progress_start(Verbosity verbosity);
void progress_update(Progress *progress, const pdflow_progress *state);

/* Erases a live line. */
void progress_finish(const Progress *progress);

#endif

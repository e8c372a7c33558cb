/* One solve in progress: its settings, its counters and its reasons to stop. */
#ifndef PDFLOW_SUPPORT_RUN_H
#define PDFLOW_SUPPORT_RUN_H

#include "backend.h"

typedef struct {
    Backend *backend;
    pdflow_options options; /* with every default filled in */
    pdflow_settings settings;
    pdflow_progress progress;
    double start_time;
    double warm_up_seconds;
    bool safeguarded;   /* a printed method has handed over */
    pdflow_status stop; /* why it was cut short; PDFLOW_STATUS_NONE while it may go on */
} Run;

/* Seconds on a clock that never goes back. */
double run_clock(void);

/* Reports progress. False from the first error, interruption or overrun of time on. */
bool run_continues(Run *run);

/* The same, and false once `done` iterations have used up the limit. */
bool run_may_iterate(Run *run, int64_t done);

/* The warm-up that the settings ask for, within the limit on iterations. */
int64_t run_warm_up_length(const Run *run, int64_t by_default);
void run_note_warm_up_time(Run *run);

#endif

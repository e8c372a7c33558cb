#include "support/run.h"

#include <time.h>

double run_clock(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

bool run_continues(Run *run) {
    if (run->backend->error || run->stop) {
        return false;
    }
    const pdflow_options *options = &run->options;
    run->progress.seconds = run_clock() - run->start_time;
    if (options->callback && options->callback(&run->progress, options->callback_context)) {
        run->stop = PDFLOW_STATUS_INTERRUPTED;
    } else if (run->progress.seconds >= options->time_limit) {
        run->stop = PDFLOW_STATUS_TIME_LIMIT;
    }
    return !run->stop;
}

bool run_may_iterate(Run *run, int64_t done) {
    if (run_continues(run) && done >= run->options.max_iterations) {
        run->stop = PDFLOW_STATUS_ITERATION_LIMIT;
    }
    return !run->stop && !run->backend->error;
}

int64_t run_warm_up_length(const Run *run, int64_t by_default) {
    const int64_t given = run->settings.warmup_iterations;
    const int64_t wanted = given < 0 ? 0 : given > 0 ? given : by_default;
    return wanted < run->options.max_iterations ? wanted : run->options.max_iterations;
}

void run_note_warm_up_time(Run *run) {
    run->warm_up_seconds = run_clock() - run->start_time;
}

#include "cli/progress.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* A live line should look alive, and spare quick solves a flicker; a log should stay short. */
static const double LIVE_PERIOD_SECONDS = 0.2;
static const double LOG_PERIOD_SECONDS = 1;

static const char ERASE_LINE[] = "\r\033[K";

Progress progress_start(Verbosity verbosity) {
    if (verbosity == VERBOSITY_VERBOSE) {
        return (Progress){PROGRESS_LOG, 0, -1};
    }
    const bool is_watched = verbosity == VERBOSITY_NORMAL && isatty(STDERR_FILENO);
    return (Progress){is_watched ? PROGRESS_LIVE : PROGRESS_HIDDEN, LIVE_PERIOD_SECONDS, -1};
}

/* A line that wraps cannot be redrawn. */
static int usable_columns(void) {
    struct winsize window;
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 0 ? window.ws_col - 1
                                                                               : 79;
}

void progress_update(Progress *progress, const pdflow_progress *state) {
    const bool is_log = progress->style == PROGRESS_LOG;
    const bool is_due = state->seconds >= progress->next_seconds ||
                        (is_log && state->iterations != progress->shown_iterations);
    if (progress->style == PROGRESS_HIDDEN || !is_due) {
        return;
    }
    progress->next_seconds = state->seconds + (is_log ? LOG_PERIOD_SECONDS : LIVE_PERIOD_SECONDS);
    progress->shown_iterations = state->iterations;

    char residual[16] = "-";
    if (isfinite(state->kkt_residual)) {
        snprintf(residual, sizeof residual, "%.2e", state->kkt_residual);
    }
    char line[192];
    snprintf(line, sizeof line,
             "%7.2f s  residual %-8s  warm-up %" PRId64 "  outer %" PRId64 "  Newton %" PRId64
             "  CG %" PRId64,
             state->seconds, residual, state->warmup_iterations, state->iterations,
             state->newton_steps, state->cg_iterations);
    if (is_log) {
        fprintf(stderr, "%s\n", line);
    } else {
        fprintf(stderr, "%s%.*s", ERASE_LINE, usable_columns(), line);
    }
}

void progress_finish(const Progress *progress) {
    if (progress->style == PROGRESS_LIVE && progress->shown_iterations >= 0) {
        fputs(ERASE_LINE, stderr);
    }
}

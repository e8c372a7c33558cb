#include "watch.h"

#include "cli/history.h"

#include <stdlib.h>

struct pdflow_watch {
    History history;
    pdflow_callback poll;
    double period_seconds, next_seconds;
};

pdflow_watch *pdflow_watch_create(pdflow_callback poll, double period_seconds) {
    pdflow_watch *watch = malloc(sizeof *watch);
    if (watch != NULL) {
        *watch = (pdflow_watch){{0}, poll, period_seconds, period_seconds};
    }
    return watch;
}

int pdflow_watch_note(const pdflow_progress *progress, void *watch) {
    pdflow_watch *self = watch;
    history_note(&self->history, progress);
    if (self->poll == NULL || progress->seconds < self->next_seconds) {
        return 0;
    }
    self->next_seconds = progress->seconds + self->period_seconds;
    return self->poll(progress, NULL);
}

const double *pdflow_watch_finish(pdflow_watch *watch, const pdflow_report *report, int64_t *rows) {
    const bool is_whole = history_finish(&watch->history, report);
    *rows = watch->history.rows;
    return is_whole ? watch->history.values : NULL;
}

const char *pdflow_watch_column(int column) {
    return column < HISTORY_COLUMNS ? HISTORY_NAMES[column] : NULL;
}

void pdflow_watch_destroy(pdflow_watch *watch) {
    if (watch != NULL) {
        free(watch->history.values);
    }
    free(watch);
}

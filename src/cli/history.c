#include "cli/history.h"

#include "io/list.h"

#include <math.h>
#include <string.h>

const char *const HISTORY_NAMES[HISTORY_COLUMNS] = {
    "seconds", "warmup_iterations", "iterations", "newton_steps", "cg_iterations", "kkt_residual"};

static void append(History *history, const pdflow_progress *state) {
    const double row[HISTORY_COLUMNS] = {state->seconds,
                                         (double)state->warmup_iterations,
                                         (double)state->iterations,
                                         (double)state->newton_steps,
                                         (double)state->cg_iterations,
                                         state->kkt_residual};
    if (history->lacks_memory) {
        return;
    }
    history->values = list_extend(history->values, history->rows, sizeof row);
    history->lacks_memory = history->values == NULL;
    if (history->values != NULL) {
        memcpy(history->values + HISTORY_COLUMNS * history->rows++, row, sizeof row);
    }
}

void history_note(History *history, const pdflow_progress *state) {
    if (isfinite(state->kkt_residual) &&
        (history->values == NULL ||
         history->values[HISTORY_COLUMNS * history->rows - 1] != state->kkt_residual)) {
        append(history, state);
    }
}

bool history_finish(History *history, const pdflow_report *report) {
    append(history, &(pdflow_progress){.seconds = report->seconds,
                                       .warmup_iterations = report->warmup_iterations,
                                       .iterations = report->iterations,
                                       .newton_steps = report->newton_steps,
                                       .cg_iterations = report->cg_iterations,
                                       .kkt_residual = report->kkt_residual});
    return !history->lacks_memory;
}

/* The best error of a sequence of iterates, and whether it still improves. */
#ifndef PDFLOW_SUPPORT_RECORD_H
#define PDFLOW_SUPPORT_RECORD_H

#include <math.h>
#include <stdbool.h>

typedef struct {
    double best;
    double landmark; /* the error at the last clear improvement */
    int idle;        /* iterates since then */
} Record;

static inline Record record_empty(void) {
    return (Record){INFINITY, INFINITY, 0};
}

/* True if this error is the best so far. */
static inline bool record_note(Record *record, double error) {
    const double clear_improvement = 0.8; /* rounding noise alone gives a few percent */
    record->idle++;
    if (error < clear_improvement * record->landmark) {
        record->landmark = error;
        record->idle = 0;
    }
    const bool best = error < record->best;
    record->best = fmin(record->best, error);
    return best;
}

#endif

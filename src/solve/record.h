/* Whether a sequence of errors still improves. */
#ifndef PDFLOW_SOLVE_RECORD_H
#define PDFLOW_SOLVE_RECORD_H

#include "solve/tuning.h"

#include <math.h>

typedef struct {
    double landmark; /* the error at the last clear improvement */
    int idle;        /* errors since then */
} Record;

static inline Record record_empty(void) {
    return (Record){INFINITY, 0};
}

static inline void record_note(Record *record, double error) {
    record->idle++;
    if (error < CLEAR_IMPROVEMENT * record->landmark) {
        *record = (Record){error, 0};
    }
}

#endif

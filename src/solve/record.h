/* Whether a sequence of errors still improves. */
#ifndef PDFLOW_SOLVE_RECORD_H
#define PDFLOW_SOLVE_RECORD_H

#include "solve/tuning.h"
#include "solve/verdict.h"

typedef struct {
    Grade grade;     /* the highest so far; errors of a lower one do not compare */
    double landmark; /* the error at the last clear improvement */
    int idle;        /* errors since then */
} Record;

static inline Record record_empty(void) {
    return (Record){GRADE_NONE, INFINITY, 0};
}

static inline void record_note(Record *record, Grade grade, double error) {
    record->idle++;
    if (grade > record->grade ||
        (grade == record->grade && error < CLEAR_IMPROVEMENT * record->landmark)) {
        *record = (Record){grade, error, 0};
    }
}

#endif

/* Writes h as |Rx - target|^2 / 2 + the sum of diagonal x^2 / 2, or as a logistic loss of
   Rx - target with the labels for a target. */
#ifndef PDFLOW_PROBLEMS_LIFT_H
#define PDFLOW_PROBLEMS_LIFT_H

#include "model/functions/smooth_term.h"
#include "model/functions/terms.h"

typedef struct {
    bool exists;
    MapSource R;
    const double *target; /* NULL for zeros, as is the next */
    const double *diagonal;
} Lift;

/* A quadratic h that is not convex is an argument error. The diagonal is zero where the table's
   terms admit none. */
Lift lift_find(Pool *pool, Backend *host, const SmoothTerm *h, const TermTable *table);

#endif

/*
 * One exact solve on a point's active set, for terms that are made of linear and quadratic pieces.
 * The residuals come from the caller's data, and only the corrections from the scaled problem.
 */
#ifndef PDFLOW_PROBLEMS_GENERAL_POLISH_H
#define PDFLOW_PROBLEMS_GENERAL_POLISH_H

#include "linsys/saddle.h"
#include "problems/general/scaled.h"

typedef struct {
    Scaled *scaled;
    Saddle *saddle;
    Point point;
    double *slope, *hessian, *fixed; /* of the pieces, in the caller's units */
    double *weights, *rhs, *row_rhs;
    Point step;
} Polish;

void polish_init(Polish *self, Scaled *scaled, Saddle *saddle);

typedef struct {
    double nanoseconds; /* for its factorisation */
    int passes;
} PolishBudget;

/* The result is the polish's own. It has no vectors if the polish does not apply, or if its
   factorisation would take too long. */
Point polish_point(Polish *self, Point point, PolishBudget budget);

#endif

/* The one rule that gives every status. */
#ifndef PDFLOW_SOLVE_VERDICT_H
#define PDFLOW_SOLVE_VERDICT_H

#include "support/run.h"

#include <math.h>

/* What the report says of a point, from the caller's data. */
typedef struct {
    double objective;
    double kkt_residual;
    double duality_gap;
    double relative_gap;
    double rms_error_bound;
} Quality;

typedef struct {
    pdflow_status status;
    Quality quality;
} Outcome;

/* What a problem finds out about a point. */
typedef struct {
    Quality quality;
    double normalised_residual; /* the KKT residual without the caller's units */
    double objective_error;     /* relative */
} Measurement;

/* Points rank by their grade first, and then by their error. */
typedef enum { GRADE_NONE, GRADE_ESTIMATED, GRADE_MEASURED, GRADE_SOLVED } Grade;

typedef struct {
    Grade grade;
    double error;    /* the worst of all that is asked of a point */
    Quality quality; /* once it is measured */
} Verdict;

Verdict verdict_on(const Run *run, Measurement measurement);

/* The status of a run that is over. `certified` is what a certificate has shown, if anything. */
pdflow_status verdict_status(const Run *run, bool solved, pdflow_status certified);

static inline double relative_gap(double objective, double dual_objective, double gap) {
    return gap == 0 ? 0 : gap / fmax(fabs(objective), fabs(dual_objective));
}

#endif

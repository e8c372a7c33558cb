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
    double row_violation;
    bool gap_is_proven;
    double intercept;
    double weight, noise; /* of restoring */
} Quality;

typedef struct {
    pdflow_status status;
    Quality quality;
} Outcome;

/* What a problem finds out about a point. Each error is relative, and leaves out what rounding
   allows for the terms that were summed. */
typedef struct {
    Quality quality;
    double kkt_error;           /* the paper's residual */
    double normalised_residual; /* optimality without the caller's units and origin */
    double objective_error;     /* by the proven gap, or else by its estimate */
    /* An estimate can be refuted by a feasible point that is better. If positive, the first is what
       the objective's error is relative to. The optimum is known to lie below the second. */
    double objective_unit, ceiling;
} Measurement;

/* Points rank by their grade first, and then by their error. */
typedef enum { GRADE_NONE, GRADE_ESTIMATED, GRADE_MEASURED, GRADE_SOLVED } Grade;

typedef struct {
    Grade grade;
    double error;            /* the worst of all that is asked of a point */
    Measurement measurement; /* unless it is only estimated */
} Verdict;

/* A residual whose tolerance is widened to what rounding allows, where that is more. */
static inline double above_rounding(double residual, double rounding, double tolerance) {
    return residual / fmax(1, rounding / tolerance);
}

/* `ceiling` is the lowest that any point has shown. */
Verdict verdict_on(const Run *run, Measurement found, double ceiling);

/* The status of a run that is over. `certified` is what a certificate has shown, if anything. */
pdflow_status verdict_status(const Run *run, bool solved, pdflow_status certified);

static inline double relative_gap(double objective, double dual_objective, double gap) {
    return gap == 0 ? 0 : gap / fmax(fabs(objective), fabs(dual_objective));
}

#endif

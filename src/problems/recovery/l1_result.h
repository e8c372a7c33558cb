/* The best point found for a sparse recovery problem, in the caller's units. */
#ifndef PDFLOW_PROBLEMS_RECOVERY_L1_RESULT_H
#define PDFLOW_PROBLEMS_RECOVERY_L1_RESULT_H

#include "problems/recovery/l1_quality.h"
#include "problems/recovery/row_basis.h"

typedef struct {
    double *x;
    double *lambda;
    double error;               /* what points are compared by; solved if within the tolerance */
    double normalised_residual; /* the KKT residual on the normalised problem */
    bool certified;             /* whether `quality` has been computed */
    Quality quality;            /* on the caller's data */
} L1Candidate;

typedef struct {
    Run *run;
    Constraint given;
    double rho;
    L1Gauge gauge;
    L1Candidate best;
    L1Candidate trial;
    double *Ax;
    double *g;
} L1Result;

/* The best point starts as zero. */
void l1_result_init(L1Result *self, Run *run, Constraint given, double rho);

/* Sets the error of a new point from its quality on the normalised problem. */
void l1_candidate_assess(L1Candidate *candidate, Quality normalised);

/* Computes the candidate's quality afresh, in double precision from the caller's data. */
void l1_result_certify(L1Result *self, L1Candidate *candidate);

/* Makes the trial the best point, if its error is smaller. */
void l1_result_offer_trial(L1Result *self);

#endif

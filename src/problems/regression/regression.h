/*
 * Penalised regression: min constant + loss(Ax) + penalty(x), where the loss is a sum of squares or
 * the logistic one. Its vectors are in host memory, and only the passes over A use the device.
 */
#ifndef PDFLOW_PROBLEMS_REGRESSION_REGRESSION_H
#define PDFLOW_PROBLEMS_REGRESSION_REGRESSION_H

#include "problems/regression/rounds.h"

typedef struct {
    Task base;
    Fit fit;
    Rounds rounds;
    bool is_in_range; /* of the sizes whose squares neither overflow nor vanish */
    bool is_path, has_run;
} Regression;

/* The outcome for a problem that is beyond working sets. */
static const Outcome REGRESSION_DECLINED = {PDFLOW_STATUS_STALLED, {.objective = HUGE_VAL}};

/* Starts at zero. `host` is a CPU back end, and may be the run's own. Destroy it even after an
   error. */
void regression_init(Regression *self, Run *run, Backend *host, const RegressionData *data);
void regression_destroy(Regression *self);

/* Prepares for that many solves with falling weights, none of which needs the derivatives. */
void regression_expect_path(Regression *self, int64_t points);

/* Goes on from this point instead. */
void regression_move_to(Regression *self, const double *x);

/* Solves from the fit's point, with the penalty as it is now, and leaves the fit at the result. */
Outcome regression_solve(Regression *self);

/* The least factor on the weights at which every group with a weight is zero. */
double regression_largest_factor(Regression *self);

#endif

/* Drives the first-order warm-up of the ROF model, which often finishes the job. */
#ifndef PDFLOW_PROBLEMS_TV_WARM_UP_H
#define PDFLOW_PROBLEMS_TV_WARM_UP_H

#include "problems/tv/measure.h"
#include "support/run.h"

typedef struct {
    int64_t max_iterations;
    /* The cost of a Newton step in float64 iterations; infinite if there will be none. */
    double newton_step_cost;
} WarmUpBudget;

typedef struct {
    RofWarmUp state;
    RofMeasurement last;
    bool improvable; /* false if u is solved, or as good as double precision can hold */
} WarmUpResult;

/* Ends when the problem is solved, the budget is spent, progress stops, or Newton steps promise to
   finish sooner. */
WarmUpResult rof_warm_up(Run *run, const Rof *rof, WarmUpBudget budget);

#endif

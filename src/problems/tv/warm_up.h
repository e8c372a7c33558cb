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

/* What outlives a solve, for the next to start from. */
typedef struct {
    RofWarmUp state; /* in float32 */
    bool has_multiplier;
    int64_t iterations; /* of the last solve, if that had a multiplier to start from */
} RofMemory;

void rof_memory_init(RofMemory *memory, Backend *backend, Grid grid);
/* Takes the multiplier that a solve has ended with. */
void rof_memory_keep(Run *run, const Rof *rof, DualField dual, RofMemory *memory);

/* Ends when the problem is solved, the budget is spent, progress stops, or Newton steps promise to
   finish sooner. */
WarmUpResult rof_warm_up(Run *run, const Rof *rof, WarmUpBudget budget, RofMemory *memory);
/* Releases the state, unless it is that of the memory, which may be NULL. */
void warm_up_release(Backend *backend, const RofWarmUp *state, const RofMemory *memory);

#endif

/* Finishes the ROF model with Newton steps. */
#ifndef PDFLOW_PROBLEMS_TV_DUAL_FLOW_H
#define PDFLOW_PROBLEMS_TV_DUAL_FLOW_H

#include "linsys/grid_cholesky.h"
#include "linsys/multigrid.h"
#include "solve/driver.h"
#include "solve/flow.h"

typedef struct {
    Method base;
    const Rof *rof;
    BallsFunction f;
    DivergenceOperator A;
    GridCholesky cholesky;
    Multigrid multigrid;
    Pcg pcg;
    Flow flow;
} DualFlow;

/* The cost of one step in float64 warm-up iterations; infinite if memory does not allow any. */
double dual_flow_step_cost(Run *run, Grid grid);
double dual_flow_bytes(Run *run, Grid grid);

/* `image_unit` is what the residual of stationarity is divided by. Destroy the method's cholesky
   even after an error. */
Method *dual_flow(DualFlow *self, Run *run, const Rof *rof, Point start, double image_unit);

#endif

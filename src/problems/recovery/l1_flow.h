/* Runs the flow on the normalised form of a sparse recovery problem. */
#ifndef PDFLOW_PROBLEMS_RECOVERY_L1_FLOW_H
#define PDFLOW_PROBLEMS_RECOVERY_L1_FLOW_H

#include "problems/recovery/l1_result.h"

/* Offers its iterates to the result until one solves the problem, they stop improving or the run
   ends. Rescales the basis's b. */
void l1_flow(L1Result *result, const RowBasis *basis);

#endif

/* The paper's methods for sparse recovery, on the caller's data as it is scaled. rho is positive.
 */
#ifndef PDFLOW_PROBLEMS_RECOVERY_L1_PRINTED_H
#define PDFLOW_PROBLEMS_RECOVERY_L1_PRINTED_H

#include "problems/recovery/l1_result.h"

/* Each offers its iterates to the result until one solves the problem, the run ends or the method
   breaks down. They work on a copy of A in that precision. */
void l1_alb(L1Result *result, Precision precision);
void l1_semi_pdpg(L1Result *result, Precision precision); /* Algorithm 3 */

#endif

/*
 * Without a solution the flow runs off along a ray: the multiplier if the problem is infeasible,
 * and x if it is unbounded. These functions test the last step for being one.
 *
 * Each returns the step's flaw: the part of it that is no certificate, over what it proves. A
 * solution would have to be 1 / flaw times as large as the iterate. Infinite if it proves nothing.
 */
#ifndef PDFLOW_PROBLEMS_RAYS_H
#define PDFLOW_PROBLEMS_RAYS_H

#include "problems/general/general.h"

double infeasibility_flaw(General *self);
double unboundedness_flaw(General *self);

/* Keeps the last step of the multiplier or of x. */
void rays_keep_step(General *self, pdflow_status status);
/* Puts what was kept, with norm 1, in the place of the stated multiplier or x. */
void rays_state_certificate(General *self, pdflow_status status);

#endif

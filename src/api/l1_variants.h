/* Sparse recovery beyond a dense Ax = b, stated as a general problem. */
#ifndef PDFLOW_API_L1_VARIANTS_H
#define PDFLOW_API_L1_VARIANTS_H

#include "api/call.h"

bool l1_is_variant(const pdflow_l1_problem *problem);

/* The problem's matrix and b have been checked for their sizes. */
Outcome l1_solve_variant(Call *call, const pdflow_l1_problem *problem, int64_t columns, double *x,
                         double *lambda);

#endif

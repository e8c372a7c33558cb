/* The caller's sparse recovery problem, for a single solve and for a path. */
#ifndef PDFLOW_API_L1_H
#define PDFLOW_API_L1_H

#include "api/regressor.h"

/* It points into itself, and so must stay in its place. */
typedef struct {
    pdflow_l1_problem known;
    RecoveryForm form;
    pdflow_term terms[2], misfit;
    Problem general;
} L1Problem;

/* Checks all but A and b, states it as a general problem, and opens the back end. On a path it is a
   Lasso whatever its own weight is. */
bool l1_open(Call *call, const pdflow_l1_problem *given, bool is_path, L1Problem *problem);

/* For a Lasso whose A has entries. False after any error. */
bool l1_init_regressor(const L1Problem *problem, Regressor *regressor);
Outcome l1_solve_lasso(L1Problem *problem, Regressor *regressor, double lasso);

#endif

/* Judges a point of the general problem on the caller's data. */
#ifndef PDFLOW_PROBLEMS_CERTIFY_H
#define PDFLOW_PROBLEMS_CERTIFY_H

#include "problems/general/general.h"

/* Makes the scaled point the stated one. The gap is left to the caller. */
Quality general_certify(General *self, Pair point);

/* The stated multiplier that a scaled one stands for. */
void general_restore_multiplier(const General *self, const double *scaled, double *out);

/* Sparse recovery: a lower bound on the optimum, from the stated multiplier. */
typedef struct {
    double rho, sigma;
    bool is_lasso;
    bool has_groups;
} RecoveryForm;

double recovery_dual_objective(General *self, RecoveryForm form, double least_weight);

#endif

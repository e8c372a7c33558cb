// Penalised regressions, and their optimality checked without the library.
#ifndef PDFLOW_TESTS_SUPPORT_REGRESSION_PROBLEM_H
#define PDFLOW_TESTS_SUPPORT_REGRESSION_PROBLEM_H

#include "support/l1_variant.h"

// A Lasso with noisy data, at this share of the weight from which on its solution is zero.
L1Variant noisy_lasso(const TestMatrix &A, double share, int features = 0);

// The same penalty, with the loss as h. The logistic loss takes the signs of b for labels.
GeneralProblem with_loss(const L1Variant &lasso, pdflow_smooth_kind kind);

// Each group must be optimal, given these derivatives of the loss, within 1e-4 of the sizes of the
// terms in its own gradient.
void expect_stationary(const L1Variant &problem, const Values &x, const Values &derivatives);
// Also checks the status, and the report's objective and intercept.
void expect_lasso_solved(const L1Variant &problem, const Values &x, const pdflow_report &report);

// Options under which a test fails if a solve reaches Im-PD.
pdflow_options working_sets_only();

#endif

// The variants of pdflow_l1, and their duality gap recomputed without the library.
#ifndef PDFLOW_TESTS_SUPPORT_L1_VARIANT_H
#define PDFLOW_TESTS_SUPPORT_L1_VARIANT_H

#include "support/general_problem.h"

class Description;

struct L1Variant {
    // Bits that choose a variant.
    enum { RHO = 1, WEIGHTS = 2, GROUPS = 4, NONNEGATIVE = 8, SIGMA = 16, LASSO = 32 };

    TestMatrix A;
    Values b, weights;
    Indices groups;
    double rho = 0, sigma = 0, lasso = 0;
    bool nonnegative = false, fit_intercept = false;

    // Measures a sparse, non-negative signal.
    explicit L1Variant(const TestMatrix &A, int features = 0);

    GeneralProblem as_general() const;
    // By weak duality, no feasible point has a smaller objective.
    double lower_bound(const Values &lambda) const;

    // The arrays go into a description of A and b.
    pdflow_l1_problem describe(Description &stored) const;
    GeneralAnswer solve(const pdflow_options &options = default_options()) const;
    // Also checks the KKT residual and the gap.
    GeneralAnswer solve_checked(const pdflow_options &options = default_options()) const;
};

#endif

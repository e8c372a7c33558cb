// Sparse recovery problems, and their residuals recomputed without the library.
#ifndef PDFLOW_TESTS_SUPPORT_L1_PROBLEM_H
#define PDFLOW_TESTS_SUPPORT_L1_PROBLEM_H

#include "support/device.h"
#include "support/values.h"

struct L1Answer {
    pdflow_error error;
    pdflow_report report;
    Values x, lambda;
};

struct L1Problem {
    Values A; // by rows
    Values b;
    double rho = 0;

    int64_t rows() const;
    int64_t columns() const;
    pdflow_matrix matrix() const;

    Values apply(const Values &x) const;
    Values adjoint(const Values &lambda) const;
    double objective(const Values &x) const;
    double kkt_residual(const L1Answer &answer) const;
    // By weak duality, no feasible point has a smaller objective.
    double lower_bound(const Values &lambda) const;

    L1Answer solve(const pdflow_options &options = default_options()) const;
    L1Answer solve(const pdflow_matrix &stored, const pdflow_options &options) const;
    // Also expects "solved", and checks that claim.
    L1Answer solve_checked(const pdflow_options &options = default_options()) const;
};

// A = [1 0 1; 0 1 1], b = (1, 1)
L1Problem problem_p(double rho = 0);
// Gaussian A, and b = A x.
L1Problem gaussian_problem(int64_t rows, const Values &x, double rho, unsigned seed = 1);
Values sparse_signal(int64_t size, int64_t non_zeros, unsigned seed = 2);

#endif

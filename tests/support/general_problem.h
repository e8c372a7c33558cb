// General problems, and their residuals and certificates recomputed without the library.
#ifndef PDFLOW_TESTS_SUPPORT_GENERAL_PROBLEM_H
#define PDFLOW_TESTS_SUPPORT_GENERAL_PROBLEM_H

#include "support/device.h"
#include "support/test_matrix.h"

#include <functional>

// Outputs start as this, so that a test can tell whether they were written.
constexpr double UNTOUCHED = -7;

struct GeneralAnswer {
    pdflow_error error;
    pdflow_report report;
    Values x, lambda;
};

struct TestSmooth {
    pdflow_smooth_kind kind = {}; // none
    TestMatrix M;
    Values data;
    bool by_callback = false, has_hessian = false;
    double lipschitz = 0, convexity = 0;

    double evaluate(const Values &x, Values &gradient) const;
    Values hessian_product(const Values &x, const Values &d) const;
};

// Sees the result of each callback, may change it, and gives the callback's return code. The names
// are those of pdflow.h; the result of "evaluate" is the gradient followed by the value.
using Tamper = std::function<int(const std::string &callback, Values &result)>;

struct GeneralProblem {
    TestMatrix A;
    Values b;
    TermSum terms, row_terms;
    TestSmooth h;
    double constant = 0;
    Tamper tamper;

    GeneralProblem(TestMatrix A, Values b, TermSum terms = {}, TermSum row_terms = {},
                   TestSmooth h = {});

    // The row terms, and a box of no width on each other row.
    TermSum row_terms_and_equations() const;
    double objective(const Values &x) const;
    double kkt_residual(const GeneralAnswer &answer) const;

    GeneralAnswer blank_answer() const;
    GeneralAnswer solve(const pdflow_options &options = default_options()) const;
    // Expects "solved", and checks that claim and the report's figures.
    void expect_solved(const GeneralAnswer &answer, double tolerance = 0) const;
    GeneralAnswer solve_checked(const pdflow_options &options = default_options()) const;

    void expect_infeasible(const GeneralAnswer &answer) const;
    void expect_unbounded(const GeneralAnswer &answer, const Values &feasible_point) const;
};

// A problem whose b and last, linear term make a chosen point meet the KKT conditions.
struct PlantedProblem : GeneralProblem {
    double optimum;

    PlantedProblem(const TestMatrix &A, const TermSum &terms, const TermSum &row_terms = {},
                   const TestSmooth &h = {}, unsigned seed = 1);
    GeneralAnswer expect_optimum(const pdflow_options &options = default_options()) const;
};

// min |x|_1 + rho/2 |x|^2 subject to [1 0 1; 0 1 1] x = (1, 1)
GeneralProblem general_p(double rho = 0);
// min x1 + 2 x2 subject to x1 + x2 = 1 and x >= 0
GeneralProblem general_l();

TestSmooth quadratic_form(const TestMatrix &Q);
TestSmooth least_squares(const TestMatrix &M);
TestSmooth logistic_loss_of(const TestMatrix &M);
TestSmooth by_callback(TestSmooth h);
// By callbacks, of which one is its Hessian product.
TestSmooth with_hessian(TestSmooth h);

pdflow_options options_for(pdflow_method method,
                           pdflow_linear_solver solver = PDFLOW_LINEAR_SOLVER_AUTO);
void expect_error(const GeneralAnswer &answer, pdflow_error error, const std::string &cause);

#endif

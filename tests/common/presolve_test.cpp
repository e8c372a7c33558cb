// Rows and columns that the presolve removes. The multipliers and certificates are checked on the
// problem as it was given.
#include "support/solver_handle.h"

namespace {

constexpr double NONE = INFINITY;

// min x1 + 2 x2 - x3 + x4 for x1 + x2 + x3 + x4 >= 4 and these further rows.
GeneralProblem with_rows(const Values &rows, Values lower, Values upper) {
    Values entries = {1, 1, 1, 1};
    entries.insert(entries.end(), rows.begin(), rows.end());
    lower.insert(lower.begin(), 4);
    upper.insert(upper.begin(), NONE);
    return {matrix_of(4, entries),
            Values(lower.size()),
            {term::linear({1, 2, -1, 1}), term::box({0, 0, 0, 0}, {NONE, NONE, 1, 0})},
            {term::box(lower, upper)}};
}

TEST(Presolve, ASingletonRowGetsTheMultiplierOfItsBound) {
    const GeneralAnswer answer =
        with_rows({-2, 0, 0, 0, 3, 0, 0, 0}, {-4, -NONE}, {NONE, 30}).solve_checked();
    EXPECT_THAT(answer.x, is_near({2, 1, 1, 0}, 1e-9));
    EXPECT_THAT(answer.lambda, is_near({-2, -0.5, 0}, 1e-9));
}

TEST(Presolve, FixedVariablesLeaveFurtherSingletons) {
    const GeneralAnswer answer =
        with_rows({1, -1, 0, 5, 0, 2, 0, 7}, {-NONE, 4}, {-1, 4}).solve_checked();
    EXPECT_THAT(answer.x, is_near({1, 2, 1, 0}, 1e-9));
}

TEST(Presolve, OfDuplicateRowsTheTightestGetsTheMultiplier) {
    const GeneralAnswer answer =
        with_rows({-3, -3, -3, 1, 0.1, 0.1, 0.1, 0.1}, {-NONE, 0.2}, {-15, 9}).solve_checked();
    EXPECT_THAT(answer.x, is_near({4, 0, 1, 0}, 1e-9));
    EXPECT_THAT(answer.lambda, is_near({0, 1.0 / 3, 0}, 1e-9));
}

TEST(Presolve, EmptyAndLooseRowsHaveNoMultiplier) {
    const GeneralAnswer answer =
        with_rows({0, 0, 0, 0, 0, 0, 0, 1, 1, 2, 3, 4}, {-1, 0, -NONE}, {1, 0, NONE})
            .solve_checked();
    EXPECT_THAT(answer.lambda, is_near({-1, 0, 0, 0}, 1e-9));
}

TEST(Presolve, ConflictsComeWithACertificate) {
    for (const GeneralProblem &problem :
         {with_rows({0, 0, 0, 1}, {1}, {2}), with_rows({1, 0, 0, 0, 2, 0, 0, 0}, {3, 0}, {9, 4}),
          with_rows({2, 2, 2, 0}, {0}, {7}), with_rows({1, 0, 0, 0, 0, -4, 0, 0}, {0, -4}, {1, 0}),
          with_rows({1, 0, 0, 0, 1, 1, 0, 0}, {1, 0}, {1, 2})}) {
        problem.expect_infeasible(problem.solve());
    }
}

TEST(Presolve, ARayKeepsTheRowsThatAreGone) {
    GeneralProblem problem = with_rows({0, 1, 0, 0, -1, 0, 0, 0}, {0, -NONE}, {1, -1});
    problem.terms[0] = term::linear({-1, -2, 0, 0});
    problem.expect_unbounded(problem.solve(), {4, 0, 0, 0});
}

TEST(Presolve, UpdatesMayChangeWhatIsRemoved) {
    GeneralProblem problem = with_rows({1, 0, 0, 0, 2, 2, 0, 2}, {0, 0}, {2, 100});
    SolverHandle handle(problem);
    EXPECT_THAT(handle.solve_checked(problem).x, is_near({2, 1, 1, 0}, 1e-9));
    problem.b[1] = -1;
    EXPECT_THAT(handle.solve_checked(problem).x, is_near({1, 2, 1, 0}, 1e-9));
    problem.terms[1] = term::box({0, 0, 1, 0}, {NONE, NONE, 1, 1});
    EXPECT_THAT(handle.solve_checked(problem).x, is_near({1, 1, 1, 1}, 1e-9));
    problem.terms.push_back(term::l1(1).weighted({3, 0, 0, 0}));
    EXPECT_THAT(handle.solve_checked(problem).x, is_near({0, 2, 1, 1}, 1e-5));
    problem.b[1] = -5;
    handle.update(problem);
    problem.expect_infeasible(handle.solve());
}

// Fixing x1 fixes x2 only to within 1e-4, which the last row then does not admit.
TEST(Presolve, ItsOwnRoundingDoesNotMakeAConflict) {
    const GeneralProblem problem(matrix_of(3, {1, 0, 0, 1, 1, 0, 0, 1, 1}), {1e12, 1e12 + 0.4, 0.4},
                                 {term::linear({0, 0, 1}), term::nonnegative()});
    const GeneralAnswer answer = problem.solve();
    EXPECT_EQ(answer.report.status, PDFLOW_STATUS_SOLVED);
    EXPECT_NEAR(answer.x[1] + answer.x[2], 0.4, 1e-6);
}

} // namespace

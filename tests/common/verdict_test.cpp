// Small problems on which a residual alone gives a false status, and the report's account of it.
#include "support/l1_problem.h"
#include "support/l1_variant.h"
#include "support/rof_problem.h"

namespace {

// min c'x subject to Ax <= b, within the bounds
GeneralProblem inequality_lp(const Values &c, const Values &A, const Values &b,
                             const TestTerm &bounds = term::nonnegative()) {
    return {
        matrix_of(int64_t(c.size()), A), b, {term::linear(c), bounds}, {term::box(-HUGE_VAL, 0)}};
}

// min |Ax - b|^2 / 2, by a term on the rows and by h
std::vector<GeneralProblem> both_least_squares(const TestMatrix &A, const Values &b) {
    return {{A, b, {}, {term::quadratic(1)}},
            {matrix_of(A.columns, {}), {}, {}, {}, {PDFLOW_SMOOTH_LEAST_SQUARES, A, b}}};
}

GeneralAnswer solved_answer(const GeneralProblem &problem) {
    GeneralAnswer answer = problem.solve();
    EXPECT_STREQ(pdflow_status_name(answer.report.status), "solved") << answer.report.message;
    EXPECT_LE(answer.report.row_violation, 1e-6);
    return answer;
}

TEST(Verdict, ALargeLimitHidesNoOtherRow) {
    const GeneralAnswer answer =
        solved_answer(inequality_lp({1, -1}, {-1, 0, 1, 0, 0, 1}, {-2, 3, 1e7}));
    EXPECT_NEAR(answer.x[0], 2, 2e-6);
    EXPECT_NEAR(answer.x[1], 1e7, 10);
}

TEST(Verdict, ALargeLimitHidesNoConflict) {
    const TestTerm unbounded = term::box(-HUGE_VAL, HUGE_VAL);
    for (const GeneralProblem &lp :
         {inequality_lp({0, 0}, {1, 0, -1, 0, 0, -1}, {1, -2, -1e6}, unbounded),
          inequality_lp({0, 0}, {1, 1, -1, -1, 1, 0}, {1, -2, 1e6})}) {
        lp.expect_infeasible(lp.solve());
    }
}

TEST(Verdict, ALargeMeasurementHidesNoConflict) {
    const L1Problem problem = {{1, 0, 1, 0, 0, 1}, {1, 2, 1e7}};
    const L1Answer answer = problem.solve();
    EXPECT_STREQ(pdflow_status_name(answer.report.status), "infeasible");
    EXPECT_THAT(answer.lambda, is_near({M_SQRT1_2, -M_SQRT1_2, 0}, 1e-8));
}

TEST(Verdict, ALargeCostHidesNoRay) {
    const GeneralProblem lp = inequality_lp({-1, 1e6}, {-1, -1}, {-1});
    lp.expect_unbounded(lp.solve(), {1, 0});
}

TEST(Verdict, AMedianFarFromZero) {
    const Values y = Values(5, 1e8) + Values{0, 1, 5, 2, 9};
    const GeneralAnswer answer = solved_answer({matrix_of(1, Values(5, 1)), y, {}, {term::l1()}});
    EXPECT_NEAR(answer.x[0] - 1e8, 2, 1e-5);
    EXPECT_NEAR(answer.report.objective, 13, 1e-5);
}

TEST(Verdict, TheLassoWithATinyWeight) {
    L1Variant problem(matrix_of(2, {1, 2}));
    problem.b = {2};
    problem.lasso = 1e-7;
    const GeneralAnswer answer = problem.solve();
    EXPECT_STREQ(pdflow_status_name(answer.report.status), "solved");
    EXPECT_THAT(answer.x, is_near({0, 1 - problem.lasso / 4}, 1e-6));
}

TEST(Verdict, AFlatDirectionOfAQuadratic) {
    for (const Values &q : {Values{1e-10, 1}, Values{1e-6, 1e6}}) {
        const GeneralAnswer answer =
            solved_answer({matrix_of(2, {}),
                           {},
                           {term::linear({-1, -1})},
                           {},
                           quadratic_form(matrix_of(2, {q[0], 0, 0, q[1]}))});
        EXPECT_NEAR(answer.x[0] * q[0], 1, 1e-6);
        EXPECT_NEAR(answer.x[1] * q[1], 1, 1e-6);
    }
}

TEST(Verdict, LeastSquaresOnNearlyEqualColumns) {
    const TestMatrix A = matrix_of(2, {1, 1, 1, 1 + 1e-6, 1, 1 - 1e-6});
    for (const GeneralProblem &problem : both_least_squares(A, {1, 2, 0})) {
        EXPECT_LT(problem.objective(solved_answer(problem).x), 1e-6);
    }
}

TEST(Verdict, LeastSquaresInLargeUnits) {
    const TestMatrix A = matrix_of(1, {1e5, 2e5, 3e5});
    for (const GeneralProblem &problem : both_least_squares(A, {1e5, 3e5, 2e5})) {
        EXPECT_NEAR(solved_answer(problem).x[0], 13.0 / 14, 1e-12);
    }
}

// max x12 subject to x(i + 1) <= 10 x(i), x >= 0 and x1 <= 1
TEST(Verdict, ALongChainIsBounded) {
    constexpr size_t N = 12;
    Values A((N - 1) * N), c(N), upper(N, HUGE_VAL);
    for (size_t i = 0; i + 1 < N; i++) {
        A[i * N + i] = -10;
        A[i * N + i + 1] = 1;
    }
    c.back() = -1;
    upper.front() = 1;
    const GeneralProblem chain = inequality_lp(c, A, Values(N - 1), term::box(Values(N), upper));
    EXPECT_NEAR(solved_answer(chain).x.back() / 1e11, 1, 1e-6);
}

TEST(Verdict, DustInBSetsNoScale) {
    const GeneralProblem qp(matrix_of(2, {1, -1, 1, 1}), {1e-16, 0},
                            {term::quadratic(0.01), term::linear({-1, -1}), term::nonnegative()},
                            {term::box({0, -HUGE_VAL}, {0, 10})});
    EXPECT_THAT(solved_answer(qp).x, is_near({5, 5}, 1e-5));
}

// The bounds hold x at 0, so x >= 2 is missed by 2, which is only 2e-7 of |b|.
TEST(Verdict, TheRowViolationIsRelativeToTheRowsOwnSize) {
    pdflow_options options = default_options();
    options.max_iterations = 1;
    options.method = PDFLOW_METHOD_IM_PD;
    const GeneralProblem lp =
        inequality_lp({1, -1}, {-1, 0, 0, 1}, {-2, 1e7}, term::box({0, 0}, {0, HUGE_VAL}));
    const pdflow_report report = lp.solve(options).report;
    EXPECT_NE(report.status, PDFLOW_STATUS_SOLVED);
    EXPECT_GT(report.row_violation, 0.1);
}

TEST(Verdict, TheGapIsProvenForRecoveryAndDenoisingAlone) {
    const pdflow_report recovery = problem_p().solve_checked().report;
    EXPECT_TRUE(recovery.gap_is_proven);
    EXPECT_LE(recovery.row_violation, 1e-6);
    const pdflow_report denoising = problem_t(4).solve().report;
    EXPECT_TRUE(denoising.gap_is_proven);
    EXPECT_EQ(denoising.row_violation, 0);
    EXPECT_FALSE(solved_answer(general_l()).report.gap_is_proven);
}

} // namespace

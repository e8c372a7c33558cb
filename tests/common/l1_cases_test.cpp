// Sparse recovery on problems with known answers, with every method and linear solver.
#include "support/l1_problem.h"
#include "support/solver_choices.h"

namespace {

using L1Cases = SolverChoiceTest;
const Values P_SOLUTION = {0, 0, 1};

void scale_row(L1Problem &problem, int64_t row, double factor) {
    for (int64_t j = 0; j < problem.columns(); j++) {
        problem.A[row * problem.columns() + j] *= factor;
    }
    problem.b[row] *= factor;
}

void repeat_first_row(L1Problem &problem, double shift) {
    const Values row(problem.A.begin(), problem.A.begin() + problem.columns());
    problem.A.insert(problem.A.end(), row.begin(), row.end());
    problem.b.push_back(problem.b[0] + shift);
}

void expect_infeasible(const L1Problem &problem, const pdflow_options &options) {
    const L1Answer answer = problem.solve(options);
    EXPECT_STREQ(pdflow_status_name(answer.report.status), "infeasible");
    EXPECT_LT(dot(problem.b, answer.lambda), -1e-6 * norm(answer.lambda) * norm(problem.b));
    EXPECT_LE(norm(problem.adjoint(answer.lambda)), 1e-12 * norm(answer.lambda) * norm(problem.A));
}

TEST_P(L1Cases, BasisPursuit) {
    const L1Answer answer = problem_p().solve_checked(options);
    EXPECT_THAT(answer.x, is_near(P_SOLUTION, 1e-5));
    EXPECT_NEAR(answer.report.objective, 1, 1e-5);
    EXPECT_EQ(answer.report.method, options.method);
}

TEST_P(L1Cases, WithAQuadraticTerm) {
    const L1Answer answer = problem_p(4).solve_checked(options);
    EXPECT_THAT(answer.x, is_near({0.25, 0.25, 0.75}, 1e-5));
    EXPECT_THAT(answer.lambda, is_near({-2, -2}, 1e-4));
    EXPECT_NEAR(answer.report.objective, 2.625, 1e-5);
}

TEST_P(L1Cases, ScaledData) {
    for (const double factor : {1e-150, 1e-30, 1e-8, 1e8, 1e30, 1e150}) {
        SCOPED_TRACE(factor);
        L1Problem b_scaled = problem_p(), A_scaled = problem_p(), row_scaled = problem_p();
        b_scaled.b = factor * b_scaled.b;
        A_scaled.A = factor * A_scaled.A;
        scale_row(row_scaled, 1, factor);
        EXPECT_THAT(1 / factor * b_scaled.solve_checked(options).x, is_near(P_SOLUTION, 1e-5));
        EXPECT_THAT(factor * A_scaled.solve_checked(options).x, is_near(P_SOLUTION, 1e-5));
        EXPECT_THAT(row_scaled.solve_checked(options).x, is_near(P_SOLUTION, 1e-5));
    }
}

TEST_P(L1Cases, RowsOfVeryDifferentSizes) {
    const Values planted = sparse_signal(120, 6);
    L1Problem problem = gaussian_problem(50, planted, 0);
    for (int64_t i = 0; i < problem.rows(); i++) {
        scale_row(problem, i, std::pow(10, i % 25 - 12));
    }
    EXPECT_THAT(problem.solve_checked(options).x, is_near(planted, 1e-4));
}

TEST_P(L1Cases, ZeroRightHandSide) {
    L1Problem problem = problem_p();
    problem.b = {0, 0};
    const L1Answer answer = problem.solve_checked(options);
    EXPECT_EQ(answer.x, Values(3));
    const pdflow_report &report = answer.report;
    EXPECT_EQ(Values({report.kkt_residual, report.duality_gap, report.relative_gap}), Values(3));
}

TEST_P(L1Cases, RedundantRowsAndColumns) {
    const L1Problem repeated_row = {{1, 0, 1, 0, 1, 1, 1, 0, 1}, {1, 1, 1}};
    const L1Problem zero_row = {{1, 0, 1, 0, 0, 0, 0, 1, 1}, {1, 0, 1}};
    const L1Problem zero_column = {{1, 0, 0, 1, 0, 0, 1, 1}, {1, 1}};
    EXPECT_THAT(repeated_row.solve_checked(options).x, is_near(P_SOLUTION, 1e-5));
    EXPECT_THAT(zero_row.solve_checked(options).x, is_near(P_SOLUTION, 1e-5));
    EXPECT_THAT(zero_column.solve_checked(options).x, is_near({0, 0, 0, 1}, 1e-5));

    const Values planted = sparse_signal(120, 6);
    L1Problem larger = gaussian_problem(50, planted, 0);
    repeat_first_row(larger, 0);
    EXPECT_THAT(larger.solve_checked(options).x, is_near(planted, 1e-4));
}

TEST_P(L1Cases, ContradictoryRows) {
    L1Problem small = problem_p(), larger = gaussian_problem(50, sparse_signal(120, 6), 0.1);
    repeat_first_row(small, 1);
    repeat_first_row(larger, 0.01);
    expect_infeasible(small, options);
    expect_infeasible(larger, options);
    expect_infeasible({{1, 0, 1, 0, 0, 0}, {1, 1}}, options);
    expect_infeasible({{0, 0}, {1}}, options);
}

TEST_P(L1Cases, TallAndSquare) {
    for (const int64_t rows : {1, 40, 90}) {
        const Values x = gaussian(rows == 1 ? 1 : 40, 5);
        L1Problem problem = gaussian_problem(rows, x, 0.5);
        EXPECT_THAT(problem.solve_checked(options).x, is_near(x, 1e-4));
        if (rows > problem.columns()) {
            problem.b[3] += 1;
            expect_infeasible(problem, options);
        }
    }
}

TEST_P(L1Cases, AnyStorage) {
    const Values by_columns = {1, 0, 0, 1, 1, 1};
    const Values padded_rows = {1, 0, 1, NAN, 0, 1, 1};
    const Values padded_columns = {1, 0, NAN, 0, 1, NAN, 1, 1};
    const auto expect_solves = [&](const Values &values, pdflow_layout layout, int64_t leading) {
        Values given = values;
        pdflow_matrix stored = problem_p().matrix();
        stored.values = given.data();
        stored.layout = layout;
        stored.leading_dimension = leading;
        EXPECT_THAT(problem_p().solve(stored, options).x, is_near(P_SOLUTION, 1e-5));
        EXPECT_THAT(given, testing::Pointwise(testing::NanSensitiveDoubleEq(), values));
    };
    expect_solves(by_columns, PDFLOW_COLUMN_MAJOR, 0);
    expect_solves(padded_rows, PDFLOW_ROW_MAJOR, 4);
    expect_solves(padded_columns, PDFLOW_COLUMN_MAJOR, 3);
}

TEST_P(L1Cases, StoppedAfterOneIteration) {
    options.max_iterations = 1;
    for (const L1Problem &problem : {problem_p(), gaussian_problem(40, gaussian(100, 4), 0.1)}) {
        const L1Answer answer = problem.solve(options);
        EXPECT_STREQ(pdflow_status_name(answer.report.status), "iteration_limit");
        EXPECT_GT(answer.report.kkt_residual, 1e-6);
        EXPECT_NEAR(answer.report.kkt_residual, problem.kkt_residual(answer), 1e-13);
        EXPECT_NEAR(answer.report.objective, problem.objective(answer.x), 1e-11);
    }
}

TEST_P(L1Cases, TightTolerance) {
    options.tolerance = 1e-10;
    gaussian_problem(40, gaussian(100, 4), 0.1).solve_checked(options);
}

INSTANTIATE_TEST_SUITE_P(, L1Cases,
                         testing::Combine(testing::Values(PDFLOW_METHOD_AUTO, PDFLOW_METHOD_IM_PD,
                                                          PDFLOW_METHOD_SEMI_PDPG),
                                          testing::Values(PDFLOW_LINEAR_SOLVER_AUTO,
                                                          PDFLOW_LINEAR_SOLVER_DIRECT,
                                                          PDFLOW_LINEAR_SOLVER_PCG)),
                         SolverChoiceTest::name_of);

TEST(L1, SizesJustPastPowersOfTwo) {
    for (const int64_t columns : {33, 257, 1025}) {
        const Values planted = sparse_signal(columns, 2);
        EXPECT_THAT(gaussian_problem(columns < 100 ? 17 : 33, planted, 0).solve_checked().x,
                    is_near(planted, 1e-4));
    }
    gaussian_problem(257, gaussian(600, 4), 0.5).solve_checked();
}

TEST(L1, AnUnreachableToleranceStalls) {
    pdflow_options options = default_options();
    options.tolerance = 1e-20;
    const L1Problem problem = gaussian_problem(20, gaussian(50, 4), 0.1);
    const L1Answer answer = problem.solve(options);
    EXPECT_STREQ(pdflow_status_name(answer.report.status), "stalled");
    EXPECT_LT(problem.kkt_residual(answer), 1e-11);
}

} // namespace

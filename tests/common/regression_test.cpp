// The Lasso and its relatives by working sets.
#include "support/regression_problem.h"
#include "support/solver_handle.h"

namespace {

constexpr pdflow_layout LAYOUTS[] = {PDFLOW_ROW_MAJOR, PDFLOW_COLUMN_MAJOR, PDFLOW_CSR, PDFLOW_CSC,
                                     PDFLOW_TRIPLETS};
constexpr int ALL_FEATURES =
    L1Variant::RHO | L1Variant::WEIGHTS | L1Variant::GROUPS | L1Variant::NONNEGATIVE;

GeneralAnswer solve_lasso(const L1Variant &problem,
                          const pdflow_options &options = working_sets_only()) {
    GeneralAnswer answer = problem.solve(options);
    expect_lasso_solved(problem, answer.x, answer.report);
    return answer;
}

Values logistic_derivatives(const TestSmooth &h, const Values &x) {
    Values derivatives = h.M.apply(x);
    for (size_t i = 0; i < derivatives.size(); i++) {
        derivatives[i] = -h.data[i] / (1 + std::exp(h.data[i] * derivatives[i]));
    }
    return derivatives;
}

// Its columns have sizes from 1e-3 to 1e3 and large means, and the last repeats the first.
TestMatrix raw_matrix(int64_t rows, int64_t columns, unsigned seed) {
    Values values = gaussian(rows * columns, seed);
    for (int64_t k = 0; k < rows * columns; k++) {
        const int64_t j = k % columns;
        values[k] = j == columns - 1 ? values[k - j]
                                     : (values[k] + double(j % 5) * 10) * std::pow(10, j % 7 - 3);
    }
    return matrix_of(columns, values);
}

TEST(Regression, EachPenaltyHasAProvenGap) {
    for (int features = 0; features <= ALL_FEATURES; features++) {
        SCOPED_TRACE(features);
        const TestMatrix A = gaussian_matrix(12, 30, features).as(LAYOUTS[features % 5]);
        const L1Variant problem = noisy_lasso(A, 0.05, features);
        const GeneralAnswer answer = problem.solve_checked(working_sets_only());
        expect_lasso_solved(problem, answer.x, answer.report);
        EXPECT_TRUE(answer.report.gap_is_proven);
        EXPECT_THAT(answer.lambda, is_near(A.apply(answer.x) - problem.b, 1e-12));
    }
}

TEST(Regression, SeededProblemsOfAllKinds) {
    std::mt19937 random(1);
    for (unsigned seed = 0; seed < 40; seed++) {
        SCOPED_TRACE(seed);
        const int64_t m = 2 + int64_t(random() % 40), n = 2 + int64_t(random() % 60);
        const TestMatrix A = seed % 4 == 0   ? raw_matrix(m, n, seed)
                             : seed % 4 == 1 ? sparse_matrix(m, n, 1 + n / 8, seed)
                                             : gaussian_matrix(m, n, seed);
        const double share = std::pow(10, -1 - double(random() % 3));
        const int features = int(random()) & ALL_FEATURES;
        L1Variant problem = noisy_lasso(A.as(LAYOUTS[seed % 5]), share, features);
        problem.fit_intercept = random() % 2;
        solve_lasso(problem);
    }
}

TEST(Regression, TheSupportFillsTheRows) {
    for (const pdflow_layout layout : {PDFLOW_COLUMN_MAJOR, PDFLOW_CSC}) {
        const L1Variant problem = noisy_lasso(gaussian_matrix(20, 200).as(layout), 1e-5);
        const Values x = solve_lasso(problem).x;
        EXPECT_EQ(std::count(x.begin(), x.end(), 0), 180);
    }
}

TEST(Regression, AGramMatrixOfSeveralPanels) {
    for (const pdflow_layout layout : {PDFLOW_ROW_MAJOR, PDFLOW_COLUMN_MAJOR}) {
        L1Variant problem = noisy_lasso(raw_matrix(2500, 36, 1).as(layout), 1e-12);
        problem.fit_intercept = true;
        problem.lasso = 100;
        EXPECT_LE(solve_lasso(problem).report.iterations, 6);
    }
}

// Float32 cannot tell these columns apart, and the solution needs their differences.
TEST(Regression, NearlyEqualColumns) {
    const int64_t m = 300, n = 24;
    const Values common = gaussian(m, 1), own = gaussian(m * n, 2, 1e-4);
    Values values(m * n);
    for (int64_t k = 0; k < m * n; k++) {
        values[k] = common[k / n] + own[k];
    }
    L1Variant problem(matrix_of(n, values));
    problem.b = gaussian(m, 3);
    problem.lasso = 1e-4;
    const Values x = solve_lasso(problem).x;
    EXPECT_LE(std::count(x.begin(), x.end(), 0), n / 4);
}

TEST(Regression, ImPdTakesOverFromADenseSolution) {
    L1Variant problem = noisy_lasso(gaussian_matrix(4, 600), 1e-3);
    problem.rho = 1;
    double beta = 0;
    pdflow_options options = default_options();
    options.callback_context = &beta;
    options.callback = [](const pdflow_progress *progress, void *context) {
        *static_cast<double *>(context) = progress->beta;
        return 0;
    };
    problem.solve_checked(options);
    EXPECT_GT(beta, 0);
}

TEST(Regression, AboveTheLargestWeightAllIsZero) {
    const L1Variant problem = noisy_lasso(gaussian_matrix(6, 9), 1.001);
    const GeneralAnswer answer = solve_lasso(problem);
    EXPECT_EQ(answer.x, Values(9));
    EXPECT_EQ(answer.report.duality_gap, 0);
}

TEST(Regression, RepeatedSparseEntriesAreAdded) {
    L1Variant problem = noisy_lasso(sparse_matrix(10, 20, 4).as(PDFLOW_TRIPLETS), 0.05);
    const std::vector<MatrixEntry> once = problem.A.entries;
    problem.A.entries.insert(problem.A.entries.end(), once.rbegin(), once.rend());
    solve_lasso(problem);
}

TEST(Regression, ColumnsWithoutAWeight) {
    L1Variant problem = noisy_lasso(raw_matrix(30, 12, 2), 0.01, L1Variant::WEIGHTS);
    problem.weights[0] = problem.weights[4] = problem.weights[11] = 0;
    EXPECT_FALSE(solve_lasso(problem).report.gap_is_proven);
}

TEST(Regression, OneHugeEntryOfBHidesNothing) {
    L1Variant problem(matrix_of(3, {1, 0, 0, 0, 1, 0.9, 0, 0.9, 1}));
    problem.b = {1e14, 2, 1};
    problem.lasso = 0.01;
    const Values x = problem.solve().x;
    problem.b[0] = 1;
    const Values alone = solve_lasso(problem).x;
    EXPECT_THAT(Values({x[1], x[2]}), is_near({alone[1], alone[2]}, 1e-4));
}

TEST(Regression, ExtremeUnitsGoToTheGeneralSolver) {
    const L1Variant plain = noisy_lasso(gaussian_matrix(6, 10), 0.1);
    const Values x = solve_lasso(plain).x;
    for (const double unit : {1e-120, 1e120}) {
        L1Variant problem = plain;
        problem.b = unit * plain.b;
        problem.lasso *= unit;
        const GeneralAnswer answer = problem.solve();
        EXPECT_EQ(answer.report.status, PDFLOW_STATUS_SOLVED);
        EXPECT_THAT((1 / unit) * answer.x, is_near(x, 1e-4));
    }
}

TEST(Regression, AnEntryThatIsNotFiniteIsNamed) {
    L1Variant problem = noisy_lasso(matrix_of(2, {1, 2, 3, 4}), 0.1);
    problem.A = matrix_of(2, {1, 2, NAN, 4});
    expect_error(problem.solve(), PDFLOW_ERROR_ARGUMENT, "A[1, 0] is NaN");
    expect_error(with_loss(problem, PDFLOW_SMOOTH_LOGISTIC).solve(), PDFLOW_ERROR_ARGUMENT,
                 "h.M[1, 0] is NaN");
}

TEST(Regression, ALimitReturnsAPointWithItsOwnFigures) {
    const L1Variant problem = noisy_lasso(gaussian_matrix(20, 200), 1e-3);
    pdflow_options options = default_options();
    options.max_iterations = 1;
    const GeneralAnswer answer = problem.solve(options);
    EXPECT_EQ(answer.report.status, PDFLOW_STATUS_ITERATION_LIMIT);
    const double objective = problem.as_general().objective(answer.x);
    EXPECT_NEAR(answer.report.objective, objective, 1e-12 * objective);
    EXPECT_NEAR(answer.report.duality_gap, objective - problem.lower_bound(answer.lambda), 1e-10);
    EXPECT_NEAR(answer.report.kkt_residual, problem.as_general().kkt_residual(answer), 1e-10);
}

TEST(Intercept, ClosedForm) {
    L1Variant problem(matrix_of(1, {101, 102, 103}));
    problem.b = {3, 5, 7};
    problem.lasso = 1;
    problem.fit_intercept = true;
    for (const pdflow_layout layout : LAYOUTS) {
        problem.A.layout = layout;
        const GeneralAnswer answer = solve_lasso(problem);
        EXPECT_NEAR(answer.x[0], 1.5, 1e-9);
        EXPECT_NEAR(answer.report.intercept, 5 - 1.5 * 102, 1e-7);
        EXPECT_TRUE(answer.report.gap_is_proven);
    }
}

TEST(Intercept, ImPdAgrees) {
    for (const pdflow_layout layout : {PDFLOW_ROW_MAJOR, PDFLOW_CSC}) {
        L1Variant problem = noisy_lasso(gaussian_matrix(8, 6).as(layout), 0.1, ALL_FEATURES);
        problem.b = problem.b + Values(8, -3);
        problem.fit_intercept = true;
        const GeneralAnswer answer = solve_lasso(problem);
        const GeneralAnswer other = solve_lasso(problem, options_for(PDFLOW_METHOD_IM_PD));
        EXPECT_THAT(other.x, is_near(answer.x, 1e-4));
        EXPECT_THAT(other.lambda, is_near(answer.lambda, 1e-4));
        EXPECT_NEAR(other.report.intercept, answer.report.intercept, 1e-4);
    }
}

TEST(Intercept, AConstantColumnStaysOut) {
    L1Variant problem(matrix_of(2, {0.1, 1, 0.1, 2, 0.1, 4}));
    problem.b = {1, 3, 4};
    problem.lasso = 0.1;
    problem.weights = {0, 1};
    problem.fit_intercept = true;
    EXPECT_EQ(solve_lasso(problem).x[0], 0);
}

TEST(Intercept, IsRefusedWhereItDoesNotApply) {
    L1Variant problem(gaussian_matrix(3, 4));
    problem.fit_intercept = true;
    expect_error(problem.solve(), PDFLOW_ERROR_ARGUMENT, "only the Lasso has an intercept");
    problem.lasso = 1;
    problem.A.layout = PDFLOW_MATRIX_FREE;
    expect_error(problem.solve(), PDFLOW_ERROR_ARGUMENT, "an intercept needs the entries of A");
}

TEST(LossAsH, LeastSquaresIsTheLasso) {
    const L1Variant lasso = noisy_lasso(gaussian_matrix(15, 80), 0.3, L1Variant::WEIGHTS);
    GeneralProblem problem = with_loss(lasso, PDFLOW_SMOOTH_LEAST_SQUARES);
    problem.constant = 2;
    EXPECT_THAT(problem.solve_checked(working_sets_only()).x, is_near(solve_lasso(lasso).x, 1e-5));
}

TEST(LossAsH, LogisticWithEachPenalty) {
    for (int features = 0; features <= ALL_FEATURES; features++) {
        SCOPED_TRACE(features);
        const TestMatrix A = features % 3 ? gaussian_matrix(25, 18) : raw_matrix(25, 18, 1);
        L1Variant penalty = noisy_lasso(A.as(LAYOUTS[features % 5]), 1, features);
        penalty.b = gaussian(25, features);
        penalty.lasso = 0.05;
        const GeneralProblem problem = with_loss(penalty, PDFLOW_SMOOTH_LOGISTIC);
        const GeneralAnswer answer = problem.solve_checked(working_sets_only());
        expect_stationary(penalty, answer.x, logistic_derivatives(problem.h, answer.x));
    }
}

TEST(LossAsH, TheLogisticGapBoundsTheError) {
    const GeneralProblem problem =
        with_loss(noisy_lasso(gaussian_matrix(30, 20), 0.01), PDFLOW_SMOOTH_LOGISTIC);
    const double optimum =
        problem.objective(problem.solve_checked(options_for(PDFLOW_METHOD_IM_PD)).x);
    pdflow_options options = default_options();
    for (options.max_iterations = 1; options.max_iterations < 6; options.max_iterations++) {
        const pdflow_report report = problem.solve(options).report;
        EXPECT_TRUE(report.gap_is_proven);
        EXPECT_LE(report.objective - report.duality_gap, optimum);
    }
}

TEST(LossAsH, AHandleGoesOnFromItsLastPoint) {
    L1Variant penalty = noisy_lasso(gaussian_matrix(30, 20), 0.02);
    SolverHandle handle(with_loss(penalty, PDFLOW_SMOOTH_LOGISTIC), working_sets_only());
    const int64_t cold = handle.solve().report.iterations;
    penalty.lasso *= 1.01;
    const GeneralProblem changed = with_loss(penalty, PDFLOW_SMOOTH_LOGISTIC);
    const GeneralAnswer answer = handle.solve_checked(changed);
    expect_stationary(penalty, answer.x, logistic_derivatives(changed.h, answer.x));
    EXPECT_LT(answer.report.iterations, cold);
}

TEST(LossAsH, AHandleChangesBetweenBothSolvers) {
    const GeneralProblem regression =
        with_loss(noisy_lasso(sparse_matrix(10, 8, 3), 0.1), PDFLOW_SMOOTH_LEAST_SQUARES);
    GeneralProblem boxed = regression;
    boxed.terms.push_back(term::box(-0.1, 0.2));
    SolverHandle handle(regression);
    for (const GeneralProblem &problem : {regression, boxed, regression, boxed}) {
        handle.solve_checked(problem);
    }
}

} // namespace

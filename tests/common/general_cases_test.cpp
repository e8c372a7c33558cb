// The general solver on small problems with known answers.
#include "support/general_problem.h"

namespace {

using EachSum = CatalogueTest;

TEST_P(EachSum, OnTheVariables) {
    PlantedProblem(gaussian_matrix(2, CATALOGUE_ENTRIES), GetParam().terms).expect_optimum();
}

TEST_P(EachSum, OnTheRows) {
    PlantedProblem(gaussian_matrix(CATALOGUE_ENTRIES, 4), {term::l1(0.5)}, GetParam().terms)
        .expect_optimum();
}

INSTANTIATE_TEST_SUITE_P(General, EachSum, testing::ValuesIn(term_catalogue()), EachSum::name_of);

TEST(GeneralCases, ProblemP) {
    EXPECT_THAT(general_p().solve_checked().x, is_near({0, 0, 1}, 1e-5));
    const GeneralAnswer answer = general_p(4).solve_checked();
    EXPECT_THAT(answer.x, is_near({0.25, 0.25, 0.75}, 1e-5));
    EXPECT_THAT(answer.lambda, is_near({-2, -2}, 1e-4));
    EXPECT_NEAR(answer.report.objective, 2.625, 1e-5);
}

TEST(GeneralCases, ProblemPWithZeroB) {
    GeneralProblem p = general_p();
    p.b = {0, 0};
    const GeneralAnswer answer = p.solve_checked();
    EXPECT_EQ(answer.x, Values(3));
    EXPECT_EQ(answer.report.duality_gap, 0);
    EXPECT_EQ(answer.report.relative_gap, 0);
}

TEST(GeneralCases, ProblemPWithARepeatedRowAZeroRowAndAZeroColumn) {
    GeneralProblem p(matrix_of(4, {1, 0, 1, 0, 0, 1, 1, 0, 1, 0, 1, 0, 0, 0, 0, 0}), {1, 1, 1, 0},
                     {term::l1()});
    EXPECT_THAT(p.solve_checked().x, is_near({0, 0, 1, 0}, 1e-5));
    p.b = {1, 1, 2, 0};
    p.expect_infeasible(p.solve());
    p.b = {1, 1, 1, 1};
    p.expect_infeasible(p.solve());
}

TEST(GeneralCases, ProblemL) {
    GeneralProblem l = general_l();
    const GeneralAnswer answer = l.solve_checked();
    EXPECT_THAT(answer.x, is_near({1, 0}, 1e-5));
    EXPECT_THAT(answer.lambda, is_near({-1}, 1e-5));
    l.terms = {term::nonnegative()};
    EXPECT_EQ(l.solve_checked().report.objective, 0);
}

TEST(GeneralCases, WithoutRowsTheAnswerIsAProx) {
    const Values v = {0.9, -0.3, 0.5};
    const GeneralProblem nearest(matrix_of(3, {}), {},
                                 {term::quadratic(1), term::linear(-1 * v), term::simplex(1)});
    EXPECT_THAT(nearest.solve_checked().x, is_near({0.7, 0, 0.3}, 1e-5));
}

TEST(GeneralCases, EquationsBesideInequalities) {
    PlantedProblem(gaussian_matrix(5, 7), {term::nonnegative().on(2, 0)},
                   {term::box(-HUGE_VAL, 0).on(0, 2), term::box(-0.5, 0.5).on(4, 1)})
        .expect_optimum();
}

TEST(GeneralCases, BlocksOfOneEntryAndOfNoSize) {
    PlantedProblem(gaussian_matrix(2, 9),
                   {term::cone().on(0, 2).in_groups_of(1), term::simplex(2).on(2, 1),
                    term::simplex(0).on(3, 2), term::ball(0).on(5, 2), term::group(1).on(7, 1),
                    term::cone().on(9, 0)})
        .expect_optimum();
}

TEST(GeneralCases, EachMethodAndLinearSolver) {
    const PlantedProblem problem(gaussian_matrix(3, 6), {term::l1(0.5, 0.5)},
                                 {term::ball(0.3).on(0, 2)});
    for (const auto method : {PDFLOW_METHOD_AUTO, PDFLOW_METHOD_IM_PD, PDFLOW_METHOD_SEMI_PDPG}) {
        for (const auto solver : {PDFLOW_LINEAR_SOLVER_DIRECT, PDFLOW_LINEAR_SOLVER_PCG}) {
            SCOPED_TRACE(testing::Message() << pdflow_method_name(method) << ", solver " << solver);
            const pdflow_report report = problem.expect_optimum(options_for(method, solver)).report;
            EXPECT_EQ(report.method, method);
            EXPECT_TRUE(solver == PDFLOW_LINEAR_SOLVER_DIRECT || report.cg_iterations > 0);
        }
    }
}

TEST(GeneralCases, EachLayout) {
    const TestMatrix A = partial_dct(7, {5, 0, 2});
    for (const pdflow_layout layout : available_layouts()) {
        SCOPED_TRACE(layout);
        PlantedProblem(A.as(layout), {term::l1(0.5, 0.5)}).expect_optimum();
    }
}

TEST(GeneralCases, ADenseMatrixThatStaysDense) {
    for (const auto layout : {PDFLOW_ROW_MAJOR, PDFLOW_COLUMN_MAJOR}) {
        PlantedProblem(gaussian_matrix(16, 257).as(layout), {term::l1(1, 0.5)}).expect_optimum();
    }
}

// The intercept is a dense column, and there are far more rows than columns.
TEST(GeneralCases, RobustRegressionOnTallSparseDataByAFactor) {
    TestMatrix A = sparse_matrix(260, 8, 2);
    for (int64_t i = 0; i < A.rows; i++) {
        A.entries.push_back({i, A.columns, 1});
    }
    A.columns++;
    for (const TestTerm &loss : {term::l1(), term::huber(1, 0.3)}) {
        const GeneralAnswer answer =
            PlantedProblem(A.as(PDFLOW_CSR), {}, {loss})
                .expect_optimum(options_for(PDFLOW_METHOD_AUTO, PDFLOW_LINEAR_SOLVER_DIRECT));
        EXPECT_EQ(answer.report.cg_iterations, 0);
    }
}

TEST(CustomTerm, Separable) {
    for (const Given form : {Given::BY_PROX, Given::BY_PROX_AND_JACOBIAN}) {
        PlantedProblem(gaussian_matrix(2, 5), {term::l1(0.5).on(1, 0).as(form)}).expect_optimum();
    }
}

TEST(CustomTerm, NotSeparable) {
    for (const Given form : {Given::BY_PROX, Given::BY_PROX_AND_JACOBIAN}) {
        PlantedProblem(gaussian_matrix(2, 4), {term::group(0.5).as(form)}).expect_optimum();
    }
}

TEST(CustomTerm, AConstraintOnTheRows) {
    PlantedProblem(gaussian_matrix(3, 5), {term::l1(0.5)},
                   {term::ball(0.3).on(1, 2).as(Given::BY_PROX)})
        .expect_optimum();
}

void expect_optimum_with(const TestSmooth &h, pdflow_method method = PDFLOW_METHOD_AUTO) {
    PlantedProblem(gaussian_matrix(2, 4), {term::l1(0.5, 0.2)}, {}, h)
        .expect_optimum(options_for(method));
}

TEST(SmoothTerm, Quadratic) {
    expect_optimum_with(quadratic_form(gram_matrix(gaussian_matrix(8, 4, 2))));
}

TEST(SmoothTerm, SingularQuadratic) {
    expect_optimum_with(quadratic_form(gram_matrix(gaussian_matrix(1, 4, 2)).as(PDFLOW_CSC)));
}

TEST(SmoothTerm, LeastSquares) {
    expect_optimum_with(least_squares(gaussian_matrix(6, 4, 2)));
}

TEST(SmoothTerm, LeastSquaresByGradientSteps) {
    expect_optimum_with(least_squares(gaussian_matrix(6, 4, 2)), PDFLOW_METHOD_SEMI_PDPG);
}

TEST(SmoothTerm, Logistic) {
    expect_optimum_with(logistic_loss_of(gaussian_matrix(9, 4, 2)));
}

TEST(SmoothTerm, Callback) {
    expect_optimum_with(by_callback(logistic_loss_of(gaussian_matrix(9, 4, 2))));
}

void expect_found_infeasible(const GeneralProblem &problem) {
    problem.expect_infeasible(problem.solve());
}

TEST(Infeasible, Bounds) {
    GeneralProblem l = general_l();
    l.b = {-1};
    expect_found_infeasible(l);
    expect_found_infeasible(
        {matrix_of(2, {1, 1, 1, -1}), {3, 0}, {term::box(0, 1)}, {term::nonnegative()}});
}

TEST(Infeasible, Balls) {
    expect_found_infeasible({matrix_of(2, {3, 4}), {6}, {term::ball(1)}});
    expect_found_infeasible({matrix_of(1, {1, 1}), {1, -1}, {term::l1()}, {term::ball(1)}});
}

TEST(Infeasible, ConeAndSimplex) {
    expect_found_infeasible({matrix_of(3, {1, 0, 0, 0, 1, 1}), {1, 2}, {term::cone()}});
    expect_found_infeasible({matrix_of(3, {1, 2, 3}), {4}, {term::simplex(1)}});
}

TEST(Infeasible, EvenIfTheObjectiveFallsAlongARay) {
    expect_found_infeasible(
        {matrix_of(2, {0, 1}), {-1}, {term::linear({-1, 0}), term::nonnegative()}});
}

void expect_found_unbounded(const GeneralProblem &problem, const Values &feasible_point) {
    problem.expect_unbounded(problem.solve(), feasible_point);
}

TEST(Unbounded, Linear) {
    expect_found_unbounded(
        {matrix_of(2, {1, -1}), {0}, {term::linear({-1, 0}), term::nonnegative()}}, {0, 0});
    expect_found_unbounded({matrix_of(1, {}), {}, {term::linear({1})}}, {0});
}

TEST(Unbounded, InAConeBesideABall) {
    expect_found_unbounded(
        {matrix_of(5, {0, 0, 1, 1, 0}),
         {1},
         {term::cone().on(0, 3), term::ball(1).on(3, 2), term::linear({1, -2, 0, 1, 1})}},
        {1, 0, 1, 0, 0});
}

TEST(Unbounded, WhereANormIsTooWeak) {
    expect_found_unbounded(
        {matrix_of(2, {1, -1}), {0}, {term::l1(), term::linear({-3, 0})}, {term::ball(1)}}, {0, 0});
}

TEST(Unbounded, AlongTheNullSpaceOfQ) {
    expect_found_unbounded({matrix_of(3, {0, 0, 1}),
                            {1},
                            {term::linear({-1, 0, 0})},
                            {},
                            quadratic_form(gram_matrix(matrix_of(3, {1, -1, 0})))},
                           {0, 0, 1});
}

} // namespace

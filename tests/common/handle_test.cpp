// pdflow_solver: repeated solves of a changing problem.
#include "support/solver_handle.h"

#include <thread>

namespace {

TEST(Handle, FirstSolveIsThatOfPdflowSolve) {
    const GeneralProblem p = general_p(4);
    EXPECT_EQ(SolverHandle(p).solve().x, p.solve_checked().x);
}

TEST(Handle, TakesNewData) {
    GeneralProblem p = general_p();
    SolverHandle handle(p);
    EXPECT_THAT(handle.solve().x, is_near({0, 0, 1}, 1e-5));
    p.terms = {term::l1(1, 4)};
    EXPECT_THAT(handle.solve_checked(p).x, is_near({0.25, 0.25, 0.75}, 1e-5));
    p.terms = {term::l1().weighted({1, 1, 3})};
    EXPECT_THAT(handle.solve_checked(p).x, is_near({1, 1, 0}, 1e-5));
    p.b = {2000, -1000};
    p.constant = 5;
    EXPECT_THAT(handle.solve_checked(p).x, is_near({2000, -1000, 0}, 1e-2));
    p.b = {1, 1};
    p.terms.push_back(term::box(-1, 0.75));
    EXPECT_THAT(handle.solve_checked(p).x, is_near({0.75, 0.75, 0.25}, 1e-5));
    p.row_terms = {term::box(-0.5, 0)};
    EXPECT_THAT(handle.solve_checked(p).x, is_near({0.5, 0.5, 0}, 1e-5));
}

TEST(Handle, TakesNewRadiiAndKeepsH) {
    const TestMatrix A = gaussian_matrix(3, 5);
    const TestSmooth h = least_squares(gaussian_matrix(4, 5, 2));
    SolverHandle handle(PlantedProblem(A, {term::simplex(1)}, {term::ball(0.1)}, h));
    for (const double radius : {0.5, 3.0}) {
        const PlantedProblem changed(A, {term::simplex(radius)}, {term::ball(radius / 4)}, h);
        EXPECT_NEAR(handle.solve_checked(changed).report.objective, changed.optimum, 1e-4);
    }
}

// A diagonal Q must not end up as unequal curvatures within a group.
TEST(Handle, KeepsADiagonalQBesideGroups) {
    const TestSmooth h = quadratic_form(matrix_of(3, {1, 0, 0, 0, 5, 0, 0, 0, 2}));
    const TestMatrix A = gaussian_matrix(1, 3);
    SolverHandle handle(PlantedProblem(A, {term::group(0.1).on(0, 2)}, {}, h));
    const PlantedProblem changed(A, {term::group(0.3, 1).on(0, 2), term::huber(1, 0.1).on(2, 1)},
                                 {}, h);
    EXPECT_NEAR(handle.solve_checked(changed).report.objective, changed.optimum, 1e-4);
}

TEST(Handle, ANearbyProblemTakesFewerNewtonSteps) {
    PlantedProblem problem(gaussian_matrix(10, 24), {term::l1(1, 0.1)});
    SolverHandle handle(problem);
    problem.expect_solved(handle.solve());
    problem.b = problem.b + gaussian(10, 3, 1e-3);
    EXPECT_LT(handle.solve_checked(problem).report.newton_steps,
              problem.solve_checked().report.newton_steps);
}

// Only the first ROWS entries have no reduced cost, so their vertex is the minimiser.
TEST(Handle, AnLpThatKeepsItsBasisTakesAThirdOfTheNewtonSteps) {
    constexpr int ROWS = 20, COLUMNS = 60;
    const TestMatrix A = gaussian_matrix(ROWS, COLUMNS);
    Values cost(COLUMNS, 1), vertex(COLUMNS, 0);
    std::fill_n(cost.begin(), ROWS, 0);
    std::fill_n(vertex.begin(), ROWS, 1);
    GeneralProblem problem{
        A,
        A.apply(vertex),
        {term::linear(cost + A.adjoint(gaussian(ROWS, 3))), term::nonnegative()}};
    SolverHandle handle(problem);
    problem.expect_solved(handle.solve());
    for (int j = 0; j < ROWS; j++) {
        vertex[j] += 0.01 * std::sin(j);
    }
    problem.b = A.apply(vertex);
    const GeneralAnswer warm = handle.solve_checked(problem);
    EXPECT_THAT(warm.x, is_near(vertex, 1e-5));
    EXPECT_LE(3 * warm.report.newton_steps, problem.solve_checked().report.newton_steps);
}

TEST(Handle, RecoversFromInfeasibleAndUnbounded) {
    GeneralProblem l = general_l();
    l.b = {-1};
    SolverHandle handle(l);
    l.expect_infeasible(handle.solve());
    l.terms.pop_back();
    EXPECT_EQ(handle.update(l).error, PDFLOW_OK);
    l.expect_unbounded(handle.solve(), {-1, 0});
    EXPECT_THAT(handle.solve_checked(general_l()).x, is_near({1, 0}, 1e-5));
}

TEST(Handle, ARefusedUpdateChangesNothing) {
    const GeneralProblem first(general_p().A, {1, 1}, {term::group(1).on(0, 2)}, {term::ball(0.1)});
    SolverHandle handle(first);
    GeneralProblem bad = first;
    bad.b = {5, NAN};
    expect_error(handle.update(bad), PDFLOW_ERROR_ARGUMENT, "b[1] is NaN");
    bad.b = {5};
    expect_error(handle.update(bad), PDFLOW_ERROR_ARGUMENT, "b has 1 entries");
    bad.b = {5, 5};
    bad.terms = {term::group(-1).on(0, 2)};
    expect_error(handle.update(bad), PDFLOW_ERROR_ARGUMENT, "weight 0 of terms[0]");
    for (const TestTerm &other : {term::group(1).on(1, 2), term::cone().on(0, 2), term::l1()}) {
        bad.terms = {other};
        expect_error(handle.update(bad), PDFLOW_ERROR_ARGUMENT, "on the same entries");
    }
    expect_error(handle.update({matrix_of(2, {1, 0, 0, 1}), {1, 1}}), PDFLOW_ERROR_ARGUMENT,
                 "2 variables, but the solver has 3");
    EXPECT_EQ(handle.solve().x, first.solve_checked().x);
}

TEST(Handle, OptionsOfASolveHoldForItAlone) {
    const GeneralProblem p = general_p(4);
    SolverHandle handle(p);
    pdflow_options options = PDFLOW_INIT(pdflow_options);
    options.max_iterations = 1;
    EXPECT_EQ(handle.solve(&options).report.status, PDFLOW_STATUS_ITERATION_LIMIT);
    p.expect_solved(handle.solve());
    options.max_iterations = 0;
    options.tolerance = -1;
    expect_error(handle.solve(&options), PDFLOW_ERROR_ARGUMENT, "tolerance");
    options.tolerance = 1e-11;
    p.expect_solved(handle.solve(&options), options.tolerance);
}

TEST(Handle, GoesOnAfterACallbackFailed) {
    GeneralProblem p = general_p();
    p.terms = {term::l1().as(Given::BY_PROX_AND_JACOBIAN)};
    int calls = 0;
    p.tamper = [&](const std::string &, Values &result) {
        result = (++calls == 8 ? NAN : 1) * result;
        return calls == 8;
    };
    const Description given(p);
    SolverHandle handle(given);
    expect_error(handle.solve(), PDFLOW_ERROR_CALLBACK, "returned 1");
    p.expect_solved(handle.solve());
}

TEST(Handle, TwoAreIndependent) {
    auto first = std::make_unique<SolverHandle>(general_p());
    SolverHandle second(general_l());
    EXPECT_THAT(first->solve().x, is_near({0, 0, 1}, 1e-5));
    EXPECT_THAT(second.solve().x, is_near({1, 0}, 1e-5));
    EXPECT_THAT(first->solve_checked(general_p(4)).x, is_near({0.25, 0.25, 0.75}, 1e-5));
    first.reset();
    GeneralProblem l = general_l();
    l.b = {3};
    EXPECT_THAT(second.solve_checked(l).x, is_near({3, 0}, 1e-4));
}

TEST(Handle, MovesBetweenThreads) {
    const GeneralProblem p = general_p(4);
    std::unique_ptr<SolverHandle> handle;
    std::thread([&] { handle = std::make_unique<SolverHandle>(p); }).join();
    EXPECT_EQ(handle->solve().x, p.solve().x);
    std::thread([&] { handle->solve_checked(general_p()); }).join();
    std::thread([&] { handle.reset(); }).join();
}

TEST(Handle, NullAndFailedHandles) {
    SolverHandle refused(general_p(-1));
    expect_error(refused.creation, PDFLOW_ERROR_ARGUMENT, "rho");
    EXPECT_EQ(refused.solver, nullptr);
    expect_error(refused.solve(), PDFLOW_ERROR_ARGUMENT, "the solver is NULL");
    expect_error(refused.update(general_p()), PDFLOW_ERROR_ARGUMENT, "the solver is NULL");

    SolverHandle handle(general_p());
    pdflow_report report = PDFLOW_INIT(pdflow_report);
    EXPECT_EQ(pdflow_solver_create(nullptr, nullptr, nullptr, &report), PDFLOW_ERROR_ARGUMENT);
    EXPECT_EQ(pdflow_solver_update(handle.solver, nullptr, &report), PDFLOW_ERROR_ARGUMENT);
    EXPECT_EQ(pdflow_solver_solve(handle.solver, nullptr, nullptr, nullptr, &report),
              PDFLOW_ERROR_ARGUMENT);
    EXPECT_STREQ(report.message, "x is NULL");
    Values x(3);
    EXPECT_EQ(pdflow_solver_solve(handle.solver, nullptr, x.data(), nullptr, nullptr),
              PDFLOW_ERROR_ARGUMENT);
    EXPECT_EQ(pdflow_solver_solve(handle.solver, nullptr, x.data(), nullptr, &report), PDFLOW_OK);
    EXPECT_THAT(x, is_near({0, 0, 1}, 1e-5));
}

} // namespace

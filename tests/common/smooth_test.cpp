// An h that is known only by callbacks or products: Newton steps, and gradient steps on raw data.
#include "support/general_problem.h"

#include <cmath>

namespace {

TestMatrix in_units(TestMatrix M, const Values &units) {
    for (auto &[i, j, value] : M.entries) {
        value *= units[size_t(j) % units.size()];
    }
    return M;
}

class HessianProduct : public CatalogueTest {};

TEST_P(HessianProduct, GoesWithEachSumOnXAndOnTheRows) {
    const TestSmooth h = with_hessian(logistic_loss_of(gaussian_matrix(20, CATALOGUE_ENTRIES, 2)));
    const GeneralAnswer answer =
        PlantedProblem(gaussian_matrix(2, CATALOGUE_ENTRIES), GetParam().terms, {}, h)
            .expect_optimum();
    EXPECT_LE(answer.report.iterations, 40);
    PlantedProblem(gaussian_matrix(CATALOGUE_ENTRIES, CATALOGUE_ENTRIES).as(PDFLOW_CSR), {},
                   GetParam().terms, h)
        .expect_optimum();
}

INSTANTIATE_TEST_SUITE_P(Catalogue, HessianProduct, testing::ValuesIn(term_catalogue()),
                         CatalogueTest::name_of);

TEST(NewtonStepsOnH, ASingularHessianWithEachLinearSolver) {
    const PlantedProblem problem(gaussian_matrix(2, 12), {term::l1(0.5)}, {},
                                 with_hessian(least_squares(gaussian_matrix(5, 12, 2))));
    for (const auto solver :
         {PDFLOW_LINEAR_SOLVER_AUTO, PDFLOW_LINEAR_SOLVER_DIRECT, PDFLOW_LINEAR_SOLVER_PCG}) {
        problem.expect_optimum(options_for(PDFLOW_METHOD_IM_PD, solver));
    }
}

// Gradient steps would need some 1e5 steps on these two columns.
TEST(NewtonStepsOnH, NearlyEqualColumns) {
    const TestMatrix M = matrix_of(2, {1, 1, 1, 1 + 1e-4, 1, 1 - 1e-4});
    const TestSmooth h = {PDFLOW_SMOOTH_LEAST_SQUARES, M.as(PDFLOW_MATRIX_FREE), {1, 2, 0}};
    for (const TestSmooth &form : {h, with_hessian(h)}) {
        const GeneralAnswer answer = GeneralProblem(matrix_of(2, {}), {}, {}, {}, form).solve();
        EXPECT_EQ(answer.report.status, PDFLOW_STATUS_SOLVED);
        EXPECT_THAT(1e-4 * answer.x, is_near({1e-4 - 1, 1}, 1e-5));
        EXPECT_LE(answer.report.iterations, 40);
    }
}

TEST(NewtonStepsOnH, Certificates) {
    const TestSmooth h = {PDFLOW_SMOOTH_LEAST_SQUARES, matrix_of(3, {1, 0, 0}), {1}};
    const GeneralProblem conflict(matrix_of(3, {1, 1, 1}), {-1}, {term::nonnegative()}, {},
                                  with_hessian(h));
    conflict.expect_infeasible(conflict.solve());
    const GeneralProblem endless(matrix_of(3, {0, 1, -1}).as(PDFLOW_MATRIX_FREE), {0},
                                 {term::linear({0, -1, 0}), term::nonnegative()}, {}, h);
    endless.expect_unbounded(endless.solve(), {0, 0, 0});
}

// In other units the problem is the planted one, whose optimum is known.
TEST(UnlikeColumns, NeedNoMoreStepsThanLikeOnes) {
    const Values units = {1, 50, 4e4, 1e-3};
    const TestMatrix M = gaussian_matrix(30, 4, 2), A = gaussian_matrix(1, 4);
    for (const TestSmooth &plain : {least_squares(M), logistic_loss_of(M)}) {
        const PlantedProblem planted(A, {}, {}, plain);
        GeneralProblem raw = planted;
        raw.h.M = in_units(M, units).as(PDFLOW_MATRIX_FREE);
        for (size_t j = 0; j < units.size(); j++) {
            raw.terms.back().each_weight[j] *= units[j];
        }
        const TestSmooth h = raw.h;
        const std::tuple<TestSmooth, pdflow_layout, pdflow_method> cases[] = {
            {by_callback(h), PDFLOW_ROW_MAJOR, PDFLOW_METHOD_AUTO},
            {by_callback(h), PDFLOW_MATRIX_FREE, PDFLOW_METHOD_AUTO},
            {with_hessian(h), PDFLOW_CSR, PDFLOW_METHOD_AUTO},
            {h, PDFLOW_MATRIX_FREE, PDFLOW_METHOD_AUTO},
            {h, PDFLOW_CSR, PDFLOW_METHOD_SEMI_PDPG}};
        for (const auto &[form, layout, method] : cases) {
            raw.h = form;
            raw.A = in_units(A, units).as(layout);
            const GeneralAnswer answer = raw.solve_checked(options_for(method));
            EXPECT_NEAR(answer.report.objective, planted.optimum, 1e-5 * std::abs(planted.optimum));
            EXPECT_LE(answer.report.iterations, 1000);
        }
    }
}

} // namespace

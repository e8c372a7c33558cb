// pdflow_l1 with a noise bound, a penalty, weights, groups or signs.
#include "support/l1_variant.h"

namespace {

TEST(L1Variants, EachAlone) {
    for (const int feature : {L1Variant::WEIGHTS, L1Variant::GROUPS, L1Variant::NONNEGATIVE,
                              L1Variant::SIGMA, L1Variant::LASSO}) {
        SCOPED_TRACE(feature);
        L1Variant(gaussian_matrix(4, 8), feature).solve_checked();
    }
}

TEST(L1Variants, AllTogether) {
    const int shared =
        L1Variant::RHO | L1Variant::WEIGHTS | L1Variant::GROUPS | L1Variant::NONNEGATIVE;
    L1Variant(gaussian_matrix(4, 8), shared | L1Variant::SIGMA).solve_checked();
    L1Variant(gaussian_matrix(4, 8), shared | L1Variant::LASSO).solve_checked();
}

TEST(L1Variants, ASparseNoiseBoundIsMetByTheLassoAlone) {
    for (const int features : {0, int(L1Variant::WEIGHTS | L1Variant::NONNEGATIVE)}) {
        const L1Variant problem(gaussian_matrix(16, 24).as(PDFLOW_CSR),
                                features | L1Variant::SIGMA);
        const GeneralAnswer answer = problem.solve_checked();
        EXPECT_NEAR(norm(problem.A.apply(answer.x) - problem.b), problem.sigma,
                    1e-6 * problem.sigma);
        EXPECT_EQ(answer.report.cg_iterations, 0);
    }
}

TEST(L1Variants, ASparseNoiseBoundThatTheLassoCannotMeet) {
    L1Variant problem(gaussian_matrix(6, 2).as(PDFLOW_CSC));
    problem.b = gaussian(6, 5);
    problem.sigma = 0.01 * norm(problem.b);
    problem.as_general().expect_infeasible(problem.solve());
    pdflow_options brief = default_options();
    brief.max_iterations = 1;
    const GeneralAnswer cut = problem.solve(brief);
    EXPECT_EQ(cut.report.status, PDFLOW_STATUS_ITERATION_LIMIT);
    EXPECT_NEAR(cut.report.kkt_residual, problem.as_general().kkt_residual(cut), 1e-10);
}

TEST(L1Variants, ClosedFormsForTheIdentity) {
    L1Variant problem(matrix_of(3, {1, 0, 0, 0, 1, 0, 0, 0, 1}));
    problem.b = {3, -2, 0.5};
    problem.lasso = 1;
    problem.rho = 1;
    EXPECT_THAT(problem.solve_checked().x, is_near({1, -0.5, 0}, 1e-5));
    problem.lasso = problem.rho = 0;
    problem.sigma = 1.5;
    EXPECT_THAT(problem.solve_checked().x, is_near({2, -1, 0}, 1e-5));
}

TEST(L1Variants, NoiseAboveTheSignalGivesZero) {
    L1Variant problem(gaussian_matrix(3, 5));
    problem.sigma = 2 * norm(problem.b);
    const GeneralAnswer answer = problem.solve();
    problem.as_general().expect_solved(answer);
    EXPECT_EQ(answer.x, Values(5));
}

TEST(L1Variants, AWeightOfZeroFreesItsEntry) {
    L1Variant problem(general_p().A);
    problem.b = {1, 1};
    problem.weights = {0, 0.5, 1};
    const GeneralAnswer answer = problem.solve();
    problem.as_general().expect_solved(answer);
    EXPECT_THAT(answer.x, is_near({1, 1, 0}, 1e-5));
    EXPECT_LE(answer.report.duality_gap, 1e-5);
}

TEST(L1Variants, Infeasible) {
    L1Variant problem(general_p().A, L1Variant::NONNEGATIVE);
    problem.b = {1, -1};
    problem.sigma = 0.5;
    const GeneralAnswer answer = problem.solve();
    problem.as_general().expect_infeasible(answer);
    EXPECT_THAT(problem.A.adjoint(answer.lambda), testing::Each(testing::Ge(-1e-8)));
    EXPECT_LT(dot(problem.b, answer.lambda) + problem.sigma * norm(answer.lambda), 0);
}

void expect_variant_refused(const std::string &cause, void (*spoil)(L1Variant &)) {
    L1Variant problem(general_p().A);
    spoil(problem);
    expect_error(problem.solve(), PDFLOW_ERROR_ARGUMENT, cause);
}

TEST(L1Variants, BadInputIsRefused) {
    expect_variant_refused("sigma must be finite", [](L1Variant &p) { p.sigma = -1; });
    expect_variant_refused("lasso must be finite", [](L1Variant &p) { p.lasso = NAN; });
    expect_variant_refused("not both", [](L1Variant &p) { p.sigma = p.lasso = 1; });
    expect_variant_refused("2 weights for 3 columns", [](L1Variant &p) { p.weights = {1, 1}; });
    expect_variant_refused("weights[1] is negative", [](L1Variant &p) { p.weights = {1, -1, 1}; });
    expect_variant_refused("weights[2] is NaN", [](L1Variant &p) { p.weights = {1, 1, NAN}; });
    expect_variant_refused("groups[1] is -1", [](L1Variant &p) { p.groups = {0, -1, 1}; });
    expect_variant_refused("3 weights for 2 groups", [](L1Variant &p) {
        p.groups = {0, 1, 1};
        p.weights = {1, 1, 1};
    });
    expect_error(L1Variant(general_p().A, L1Variant::RHO | L1Variant::SIGMA)
                     .solve(options_for(PDFLOW_METHOD_ALB)),
                 PDFLOW_ERROR_ARGUMENT, "alb does not apply");
}

} // namespace

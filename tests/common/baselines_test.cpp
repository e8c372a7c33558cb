// The paper's printed methods and baselines: known optima, their settings, and their breakdowns.
#include "support/l1_problem.h"
#include "support/rof_problem.h"

#include <set>

namespace {

class Printed : public testing::Test {
  protected:
    const pdflow_options &by(pdflow_method method) {
        options.method = method;
        options.settings = &settings;
        return options;
    }

    static bool has_fft() {
        pdflow_info info = PDFLOW_INIT(pdflow_info);
        pdflow_get_info(&info);
        return info.has_fftw != 0 || device_under_test() == PDFLOW_DEVICE_CUDA;
    }

    pdflow_options options = default_options();
    pdflow_settings settings = PDFLOW_INIT(pdflow_settings);
    const L1Problem table_row = gaussian_problem(30, gaussian(120, 4), 0.5);
};

TEST_F(Printed, AlbFindsKnownOptima) {
    EXPECT_THAT(problem_p(4).solve_checked(by(PDFLOW_METHOD_ALB)).x,
                is_near({0.25, 0.25, 0.75}, 1e-5));
    const pdflow_report report = table_row.solve_checked(options).report;
    EXPECT_EQ(report.newton_steps, 0);
    EXPECT_GT(report.iterations, 50);
}

TEST_F(Printed, AlbIsHonestWhereItCannotSucceed) {
    EXPECT_THAT(problem_p(0).solve(by(PDFLOW_METHOD_ALB)).report.message,
                testing::HasSubstr("positive rho"));
    options.max_iterations = 300;
    const L1Problem contradictory = {{1, 2, 1, 2}, {1, 3}, 1};
    const L1Answer answer = contradictory.solve(options);
    EXPECT_EQ(answer.report.status, PDFLOW_STATUS_ITERATION_LIMIT);
    EXPECT_NEAR(answer.report.kkt_residual, contradictory.kkt_residual(answer), 1e-10);
}

// The residual about halves in each step, as the paper says.
TEST_F(Printed, SemiPdpgNeedsNoSafeguardOnThePapersKindOfProblem) {
    for (const auto solver : {PDFLOW_LINEAR_SOLVER_DIRECT, PDFLOW_LINEAR_SOLVER_PCG}) {
        options.linear_solver = solver;
        const pdflow_report report = table_row.solve_checked(by(PDFLOW_METHOD_SEMI_PDPG)).report;
        EXPECT_FALSE(report.safeguarded);
        EXPECT_THAT(report.iterations, testing::AllOf(testing::Ge(17), testing::Le(30)));
        EXPECT_EQ(report.cg_iterations > 0, solver == PDFLOW_LINEAR_SOLVER_PCG);
    }
}

TEST_F(Printed, SemiPdpgFollowsItsSettings) {
    const pdflow_report plain = table_row.solve(by(PDFLOW_METHOD_SEMI_PDPG)).report;
    EXPECT_EQ(table_row.solve(options).report.objective, plain.objective);
    settings.seed = 1;
    EXPECT_NE(table_row.solve_checked(options).report.objective, plain.objective);

    settings.warmup_iterations = 64;
    const pdflow_report warmed = table_row.solve_checked(options).report;
    EXPECT_EQ(warmed.warmup_iterations, 64);
    EXPECT_LT(warmed.newton_steps, plain.newton_steps);

    settings.warmup_iterations = 0;
    settings.max_newton_steps = 1;
    settings.restart_beta = 1;
    options.max_iterations = 30;
    const L1Problem hard = gaussian_problem(30, gaussian(120, 4), 0.001);
    const pdflow_report cut = hard.solve(options).report;
    EXPECT_EQ(cut.newton_steps, cut.iterations);
    EXPECT_GT(cut.restarts, 0);
    settings.restart_beta = -1;
    EXPECT_EQ(hard.solve(options).report.restarts, 0);

    settings.armijo_delta = 1;
    EXPECT_THAT(table_row.solve(options).report.message,
                testing::HasSubstr("armijo_delta must lie"));
}

TEST_F(Printed, SemiPdpgRecoversFromASingularJacobian) {
    settings.beta = 1e-300; // at 1e-20 or 1e-150, rounding decides whether the printed method fails
    options.linear_solver = PDFLOW_LINEAR_SOLVER_DIRECT;
    const Values planted = sparse_signal(120, 4);
    const L1Answer answer =
        gaussian_problem(40, planted, 0.01).solve_checked(by(PDFLOW_METHOD_SEMI_PDPG));
    EXPECT_TRUE(answer.report.safeguarded);
    EXPECT_THAT(answer.x, is_near(planted, 1e-4));
}

TEST_F(Printed, EachStartLeadsAnotherWayToTheSameOptimum) {
    std::set<double> first_steps;
    for (const auto start :
         {PDFLOW_START_RANDOM, PDFLOW_START_ZERO, PDFLOW_START_NORMAL, PDFLOW_START_UNIFORM}) {
        settings.start = start;
        options.max_iterations = 0;
        table_row.solve_checked(by(PDFLOW_METHOD_SEMI_PDPG));
        for (const auto method : {PDFLOW_METHOD_PDHG, PDFLOW_METHOD_A_ADMM, PDFLOW_METHOD_IM_PD}) {
            if (method != PDFLOW_METHOD_A_ADMM || has_fft()) {
                EXPECT_THAT(problem_t(5).solve_checked(1e-3, by(method)).u,
                            is_near({.1, .1, .9, .9}, 2e-3));
            }
        }
        options.max_iterations = 30;
        const RofProblem picture = {3, 3, 1, gaussian(9, 1), 5};
        first_steps.insert(picture.solve(by(PDFLOW_METHOD_PDHG)).report.objective);
    }
    EXPECT_EQ(first_steps.size(), 4);
}

TEST_F(Printed, DenoisersFindKnownOptima) {
    const RofProblem colour = {1, 2, 2, {0, 0, 3, 4}, 1};
    for (const auto method : {PDFLOW_METHOD_PDHG, PDFLOW_METHOD_A_ADMM, PDFLOW_METHOD_IM_PD}) {
        if (method != PDFLOW_METHOD_A_ADMM || has_fft()) {
            SCOPED_TRACE(pdflow_method_name(method));
            EXPECT_THAT(problem_t(5).solve_checked(1e-3, by(method)).u,
                        is_near({.1, .1, .9, .9}, 1e-3));
            EXPECT_THAT(colour.solve_checked(1e-3, options).u, is_near({0.6, 0.8, 2.4, 3.2}, 1e-2));
        }
    }
}

TEST_F(Printed, DenoisersAgreeWithTheDefaultWithinTheCertifiedDistance) {
    RofProblem problem = noisy_scene(13, 34, 1, 20);
    problem.image = problem.image + gaussian(13L * 34, 9);
    const RofAnswer expected = problem.solve_checked(1e-7);
    for (const auto method : {PDFLOW_METHOD_PDHG, PDFLOW_METHOD_A_ADMM, PDFLOW_METHOD_IM_PD}) {
        if (method != PDFLOW_METHOD_A_ADMM || has_fft()) {
            const RofAnswer answer =
                problem.solve_checked(method == PDFLOW_METHOD_PDHG ? 1e-3 : 1e-6, by(method));
            EXPECT_FALSE(answer.report.safeguarded);
            EXPECT_LE(norm(answer.u - expected.u) / std::sqrt(13 * 34),
                      answer.report.rms_error_bound + expected.report.rms_error_bound);
        }
    }
}

TEST_F(Printed, ImPdWarmsUpAndRecoversFromInnerSolvesCutShort) {
    const RofProblem problem = noisy_scene(10, 12, 1, 20);
    const pdflow_report plain = problem.solve_checked(1e-4, by(PDFLOW_METHOD_IM_PD)).report;
    EXPECT_EQ(plain.warmup_iterations, has_fft() ? 50 : 0);
    EXPECT_GT(plain.cg_iterations, 0);

    settings.max_newton_steps = 1;
    settings.max_cg_iterations = 1;
    settings.step_size = 100;
    EXPECT_TRUE(problem.solve_checked(1e-7, options).report.safeguarded);
}

} // namespace

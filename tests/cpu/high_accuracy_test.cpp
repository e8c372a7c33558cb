// Denoising far past the warm-up, at sizes that share the factorisation among threads.
#include "support/rof_problem.h"

#include <gtest/gtest.h>

namespace {

RofAnswer by_newton(const RofProblem &problem, pdflow_linear_solver solver, int threads = 0) {
    pdflow_options options = default_options();
    options.linear_solver = solver;
    options.threads = threads;
    RofAnswer answer = problem.solve_checked(1e-9, options);
    EXPECT_GT(answer.report.newton_steps, 0);
    return answer;
}

TEST(HighAccuracy, CholeskyAndMultigridAgreeWithinTheirBounds) {
    RofProblem problems[] = {noisy_scene(101, 131, 1, 3), noisy_scene(50, 45, 3, 2),
                             noisy_scene(47, 52, 2, 2)};
    problems[2].coupling = PDFLOW_CHANNELS_SEPARATE;
    for (const RofProblem &problem : problems) {
        const RofAnswer direct = by_newton(problem, PDFLOW_LINEAR_SOLVER_DIRECT);
        const RofAnswer pcg = by_newton(problem, PDFLOW_LINEAR_SOLVER_PCG);
        EXPECT_LE(norm(direct.u - pcg.u) / std::sqrt(problem.image.size()),
                  direct.report.rms_error_bound + pcg.report.rms_error_bound);
        EXPECT_LE(direct.report.newton_steps, 50);
        // Jacobi's preconditioner needs thousands.
        EXPECT_LE(pcg.report.cg_iterations, 150 * pcg.report.newton_steps);
    }
}

TEST(HighAccuracy, AnyScaleOfThePixels) {
    const RofProblem plain = noisy_scene(40, 50, 1, 3);
    const RofAnswer expected = plain.solve_checked(1e-9);
    for (const double factor : {1e-4, 255.0}) {
        RofProblem scaled = plain;
        scaled.image = factor * plain.image;
        scaled.rho /= factor;
        const RofAnswer answer = by_newton(scaled, PDFLOW_LINEAR_SOLVER_AUTO);
        EXPECT_LE(norm(1 / factor * answer.u - expected.u) / std::sqrt(plain.image.size()),
                  expected.report.rms_error_bound + answer.report.rms_error_bound / factor);
    }
}

TEST(HighAccuracy, SharingTheFactorisationRepeatsBitForBit) {
    const RofProblem problem = noisy_scene(180, 190, 1, 3);
    EXPECT_EQ(by_newton(problem, PDFLOW_LINEAR_SOLVER_DIRECT, 2).u,
              by_newton(problem, PDFLOW_LINEAR_SOLVER_DIRECT, 2).u);
}

} // namespace

// Denoising beside extreme pixels, on problems small enough for every back end.
#include "support/rof_problem.h"

namespace {

void expect_solved(const RofProblem &problem, const pdflow_options &options, double error) {
    const RofAnswer answer = problem.solve(options);
    EXPECT_STREQ(pdflow_status_name(answer.report.status), "solved");
    EXPECT_LE(problem.largest_error(answer.u, problem.reference_change(3000)), error);
}

TEST(ExtremePixels, LeaveTheOthersDenoised) {
    RofProblem problems[] = {noisy_scene(5, 6, 1, 10), noisy_scene(4, 5, 3, 10),
                             noisy_scene(4, 5, 2, 10), noisy_volume(2, 3, 4, 1, 15),
                             noisy_scene(1, 20, 1, 10)};
    problems[2].variation = PDFLOW_TV_ANISOTROPIC;
    problems[2].coupling = PDFLOW_CHANNELS_SEPARATE;
    for (RofProblem &problem : problems) {
        SCOPED_TRACE(&problem - problems);
        problem.image[8] = 3.4e38;
        problem.image[14] = problem.image[15] = -9999;
        expect_solved(problem, default_options(), 1e-3);
    }
}

TEST(ExtremePixels, InNewtonSteps) {
    RofProblem problem = noisy_scene(4, 5, 1, 10);
    problem.variation = PDFLOW_TV_ANISOTROPIC;
    problem.image[7] = problem.image[8] = -3.4e38;
    pdflow_options options = default_options();
    options.method = PDFLOW_METHOD_IM_PD;
    options.max_iterations = 16; // cuts the warm-up short
    options.tolerance = 1e-9;
    EXPECT_GT(problem.solve(options).report.newton_steps, 0);
    expect_solved(problem, options, 1e-7);
}

// Each flat piece moves by 1 / rho per jump, shared among its samples.
TEST(ExtremePixels, InASignalWithAKnownAnswer) {
    const RofAnswer answer = RofProblem{1, 7, 1, {0, 0.1, 1e30, 0, 0, 1, 1}, 5}.solve();
    EXPECT_STREQ(pdflow_status_name(answer.report.status), "solved");
    EXPECT_THAT(answer.u, is_near({0.15, 0.15, 1e30, 0.2, 0.2, 0.9, 0.9}, 1e-15));
}

} // namespace

// Volumes and anisotropic TV, at sizes that only the CPU tests can afford.
#include "support/rof_problem.h"

namespace {

TEST(LargeVariants, TheResultDoesNotDependOnTheThreads) {
    RofProblem problem = noisy_volume(37, 45, 50, 1, 40);
    for (const pdflow_variation variation : {PDFLOW_TV_ISOTROPIC, PDFLOW_TV_ANISOTROPIC}) {
        problem.variation = variation;
        pdflow_options options = default_options();
        const RofAnswer shared = problem.solve_checked(1e-4, options);
        options.threads = 1;
        EXPECT_EQ(problem.solve(options).u, shared.u);
    }
}

TEST(LargeVariants, NewtonStepsOnEveryVariant) {
    pdflow_options options = default_options();
    options.method = PDFLOW_METHOD_IM_PD;
    options.max_iterations = 64; // cuts the warm-up short
    for (RofProblem problem : {noisy_volume(6, 7, 9, 3, 12), noisy_scene(17, 20, 3, 8)}) {
        // A flat, isotropic picture would take the printed method.
        for (int variant = problem.slices ? 0 : 2; variant < 4; variant++) {
            problem.coupling = pdflow_coupling(variant % 2);
            problem.variation = pdflow_variation(variant / 2);
            SCOPED_TRACE(variant);
            EXPECT_GT(problem.solve_checked(1e-8, options).report.newton_steps, 0);
        }
    }
}

} // namespace

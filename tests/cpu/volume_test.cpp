// Volumes that span many tiles of the warm-up.
#include "support/rof_problem.h"

namespace {

TEST(LargeVolume, TheResultDoesNotDependOnTheThreads) {
    RofProblem problem = noisy_volume(37, 45, 50, 1, 40);
    for (const pdflow_variation variation : {PDFLOW_TV_ISOTROPIC, PDFLOW_TV_ANISOTROPIC}) {
        problem.variation = variation;
        pdflow_options options = default_options();
        const RofAnswer shared = problem.solve_checked(1e-4, options);
        options.threads = 1;
        EXPECT_EQ(problem.solve(options).u, shared.u);
    }
}

} // namespace

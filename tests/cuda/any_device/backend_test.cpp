// The CUDA back end against the serial reference and against the CPU.
#include "support/checks.h"
#include "support/l1_problem.h"
#include "support/rof_problem.h"

namespace {

using CudaOperation = CheckTest;

TEST_P(CudaOperation, MatchesTheReference) {
    Backend backend;
    open_backend_under_test(&backend);
    expect_passes(&backend);
    backend_close(&backend);
}

INSTANTIATE_TEST_SUITE_P(, CudaOperation, testing::Range(0, CHECK_COUNT), CheckTest::name_of);

template <typename Problem>
void expect_as_on_the_cpu(const Problem &problem, pdflow_options options) {
    const pdflow_report gpu = problem.solve(options).report;
    options.device = PDFLOW_DEVICE_CPU;
    const pdflow_report cpu = problem.solve(options).report;
    EXPECT_EQ(gpu.device, PDFLOW_DEVICE_CUDA) << gpu.message;
    EXPECT_EQ(gpu.status, cpu.status);
    EXPECT_NEAR(gpu.objective, cpu.objective, 1e-5 * cpu.objective);
}

TEST(SameAsCpu, SparseRecovery) {
    pdflow_options options = default_options();
    for (const auto solver : {PDFLOW_LINEAR_SOLVER_DIRECT, PDFLOW_LINEAR_SOLVER_PCG}) {
        options.linear_solver = solver;
        expect_as_on_the_cpu(gaussian_problem(33, gaussian(257, 4), 0.1), options);
        expect_as_on_the_cpu(gaussian_problem(40, sparse_signal(100, 5), 0), options);
        expect_as_on_the_cpu(L1Problem{{1, 2, 1, 2}, {1, 3}}, options);
    }
}

TEST(SameAsCpu, Denoising) {
    pdflow_options options = default_options();
    options.tolerance = 1e-5;
    for (const int64_t channels : {1, 3, 4}) {
        expect_as_on_the_cpu(noisy_scene(33, 65, channels, 15), options);
    }
    options.method = PDFLOW_METHOD_IM_PD;
    expect_as_on_the_cpu(noisy_scene(12, 33, 1, 80), options);
}

} // namespace

// Which device runs, and what the report or the error says of why.
#include "cuda/simulator/simulator.h"
#include "support/general_problem.h"
#include "support/l1_problem.h"
#include "support/rof_problem.h"

#include <cuda.h>
#include <cuda_runtime_api.h>

#include <functional>

namespace {

using simulator::machine;
using testing::HasSubstr;

struct Lack {
    std::function<void()> arrange;
    const char *cause;
    pdflow_error error;
};

const Lack LACKS[] = {
    {[] { machine.driver_version = 0; }, "no NVIDIA driver", PDFLOW_ERROR_DEVICE},
    {[] { machine.driver_version = 11040; }, "driver supports CUDA 11.4", PDFLOW_ERROR_DEVICE},
    {[] { machine.devices = 0; }, "no CUDA device", PDFLOW_ERROR_DEVICE},
    {[] { machine.compute_capability = 61; }, "compute capability 6.1", PDFLOW_ERROR_DEVICE},
    {[] { machine.missing_library = "cusolver"; }, "libcusolver.so", PDFLOW_ERROR_DEVICE},
    {[] { machine.memory_bytes = 1 << 20; }, "not enough GPU memory", PDFLOW_ERROR_MEMORY},
};

// Large enough for a GPU, and solved as soon as it has been read.
L1Problem large_and_easy() {
    return {Values(20'000'000), Values(200)};
}

TEST(Choice, ARequestedGpuNamesWhatIsMissing) {
    const L1Problem problem = {Values(200'000), Values(200)};
    for (const Lack &lack : LACKS) {
        machine = {};
        lack.arrange();
        const L1Answer answer = problem.solve();
        EXPECT_EQ(answer.error, lack.error);
        EXPECT_THAT(answer.report.message, HasSubstr(lack.cause));
    }
}

TEST(Choice, AutoFallsBackToTheCpuAndSaysWhy) {
    const L1Problem problem = large_and_easy();
    for (const Lack &lack : LACKS) {
        machine = {};
        lack.arrange();
        const pdflow_report report = problem.solve(PDFLOW_INIT(pdflow_options)).report;
        EXPECT_EQ(report.status, PDFLOW_STATUS_SOLVED);
        EXPECT_EQ(report.device, PDFLOW_DEVICE_CPU);
        EXPECT_THAT(report.device_reason, HasSubstr(lack.cause));
    }
}

TEST(Choice, AutoTakesTheGpuForLargeProblemsOnly) {
    const pdflow_options automatic = PDFLOW_INIT(pdflow_options);
    machine.calls_until_failure = 0;
    for (const pdflow_report &small :
         {problem_p().solve(automatic).report, problem_t(5).solve(automatic).report}) {
        EXPECT_EQ(small.device, PDFLOW_DEVICE_CPU);
        EXPECT_THAT(small.device_reason, HasSubstr("too small"));
    }
    EXPECT_EQ(machine.calls_until_failure, 0) << "CUDA was started";

    machine = {};
    const pdflow_report large = large_and_easy().solve(automatic).report;
    EXPECT_EQ(large.device, PDFLOW_DEVICE_CUDA);
    EXPECT_THAT(large.device_reason, HasSubstr("large enough"));
}

TEST(Choice, DefaultDenoisingNeedsNoLibraryAndHasNoDirectSolver) {
    machine.missing_library = "libcu";
    problem_t(5).solve_checked(1e-4);
    pdflow_options options = default_options();
    options.linear_solver = PDFLOW_LINEAR_SOLVER_DIRECT;
    EXPECT_THAT(problem_t(5).solve(options).report.message, HasSubstr("CPU only"));
}

TEST(Choice, AllWorkGoesToTheGivenDeviceAndStream) {
    cudaStream_t stream = nullptr;
    cudaStreamCreateWithFlags(&stream, cudaStreamDefault);
    pdflow_options options = default_options();
    options.linear_solver = PDFLOW_LINEAR_SOLVER_DIRECT;
    options.device_index = 1;
    options.stream = stream;
    problem_p(4).solve_checked(options);
    EXPECT_THAT(simulator::counts.streams, testing::ElementsAre(stream));
    EXPECT_THAT(simulator::counts.devices, testing::ElementsAre(1));
    int current = -1;
    cudaGetDevice(&current);
    EXPECT_EQ(current, 0);
    options.device_index = 2;
    EXPECT_THAT(problem_p().solve(options).report.message, HasSubstr("no CUDA device 2"));
    cudaStreamDestroy(stream);
}

TEST(Choice, NoContextStartsOnAnotherGpu) {
    cuCtxSetCurrent(nullptr);
    pdflow_options options = default_options();
    options.device_index = 1;
    problem_t(5).solve_checked(1e-4, options);
    EXPECT_THAT(simulator::counts.contexts, testing::ElementsAre(1));
    CUcontext context = nullptr;
    cuCtxGetCurrent(&context);
    EXPECT_EQ(context, nullptr);
}

TEST(Choice, TheCallersGpuIsCurrentAgain) {
    cudaSetDevice(1);
    problem_t(5).solve_checked(1e-4);
    EXPECT_THAT(simulator::counts.devices, testing::ElementsAre(0));
    int current = -1;
    cudaGetDevice(&current);
    EXPECT_EQ(current, 1);
    cudaSetDevice(0);
}

TEST(Choice, OnlySparseMatricesNeedCusparse) {
    machine.missing_library = "cusparse";
    general_l().solve_checked(); // so small that it is stored as a sparse one
    expect_error(PlantedProblem(sparse_matrix(4, 8, 2), {term::l1(0.5, 1)}).solve(),
                 PDFLOW_ERROR_DEVICE, "libcusparse");
}

TEST(Choice, TheGpusAreListed) {
    pdflow_gpu_info gpu = PDFLOW_INIT(pdflow_gpu_info);
    ASSERT_EQ(pdflow_get_gpu_info(1, &gpu), PDFLOW_OK);
    EXPECT_STREQ(gpu.name, "Simulated device 1");
    EXPECT_EQ(gpu.compute_capability, machine.compute_capability);
    EXPECT_EQ(gpu.memory_bytes, machine.memory_bytes);
    EXPECT_EQ(pdflow_get_gpu_info(2, &gpu), PDFLOW_ERROR_DEVICE);
}

} // namespace

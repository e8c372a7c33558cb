// The pool of device memory, and copies through pinned memory.
#include "cuda/simulator/simulator.h"
#include "support/l1_problem.h"
#include "support/rof_problem.h"
#include "support/solver_handle.h"
#include "support/test_backend.h"

#include <cuda_runtime_api.h>

#include <utility>

namespace {

using simulator::counts;
using simulator::machine;

constexpr int64_t MB = 1 << 20;

class DevicePool : public BackendTest {
  protected:
    DevicePool() {
        machine.has_pool = true;
        machine.smallest_slab = MB;
        machine.memory_bytes = simulator::bytes_allocated() + 8 * MB;
        counts = {};
    }

    char *take(int64_t bytes) {
        return static_cast<char *>(backend_allocate(&backend, bytes, 1));
    }
};

TEST_F(DevicePool, AlignsBuffersAndJoinsGaps) {
    char *first = take(1), *second = take(300), *third = take(1);
    EXPECT_EQ(second - first, 256);
    EXPECT_EQ(third - second, 512);
    backend_release(&backend, first);
    backend_release(&backend, second);
    EXPECT_GT(take(769), third);
    EXPECT_EQ(take(768), first);
    EXPECT_EQ(counts.allocations, 1);
}

TEST_F(DevicePool, CountsItsGapsAsAvailable) {
    char *buffer = take(1024);
    EXPECT_EQ(backend.memory.available(&backend), 8 * MB - 1024);
    backend_release(&backend, buffer);
    EXPECT_EQ(backend.memory.available(&backend), 8 * MB);
}

TEST_F(DevicePool, TradesEmptySlabsForALargerOne) {
    take(2 * MB);
    take(2 * MB);
    backend_rewind(&backend, 0);
    EXPECT_NE(take(8 * MB), nullptr);
    EXPECT_EQ(backend.memory.allocate(&backend, 1), nullptr);
}

// With slabs this small, only the estimate of a solve's needs and the pool's growth help.
class Allocations : public testing::Test {
  protected:
    Allocations() {
        machine.has_pool = true;
        machine.smallest_slab = 256;
    }

    template <typename Call>
    static int64_t made_by(Call call) {
        counts = {};
        call();
        return counts.allocations;
    }

    const PlantedProblem sparse = {sparse_matrix(20, 40, 2), {term::l1(0.5, 1)}, {term::ball(1)}};
    const RofProblem picture = noisy_scene(10, 16, 1, 20);
};

TEST_F(Allocations, AreAtMostFiveInACall) {
    const auto newton = options_for(PDFLOW_METHOD_IM_PD);
    const auto pcg = options_for(PDFLOW_METHOD_AUTO, PDFLOW_LINEAR_SOLVER_PCG);
    EXPECT_LE(made_by([] { gaussian_problem(20, gaussian(60, 4), 0.1).solve_checked(); }), 5);
    EXPECT_LE(made_by([&] { sparse.expect_optimum(); }), 5);
    EXPECT_LE(made_by([&] { sparse.expect_optimum(pcg); }), 5);
    EXPECT_LE(made_by([&] { picture.solve_checked(1e-4); }), 5);
    EXPECT_LE(made_by([&] { picture.solve_checked(1e-3, newton); }), 5);
}

TEST_F(Allocations, AreNoneWhenASolverRepeats) {
    SolverHandle handle(sparse);
    handle.solve_checked(sparse);
    GeneralProblem changed = sparse;
    changed.b[0] += 0.5;
    EXPECT_EQ(made_by([&] { handle.solve_checked(changed); }), 0);
    EXPECT_EQ(made_by([&] { handle.solve_checked(sparse); }), 0);
}

TEST_F(Allocations, AreNoneWhenADenoiserRepeats) {
    pdflow_denoise_problem problem = picture.description();
    const pdflow_options options = default_options();
    pdflow_report report = PDFLOW_INIT(pdflow_report);
    pdflow_denoiser *denoiser = nullptr;
    ASSERT_EQ(pdflow_denoiser_create(&problem, &options, &denoiser, &report), PDFLOW_OK);
    Values u = picture.image;
    const auto solve = [&] {
        problem.rho *= 1.25;
        pdflow_denoiser_solve(denoiser, &problem, nullptr, u.data(), nullptr, &report);
        EXPECT_EQ(report.status, PDFLOW_STATUS_SOLVED) << report.message;
    };
    solve();
    EXPECT_EQ(made_by(solve), 0);
    EXPECT_EQ(made_by(solve), 0);
    pdflow_denoiser_destroy(denoiser);
}

using PinnedCopy = BackendTest;

TEST_F(PinnedCopy, KeepsTwoPiecesInFlightEachWay) {
    machine.pinned_bytes = 10 * sizeof(double);
    for (const auto &[size, pieces] : {std::pair(30, 0), {31, 4}, {40, 4}, {69, 7}}) {
        const Values values = gaussian(size, size);
        counts = {};
        const double *buffer = upload(values);
        const simulator::Counts up = std::exchange(counts, {});
        EXPECT_EQ(download(size, buffer), values);
        for (const simulator::Counts &way : {up, counts}) {
            EXPECT_EQ(way.pinned_copies, pieces);
            EXPECT_EQ(way.most_pinned_copies_queued, std::min(pieces, 2));
        }
    }
}

TEST_F(PinnedCopy, TakesTheCallersPinnedMemoryAsItIs) {
    machine.pinned_bytes = sizeof(double);
    const Values values = gaussian(20, 1);
    const double *buffer = upload(values);
    void *pinned = nullptr;
    ASSERT_EQ(cudaHostAlloc(&pinned, 20 * sizeof(double), cudaHostAllocDefault), cudaSuccess);
    counts = {};
    backend.memory.download(&backend, 20 * sizeof(double), buffer, pinned);
    EXPECT_EQ(counts.pinned_copies, 1);
    EXPECT_TRUE(std::equal(values.begin(), values.end(), static_cast<double *>(pinned)));
    cudaFreeHost(pinned);
}

} // namespace

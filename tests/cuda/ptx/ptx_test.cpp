// The kernels as nvcc compiled them pass the self-test, and the checks on the way catch faults.
#include "cuda/ptx/instruction_samples.h"
#include "cuda/ptx/planted_faults.h"
#include "cuda/ptx/runtime/launch.h"
#include "cuda/simulator/simulator.h"

#include <pdflow/pdflow.h>

extern "C" {
#include "selftest/checks.h"
}

#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>

// The linker routes the self-test through here. Two checks would take most of the time, on dozens
// of pictures that fill several blocks and tiles at a smaller size too.
// NOLINTBEGIN(bugprone-reserved-identifier)
extern "C" decltype(check_all_sizes) __real_check_all_sizes;

extern "C" CheckResult __wrap_check_all_sizes(Backend *backend, const Check *check,
                                              int64_t *worst_size) {
    Check shortened = *check;
    if (check->run == check_rof_point || check->run == check_rof_warm_up) {
        shortened.largest_size = 33;
    }
    return __real_check_all_sizes(backend, &shortened, worst_size);
}
// NOLINTEND(bugprone-reserved-identifier)

namespace {

using namespace planted;

TEST(Translation, KnowsEveryInstructionOfEveryKernel) {
    const std::vector<ptx::Entry> kernels = ptx::untranslated_kernels();
    ASSERT_FALSE(kernels.empty()) << "the planted one is missing";
    for (const ptx::Entry &kernel : kernels) {
        EXPECT_STREQ(kernel.listing, "planted_faults.ptx") << kernel.unknown;
    }
}

TEST(SelfTest, PassesWithoutAFault) {
    const pdflow_options options = PDFLOW_INIT(pdflow_options);
    pdflow_report report = PDFLOW_INIT(pdflow_report);
    const auto expect_passed = [](const pdflow_check *check, void *) {
        EXPECT_TRUE(check->passed) << check->name << ": " << check->detail;
    };
    ASSERT_EQ(pdflow_selftest(&options, expect_passed, nullptr, &report), PDFLOW_OK);
    EXPECT_EQ(report.status, PDFLOW_STATUS_SOLVED);
    EXPECT_EQ(report.device, PDFLOW_DEVICE_CUDA);
    // The simulated tests demand that it launches every kernel. The smaller pictures lose none.
    for (const std::string &name : simulator::kernels_never_launched()) {
        EXPECT_EQ(name.find("_rof_"), std::string::npos) << name << " was never launched";
    }
}

template <typename T>
class Buffer {
  public:
    explicit Buffer(std::vector<T> values) : on_host(std::move(values)) {
        cudaMalloc(reinterpret_cast<void **>(&data), bytes());
        cudaMemcpyAsync(data, on_host.data(), bytes(), cudaMemcpyHostToDevice, nullptr);
        cudaStreamSynchronize(nullptr);
    }

    explicit Buffer(size_t count) : Buffer(std::vector<T>(count)) {}
    Buffer(const Buffer &) = delete;

    ~Buffer() {
        cudaFree(data);
    }

    const std::vector<T> &download() {
        cudaMemcpyAsync(on_host.data(), data, bytes(), cudaMemcpyDeviceToHost, nullptr);
        cudaStreamSynchronize(nullptr);
        return on_host;
    }

    T *data = nullptr;

  private:
    size_t bytes() const {
        return on_host.size() * sizeof(T);
    }

    std::vector<T> on_host;
};

TEST(Instructions, GiveTheResultsOfTheManual) {
    using namespace samples;
    Buffer<Outcome> outcomes(size_t(LANES) * CAPACITY);
    const Buffer<float4> scratch(LANES);
    evaluate(outcomes.data, scratch.data);
    const std::vector<Outcome> &all = outcomes.download();
    for (size_t lane = 0; lane < LANES; lane++) {
        ASSERT_GT(all[lane * CAPACITY].line, 0);
        for (const Outcome *outcome = &all[lane * CAPACITY]; outcome->line > 0; outcome++) {
            EXPECT_EQ(outcome->found, outcome->expected)
                << "instruction_samples.cu:" << outcome->line << ", lane " << lane;
        }
    }
}

TEST(Launch, InAGraphKeepsItsArgumentsAndRunsAtEachReplay) {
    std::vector<double> values(THREADS);
    std::iota(values.begin(), values.end(), 0);
    Buffer<double> x(values);
    cudaStream_t stream = nullptr;
    cudaGraph_t graph = nullptr;
    cudaGraphExec_t executable = nullptr;
    cudaStreamCreateWithFlags(&stream, cudaStreamDefault);
    cudaStreamBeginCapture(stream, cudaStreamCaptureModeThreadLocal);
    rotate_twice(x.data, true, THREADS, stream);
    cudaStreamEndCapture(stream, &graph);
    cudaGraphInstantiate(&executable, graph, 0);
    EXPECT_EQ(x.download(), values);
    cudaGraphLaunch(executable, stream);
    cudaGraphLaunch(executable, stream);
    cudaStreamSynchronize(stream);
    std::rotate(values.begin(), values.begin() + 4, values.end());
    EXPECT_EQ(x.download(), values);
    cudaGraphExecDestroy(executable);
    cudaGraphDestroy(graph);
    cudaStreamDestroy(stream);
}

Step reads(unsigned block, unsigned thread, unsigned offset = 0, unsigned bytes = 8) {
    return {Action::READ, block, thread, offset, bytes};
}

Step writes(unsigned block, unsigned thread, unsigned offset = 0, unsigned bytes = 8) {
    return {Action::WRITE, block, thread, offset, bytes};
}

constexpr Step BARRIER = {Action::BARRIER, 0, 0, 0, 0};
constexpr const char *WITHIN = "a race within a block", *BETWEEN = "a race between blocks";
constexpr const char *UNSET = "a read of unset shared memory";

class Planted : public testing::TestWithParam<simulator::Order> {
  protected:
    Planted() {
        GTEST_FLAG_SET(death_test_style, "threadsafe");
        simulator::machine.order = GetParam();
    }

    ~Planted() override {
        simulator::machine = {};
    }

    // The fault is caught, and its mended twin is not: that would end the test.
    void expect(const char *cause, Space space, const Script &faulty, const Script &mended) {
        play(mended, space, buffer.data);
        EXPECT_DEATH(play(faulty, space, buffer.data), cause);
    }

    Buffer<double> buffer{THREADS + 1};
};

INSTANTIATE_TEST_SUITE_P(, Planted,
                         testing::Values(simulator::Order::FORWARD, simulator::Order::BACKWARD));

TEST_P(Planted, RacesWithinABlock) {
    for (const Space space : {Space::GLOBAL, Space::SHARED}) {
        expect(WITHIN, space, {writes(0, 1), writes(0, 2)}, {writes(0, 1), BARRIER, writes(0, 2)});
        expect(WITHIN, space, {writes(0, 1), BARRIER, reads(0, 40), writes(0, 1)},
               {writes(0, 1), BARRIER, reads(0, 40), BARRIER, writes(0, 1)});
        // The writer's own read must not hide the other's.
        expect(WITHIN, space, {writes(0, 1), BARRIER, reads(0, 1), reads(0, 2), writes(0, 2)},
               {writes(0, 1), BARRIER, reads(0, 2), writes(0, 2)});
    }
}

TEST_P(Planted, RacesBetweenBlocks) {
    expect(BETWEEN, Space::GLOBAL, {writes(0, 0), BARRIER, writes(1, 0)},
           {writes(0, 0), writes(1, 0, 8)});
    expect(BETWEEN, Space::GLOBAL, {reads(0, 0), reads(1, 0), BARRIER, writes(1, 0)},
           {reads(0, 0), reads(1, 0)});
}

TEST_P(Planted, RacesOnPartOfAnAccess) {
    expect(WITHIN, Space::GLOBAL, {writes(0, 0), reads(0, 1, 7, 1)},
           {writes(0, 0, 6, 1), reads(0, 1, 7, 1)});
    expect(BETWEEN, Space::GLOBAL, {reads(0, 0, 0, 16), writes(1, 0, 15, 1)},
           {reads(0, 0, 0, 16), writes(1, 0, 16, 1)});
}

TEST_P(Planted, ADroppedBarrier) {
    rotate_twice(buffer.data, true, THREADS, nullptr);
    EXPECT_DEATH(rotate_twice(buffer.data, false, THREADS, nullptr),
                 "a race within a block at planted_faults.ptx:[0-9]+, .*planted_rotation");
}

TEST_P(Planted, Misalignment) {
    for (const Space space : {Space::GLOBAL, Space::SHARED}) {
        expect("misaligned", space, {writes(0, 0, 4)}, {writes(0, 0, 8)});
        expect("misaligned", space, {writes(0, 0, 8), writes(0, 0, 16), reads(0, 0, 8, 16)},
               {writes(0, 0, 16), writes(0, 0, 24), reads(0, 0, 16, 16)});
    }
}

TEST_P(Planted, UnsetSharedMemory) {
    expect(UNSET, Space::SHARED, {writes(0, 0), BARRIER, reads(1, 0)},
           {writes(0, 0), writes(1, 1), BARRIER, reads(1, 0)});
    expect(UNSET, Space::SHARED, {writes(0, 0, 0, 1), reads(0, 0)},
           {writes(0, 0, 0, 1), reads(0, 0, 0, 1)});
}

TEST_P(Planted, Overruns) {
    expect("outside a shared variable", Space::SHARED, {writes(0, 0, SHARED_BYTES, 1)},
           {writes(0, 0, SHARED_BYTES - 1, 1)});
    expect("outside every buffer", Space::GLOBAL, {reads(0, 0), reads(0, 0, 8 * THREADS, 16)},
           {reads(0, 0), reads(0, 0, 8 * THREADS)});
    double on_host = 0;
    EXPECT_DEATH(play({reads(0, 0)}, Space::GLOBAL, &on_host), "outside every buffer");
}

TEST_P(Planted, AStaleReadOnlyLoad) {
    const Step load = {Action::READ_ONLY, 0, 0, 0, 8};
    expect("read-only load", Space::GLOBAL, {writes(0, 0), load}, {writes(0, 0, 8), load});
}

TEST_P(Planted, ABlockBeyondItsLaunchBounds) {
    EXPECT_DEATH(rotate_twice(buffer.data, true, 2 * THREADS, nullptr), "max_threads");
}

TEST_P(Planted, AnUnknownInstruction) {
    const Buffer<int> counter(1);
    EXPECT_DEATH(count_never(counter.data), "unknown PTX in planted_faults.ptx: (atom|red)");
}

} // namespace

#include "cuda/simulator/simulator.h"
#include "support/device.h"

#include <gmock/gmock.h>

namespace {

// The other tests alternate the order of the threads from launch to launch, starting forward. With
// two blocks, every kernel has to stride over its grid, as it does on a large problem.
TEST(SelfTest, PassesBackwardAndLaunchesEveryKernel) {
    simulator::machine.order = simulator::Order::BACKWARD;
    simulator::machine.grid_limit = 2;
    const pdflow_options options = PDFLOW_INIT(pdflow_options);
    pdflow_report report = PDFLOW_INIT(pdflow_report);
    const auto expect_passed = [](const pdflow_check *check, void *) {
        EXPECT_TRUE(check->passed) << check->name << ": " << check->detail;
    };
    ASSERT_EQ(pdflow_selftest(&options, expect_passed, nullptr, &report), PDFLOW_OK);
    EXPECT_EQ(report.status, PDFLOW_STATUS_SOLVED);
    EXPECT_EQ(report.device, PDFLOW_DEVICE_CUDA);
    EXPECT_THAT(simulator::kernels_never_launched(), testing::Each(testing::HasSubstr("planted")));
}

} // namespace

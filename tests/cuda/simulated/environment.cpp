// Gives each test a fresh simulated machine, and fails one that leaves anything behind on it.
#include "cuda/simulator/simulator.h"
#include "support/device.h"

#include <gmock/gmock.h>

size_t bytes_in_use() {
    return simulator::bytes_allocated() + heap_bytes_in_use();
}

namespace {

class Caretaker : public testing::EmptyTestEventListener {
    void OnTestStart(const testing::TestInfo &) override {
        simulator::machine = {};
        simulator::counts = {};
    }

    void OnTestEnd(const testing::TestInfo &) override {
        EXPECT_THAT(simulator::live_resources(), testing::IsEmpty());
    }
};

const bool caretaker_is_listening =
    (testing::UnitTest::GetInstance()->listeners().Append(new Caretaker), true);

} // namespace

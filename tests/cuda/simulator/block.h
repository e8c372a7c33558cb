#ifndef PDFLOW_TESTS_SIMULATOR_BLOCK_H
#define PDFLOW_TESTS_SIMULATOR_BLOCK_H

#include <functional>

namespace simulator {

// Runs the blockDim threads of one block to their end. True if they met at a barrier.
bool run_block(const std::function<void()> &thread, bool backward);

} // namespace simulator

#endif

#ifndef PDFLOW_TESTS_SIMULATOR_BLOCK_H
#define PDFLOW_TESTS_SIMULATOR_BLOCK_H

#include <cstdint>
#include <functional>

namespace simulator {

// Runs the blockDim threads of one block to their end. True if they met at a barrier.
bool run_block(const std::function<void()> &thread, bool backward);

// Waits for the whole warp, and returns what each lane has offered. That holds until the caller's
// next exchange.
const uint64_t *exchange_in_warp(unsigned lanes, uint64_t offer);

} // namespace simulator

#endif

#ifndef PDFLOW_TESTS_SIMULATOR_GRID_H
#define PDFLOW_TESTS_SIMULATOR_GRID_H

#include "cuda/simulator/prelude.h"

namespace simulator {

// Checks a launch's shape and runs its blocks, one after another. The caller sees to the memory.
void run_blocks(Kernel &kernel, const cudaLaunchConfig_t &config,
                const std::function<void()> &before_block, const std::function<void()> &thread);

} // namespace simulator

#endif

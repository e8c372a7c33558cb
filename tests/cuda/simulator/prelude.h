// Included ahead of each .cu file, so that a C++ compiler takes it as it is.
#ifndef PDFLOW_TESTS_SIMULATOR_PRELUDE_H
#define PDFLOW_TESTS_SIMULATOR_PRELUDE_H

#include "cuda/simulator/simulator.h"

#include <cuda_runtime.h>

#include <cmath>
#include <cstdint>
#include <functional>

// NOLINTBEGIN(bugprone-reserved-identifier): these are CUDA's names.
#undef __global__
#undef __device__
#undef __shared__
#undef __grid_constant__
#undef __launch_bounds__
#define __global__
#define __device__
#define __grid_constant__
#define __launch_bounds__(...)
// Nothing else in the test program is thread_local, so its block of such variables is exactly the
// shared memory, which the simulator fills with NaN for each block.
#define __shared__ static thread_local

extern uint3 threadIdx, blockIdx;
extern dim3 blockDim, gridDim;

#define __syncthreads() simulator::synchronise_block(__LINE__)
double __shfl_down_sync(unsigned lanes, double value, unsigned distance);
unsigned __ballot_sync(unsigned lanes, int predicate);

inline int __popc(unsigned bits) {
    return __builtin_popcount(bits);
}
// NOLINTEND(bugprone-reserved-identifier)

inline float rsqrtf(float x) noexcept {
    return 1 / std::sqrt(x);
}

namespace simulator {

void synchronise_block(int line);

struct Kernel {
    explicit Kernel(const char *name);
    const char *name;
    int64_t launches = 0;
    bool uses_barriers = false;
};

cudaError_t enqueue(cudaStream_t stream, const char *name, std::function<cudaError_t()> work);

template <auto kernel>
const char *name_of() {
    return __PRETTY_FUNCTION__;
}

// Constructed at start-up for every kernel that some code can launch.
template <auto kernel>
Kernel registered(name_of<kernel>());

struct Bytes {
    const void *first;
    size_t count;
};

cudaError_t run_grid(Kernel &kernel, const cudaLaunchConfig_t &config,
                     std::initializer_list<Bytes> arguments, const std::function<void()> &thread);

// Stale bytes between the members could look like a pointer.
template <typename Argument>
Bytes without_padding(Argument &argument) {
#if __has_builtin(__builtin_clear_padding)
    __builtin_clear_padding(&argument);
#endif
    return {&argument, sizeof argument}; // NOLINT(bugprone-sizeof-expression)
}

template <auto kernel, typename... Arguments>
cudaError_t launch(const cudaLaunchConfig_t *config, Arguments... arguments) {
    return enqueue(config->stream, registered<kernel>.name, [=, config = *config]() mutable {
        return run_grid(registered<kernel>, config, {without_padding(arguments)...},
                        [&] { kernel(arguments...); });
    });
}

} // namespace simulator

#define PDFLOW_GRID_LIMIT simulator::machine.grid_limit
#define cudaLaunchKernelEx(config, kernel, ...) simulator::launch<kernel>(config, __VA_ARGS__)

#endif

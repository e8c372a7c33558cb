// Kernels with deliberate faults, most of which leave a right result on the simulator's schedule.
#ifndef PDFLOW_TESTS_PTX_PLANTED_FAULTS_H
#define PDFLOW_TESTS_PTX_PLANTED_FAULTS_H

#include <cuda_runtime_api.h>

namespace planted {

constexpr unsigned THREADS = 64, SHARED_BYTES = 64;

enum class Space { GLOBAL, SHARED };
enum class Action { READ, READ_ONLY, WRITE, BARRIER };

// What one thread does to 1 or 8 bytes, or in a read to 16. All threads meet at a barrier.
struct Step {
    Action action;
    unsigned block, thread, offset, bytes;
};

struct Script {
    Step steps[6];
};

// On two blocks. Global offsets count from `buffer`.
void play(const Script &script, Space space, void *buffer);

// x[i] = x[i + 1], cyclically, through shared memory and twice over.
void rotate_twice(double *x, bool with_last_barrier, unsigned threads, cudaStream_t stream);

// It holds an atomic addition, which no thread reaches.
void count_never(int *counter);

} // namespace planted

#endif

#include "cuda/ptx/planted_faults.h"

namespace planted {
namespace {

template <typename... Arguments>
void launch(void (*kernel)(Arguments...), unsigned blocks, unsigned threads, cudaStream_t stream,
            Arguments... arguments) {
    const cudaLaunchConfig_t config = {dim3(blocks), dim3(threads), 0, stream};
    cudaLaunchKernelEx(&config, kernel, arguments...);
}

// In assembly, so that the compiler neither drops nor splits an access.
#define ACCESS(instruction)                                                                        \
    asm volatile("{ .reg .b32 w; .reg .b64 d; " instruction "; }" ::"l"(at) : "memory")

__device__ void perform(const Step &step, char *at) {
    if (step.action == Action::READ_ONLY) {
        ACCESS("cvta.to.global.u64 d, %0; ld.global.nc.b64 d, [d]");
    } else if (step.action == Action::READ) {
        switch (step.bytes) {
        case 1:
            ACCESS("ld.b8 w, [%0]");
            break;
        case 8:
            ACCESS("ld.b64 d, [%0]");
            break;
        default:
            ACCESS("ld.v2.b64 {d, _}, [%0]");
        }
    } else if (step.bytes == 1) {
        ACCESS("st.b8 [%0], w");
    } else {
        ACCESS("st.b64 [%0], d");
    }
}

__global__ void planted_script(Script script, Space space, char *buffer) {
    __shared__ __align__(16) char shared[SHARED_BYTES];
    for (const Step &step : script.steps) {
        if (step.action == Action::BARRIER) {
            __syncthreads();
        } else if (step.bytes > 0 && step.block == blockIdx.x && step.thread == threadIdx.x) {
            perform(step, (space == Space::SHARED ? shared : buffer) + step.offset);
        }
    }
}

__global__ void __launch_bounds__(THREADS) planted_rotation(double *x, bool with_last_barrier) {
    __shared__ double all[THREADS];
    double own = x[threadIdx.x];
    for (int turn = 0; turn < 2; turn++) {
        all[threadIdx.x] = own;
        __syncthreads();
        own = all[(threadIdx.x + 1) % THREADS];
        if (with_last_barrier) {
            __syncthreads();
        }
    }
    x[threadIdx.x] = own;
}

__global__ void planted_atomic(int *counter) {
    if (blockIdx.x > 0) {
        atomicAdd(counter, 1);
    }
}

} // namespace

void play(const Script &script, Space space, void *buffer) {
    launch(planted_script, 2, THREADS, nullptr, script, space, static_cast<char *>(buffer));
}

void rotate_twice(double *x, bool with_last_barrier, unsigned threads, cudaStream_t stream) {
    launch(planted_rotation, 1, threads, stream, x, with_last_barrier);
}

void count_never(int *counter) {
    launch(planted_atomic, 1, THREADS, nullptr, counter);
}

} // namespace planted

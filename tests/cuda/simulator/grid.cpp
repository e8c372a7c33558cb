// A kernel launch: its checks, its memory and its blocks.
#include "cuda/simulator/grid.h"
#include "cuda/simulator/block.h"
#include "cuda/simulator/internals.h"

#include <link.h>

#include <cstring>

namespace simulator {
namespace {

std::vector<Kernel *> &kernels() {
    static std::vector<Kernel *> all;
    return all;
}

// The main program comes first.
void poison_shared_memory() {
    dl_iterate_phdr(
        [](dl_phdr_info *program, size_t, void *) {
            for (int k = 0; k < program->dlpi_phnum; k++) {
                if (program->dlpi_phdr[k].p_type == PT_TLS) {
                    memset(program->dlpi_tls_data, 0xff, program->dlpi_phdr[k].p_memsz);
                }
            }
            return 1;
        },
        nullptr);
}

// Pointers also hide in structs and lambdas, so any word in the range of addresses counts as one.
// No size is that large, and no double that small.
void open_pointers_in(Bytes argument, Access &access) {
    for (size_t k = 0; k + sizeof(void *) <= argument.count; k += sizeof(void *)) {
        const void *word = nullptr;
        memcpy(&word, static_cast<const char *>(argument.first) + k, sizeof word);
        if (uintptr_t(word) >> 44 > 0 && uintptr_t(word) >> 48 == 0) {
            access.open(word, 0, "a kernel's argument");
        }
    }
}

} // namespace

Kernel::Kernel(const char *name) : name(name) {
    kernels().push_back(this);
}

std::vector<std::string> kernels_never_launched() {
    std::vector<std::string> names;
    for (const Kernel *kernel : kernels()) {
        if (kernel->launches == 0) {
            names.emplace_back(kernel->name);
        }
    }
    return names;
}

void run_blocks(Kernel &kernel, const cudaLaunchConfig_t &config,
                const std::function<void()> &before_block, const std::function<void()> &thread) {
    gridDim = config.gridDim;
    blockDim = config.blockDim;
    const unsigned threads = blockDim.x * blockDim.y;
    DEMAND(gridDim.x > 0 && gridDim.x <= INT32_MAX && threads > 0 && threads <= 1024);
    // The simulator's own limits.
    DEMAND(gridDim.y == 1 && gridDim.z == 1 && blockDim.z == 1 && threads % 32 == 0);
    DEMAND(config.dynamicSmemBytes == 0);
    const bool backward = machine.order == Order::ALTERNATING ? kernel.launches % 2 == 1
                                                              : machine.order == Order::BACKWARD;
    for (unsigned k = 0; k < gridDim.x; k++) {
        blockIdx = {backward ? gridDim.x - 1 - k : k, 0, 0};
        before_block();
        kernel.uses_barriers |= run_block(thread, backward);
    }
    kernel.launches++;
}

cudaError_t run_grid(Kernel &kernel, const cudaLaunchConfig_t &config,
                     std::initializer_list<Bytes> arguments, const std::function<void()> &thread) {
    Access access;
    for (const Bytes argument : arguments) {
        open_pointers_in(argument, access);
    }
    const auto before_block = [&] {
        if (kernel.uses_barriers || kernel.launches == 0) {
            poison_shared_memory();
        }
    };
    run_blocks(kernel, config, before_block, thread);
    return cudaSuccess;
}

} // namespace simulator

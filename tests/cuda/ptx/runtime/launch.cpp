// The part of CUDA's runtime that nvcc's host code calls: it names its kernels, and launches them.
#include "cuda/ptx/runtime/launch.h"
#include "cuda/ptx/runtime/spaces.h"
#include "cuda/simulator/grid.h"

#include <cstring>
#include <map>

namespace ptx {
namespace {

constexpr size_t ARGUMENT_ALIGNMENT = 16;

struct Translation {
    Translation(const Entry &entry, std::initializer_list<u32> parameter_bytes)
        : entry(entry), parameter_bytes(parameter_bytes), kernel(entry.name) {}

    Entry entry;
    std::vector<u32> parameter_bytes;
    simulator::Kernel kernel;
};

// Several objects may hold the same instance of a template. The first serves them all.
std::map<std::string, Translation> &translations() {
    static std::map<std::string, Translation> by_name;
    return by_name;
}

std::map<const void *, std::string> &kernel_names() {
    static std::map<const void *, std::string> by_host_function;
    return by_host_function;
}

// A copy, since a graph runs the launch after its caller has returned.
struct Arguments {
    Arguments(const std::vector<u32> &sizes, void *const *given) {
        for (const u32 size : sizes) {
            const size_t offset = (bytes.size() + ARGUMENT_ALIGNMENT - 1) & -ARGUMENT_ALIGNMENT;
            bytes.resize(offset + size);
            memcpy(&bytes[offset], *given++, size);
            offsets.push_back(offset);
        }
    }

    std::vector<u8> bytes;
    std::vector<u64> offsets;
};

cudaError_t execute(Translation &translation, const cudaLaunchConfig_t &config,
                    const Arguments &arguments) {
    const Entry &entry = translation.entry;
    if (*entry.unknown) {
        simulator::fault(std::string("unknown PTX in ") + entry.listing + ": " + entry.unknown);
    }
    DEMAND(config.blockDim.x * config.blockDim.y * config.blockDim.z <= entry.max_threads);
    const LaunchMemory memory({u64(arguments.bytes.data()), arguments.bytes.size()});
    std::vector<u64> parameters = arguments.offsets;
    for (u64 &address : parameters) {
        address += memory.arguments.first;
    }
    simulator::run_blocks(
        translation.kernel, config, [&] { begin_block(entry); },
        [&] { run_thread(parameters.data()); });
    return cudaSuccess;
}

[[noreturn]] void refuse_chevrons() {
    simulator::fault("a launch by <<<>>>, which reports no error: use cudaLaunchKernelEx");
}

} // namespace

bool declare_kernel(const Entry &entry, std::initializer_list<u32> parameter_bytes) {
    return translations().try_emplace(entry.name, entry, parameter_bytes).second;
}

std::vector<Entry> untranslated_kernels() {
    std::vector<Entry> entries;
    for (const auto &[name, translation] : translations()) {
        if (*translation.entry.unknown) {
            entries.push_back(translation.entry);
        }
    }
    return entries;
}

} // namespace ptx

// NOLINTBEGIN(bugprone-reserved-identifier,readability-inconsistent-declaration-parameter-name)
extern "C" {

cudaError_t cudaLaunchKernelExC(const cudaLaunchConfig_t *config, const void *host_function,
                                void **given) {
    DEMAND(ptx::kernel_names().count(host_function) == 1 && config->numAttrs == 0);
    ptx::Translation &translation = ptx::translations().at(ptx::kernel_names().at(host_function));
    return simulator::enqueue(config->stream, translation.entry.name,
                              [&translation, config = *config,
                               arguments = ptx::Arguments(translation.parameter_bytes, given)] {
                                  return ptx::execute(translation, config, arguments);
                              });
}

void __cudaRegisterFunction(void **, const char *host_function, char *, const char *name, int,
                            uint3 *, uint3 *, dim3 *, dim3 *, int *) {
    ptx::kernel_names()[host_function] = name;
}

// There is nothing to load: the code and its variables are part of the program.
void **__cudaRegisterFatBinary(void *) {
    static void *handle;
    return &handle;
}

char __cudaInitModule(void **) {
    return true;
}

void __cudaRegisterVar(void **, char *, char *, const char *, int, size_t, int, int) {}
void __cudaRegisterFatBinaryEnd(void **) {}
void __cudaUnregisterFatBinary(void **) {}

// Every kernel's host function refers to these, called or not.
cudaError_t __cudaPopCallConfiguration(dim3 *, dim3 *, size_t *, void *) {
    ptx::refuse_chevrons();
}

#if CUDART_VERSION >= 13000
cudaError_t __cudaGetKernel(cudaKernel_t *, const void *) {
    ptx::refuse_chevrons();
}

cudaError_t __cudaLaunchKernel(cudaKernel_t, dim3, dim3, void **, size_t, cudaStream_t) {
    ptx::refuse_chevrons();
}
#else
cudaError_t cudaLaunchKernel(const void *, dim3, dim3, void **, size_t, cudaStream_t) {
    ptx::refuse_chevrons();
}
#endif
}
// NOLINTEND(bugprone-reserved-identifier,readability-inconsistent-declaration-parameter-name)

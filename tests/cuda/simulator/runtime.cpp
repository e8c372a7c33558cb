// The CUDA runtime. Work runs as it is queued, but reaches the host only at a synchronisation.
#include "cuda/simulator/internals.h"

#include <algorithm>
#include <cstring>
#include <map>
#include <thread>

using namespace simulator;

namespace {

constexpr size_t FEW_SCALARS = 128;

struct Delivery {
    void *to;
    std::vector<char> bytes;
};

std::multimap<cudaStream_t, Delivery> undelivered;
std::map<std::thread::id, int> device_of_thread;

} // namespace

int simulator::current_device() {
    const auto found = device_of_thread.find(std::this_thread::get_id());
    return found != device_of_thread.end() ? found->second : 0;
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
const char *cudaGetErrorString(cudaError_t error) {
    return error == cudaErrorMemoryAllocation ? "out of memory" : "simulated failure";
}

cudaError_t cudaDriverGetVersion(int *version) {
    *version = machine.driver_version;
    return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int *count) {
    Call call;
    if (machine.driver_version < CUDART_VERSION) {
        return cudaErrorInsufficientDriver;
    }
    if (call.fails()) {
        return cudaErrorUnknown;
    }
    *count = machine.devices;
    return machine.devices > 0 ? cudaSuccess : cudaErrorNoDevice;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp *properties, int device) {
    Call call;
    DEMAND(device >= 0 && device < machine.devices);
    *properties = {};
    snprintf(properties->name, sizeof properties->name, "Simulated device %d", device);
    properties->major = machine.compute_capability / 10;
    properties->minor = machine.compute_capability % 10;
    properties->totalGlobalMem = machine.memory_bytes;
    return call.fails() ? cudaErrorUnknown : cudaSuccess;
}

cudaError_t cudaGetDevice(int *device) {
    Call call;
    *device = current_device();
    return call.fails() ? cudaErrorUnknown : cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
    const Call call;
    DEMAND(device >= 0 && device < machine.devices);
    device_of_thread[std::this_thread::get_id()] = device;
    return cudaSuccess;
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t *stream, unsigned flags) {
    Call call;
    DEMAND(flags == cudaStreamDefault || flags == cudaStreamNonBlocking);
    if (call.fails()) {
        return cudaErrorUnknown;
    }
    *stream = reinterpret_cast<cudaStream_t>(new char);
    track(*stream, "stream");
    return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
    const Call call;
    DEMAND(undelivered.count(stream) == 0);
    untrack(stream);
    delete reinterpret_cast<char *>(stream);
    return cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
    Call call;
    note_work_on(stream);
    DEMAND(!is_capturing());
    counts.synchronisations++;
    const bool fails = call.fails();
    for (auto [next, end] = undelivered.equal_range(stream); next != end && !fails; ++next) {
        memcpy(next->second.to, next->second.bytes.data(), next->second.bytes.size());
    }
    undelivered.erase(stream);
    return fails ? cudaErrorLaunchFailure : cudaSuccess;
}

cudaError_t cudaMalloc(void **buffer, size_t bytes) {
    Call call;
    DEMAND(bytes > 0 && !is_capturing());
    counts.allocations++;
    void *made = call.fails() ? nullptr : allocate(bytes);
    if (made == nullptr) {
        return cudaErrorMemoryAllocation;
    }
    *buffer = made;
    return cudaSuccess;
}

cudaError_t cudaFree(void *buffer) {
    const Call call;
    DEMAND(!is_capturing());
    if (buffer != nullptr) {
        release(buffer);
    }
    return cudaSuccess;
}

cudaError_t cudaMemGetInfo(size_t *free_bytes, size_t *total_bytes) {
    Call call;
    if (call.fails()) {
        return cudaErrorUnknown;
    }
    *free_bytes = machine.memory_bytes - bytes_allocated();
    *total_bytes = machine.memory_bytes;
    return cudaSuccess;
}

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes *attributes, const void *address) {
    Call call;
    *attributes = {};
    attributes->device = device_holding(address);
    attributes->type = attributes->device < 0 ? cudaMemoryTypeUnregistered : cudaMemoryTypeDevice;
    return call.fails() ? cudaErrorUnknown : cudaSuccess;
}

cudaError_t cudaMemcpyAsync(void *to, const void *from, size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
    Call call;
    note_work_on(stream);
    const bool from_device = kind != cudaMemcpyHostToDevice;
    const bool to_device = kind != cudaMemcpyDeviceToHost;
    DEMAND(kind != cudaMemcpyHostToHost && kind != cudaMemcpyDefault);
    DEMAND(from_device == (device_holding(from) >= 0) && to_device == (device_holding(to) >= 0));
    const auto *source = static_cast<const char *>(from);
    DEMAND(source + bytes <= to || static_cast<char *>(to) + bytes <= source);
    if (call.fails()) {
        return cudaErrorUnknown;
    }
    if (from_device != to_device) {
        counts.large_transfers += bytes > FEW_SCALARS;
    }
    Access access;
    if (from_device) {
        access.open(from, bytes, "the source of a copy");
    }
    if (to_device) {
        access.open(to, bytes, "the target of a copy");
        memcpy(to, from, bytes);
    } else {
        undelivered.insert({stream, {to, {source, source + bytes}}});
    }
    return cudaSuccess;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

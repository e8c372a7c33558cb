// The CUDA runtime. Work runs as it is queued, but reaches the host only at a synchronisation.
#include "cuda/simulator/handle.h"

#include <cuda.h>

#include <algorithm>
#include <cstring>
#include <map>
#include <thread>

using namespace simulator;

namespace {

constexpr size_t FEW_SCALARS = 128;

// A copy that the host has not waited for. It must leave a pinned source alone until then.
struct Transfer {
    int64_t number;
    char *host;
    bool is_upload, is_pinned;
    std::vector<char> bytes;
};

std::multimap<cudaStream_t, Transfer> undelivered;
int64_t transfers_queued = 0;
std::map<const char *, size_t> pinned_blocks;
std::map<std::thread::id, int> device_of_thread; // of those that have a context

// Whether it starts in pinned memory, where it must end too.
bool is_pinned(const void *address, size_t bytes) {
    const auto *first = static_cast<const char *>(address);
    for (const auto &[block, size] : pinned_blocks) {
        if (first >= block && first < block + size) {
            DEMAND(first + bytes <= block + size);
            return true;
        }
    }
    return false;
}

void queue_transfer(cudaStream_t stream, const void *host, const char *source, size_t bytes) {
    const bool is_upload = host == source, pinned = is_pinned(host, bytes);
    if (pinned || !is_upload) {
        auto *place = static_cast<char *>(const_cast<void *>(host));
        undelivered.insert(
            {stream, {++transfers_queued, place, is_upload, pinned, {source, source + bytes}}});
    }
    if (pinned) {
        counts.pinned_copies++;
        counts.most_pinned_copies_queued =
            std::max(counts.most_pinned_copies_queued, int64_t(undelivered.count(stream)));
    }
}

// Completes a stream's transfers up to that number.
cudaError_t wait_for(cudaStream_t stream, int64_t last) {
    Call call;
    DEMAND(!is_capturing());
    counts.synchronisations++;
    const bool fails = call.fails();
    auto [next, end] = undelivered.equal_range(stream);
    for (; next != end && next->second.number <= last; next = undelivered.erase(next)) {
        const Transfer &transfer = next->second;
        if (transfer.is_upload &&
            !std::equal(transfer.bytes.begin(), transfer.bytes.end(), transfer.host)) {
            fault("pinned memory was changed while it was being copied");
        }
        if (!transfer.is_upload && !fails) {
            memcpy(transfer.host, transfer.bytes.data(), transfer.bytes.size());
        }
    }
    return fails ? cudaErrorLaunchFailure : cudaSuccess;
}

} // namespace

struct CUevent_st {
    int device;
    cudaStream_t stream;
    int64_t last_transfer; // -1 until it is recorded
};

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
    counts.contexts.insert(device);
    return cudaSuccess;
}

// A context is its device's number, counted from 1.
CUresult cuCtxGetCurrent(CUcontext *context) {
    Call call;
    const bool has_one = device_of_thread.count(std::this_thread::get_id()) > 0;
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    *context = reinterpret_cast<CUcontext>(intptr_t(has_one ? current_device() + 1 : 0));
    return call.fails() ? CUDA_ERROR_UNKNOWN : CUDA_SUCCESS;
}

CUresult cuCtxSetCurrent(CUcontext context) {
    const Call call;
    const auto device = reinterpret_cast<intptr_t>(context) - 1;
    DEMAND(device >= -1 && device < machine.devices);
    device_of_thread.erase(std::this_thread::get_id());
    if (context != nullptr) {
        device_of_thread[std::this_thread::get_id()] = int(device);
    }
    return CUDA_SUCCESS;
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
    const Call call;
    note_work_on(stream);
    return wait_for(stream, transfers_queued);
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t *event, unsigned flags) {
    const Call call;
    DEMAND(flags == cudaEventDisableTiming);
    return create(event, "event", cudaErrorMemoryAllocation, {current_device(), nullptr, -1});
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
    return destroy<cudaError_t>(event);
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
    Call call;
    DEMAND(is_tracked(event, "event") && event->device == current_device());
    note_work_on(stream);
    *event = {event->device, stream, transfers_queued};
    return call.fails() ? cudaErrorUnknown : cudaSuccess;
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
    const Call call;
    DEMAND(is_tracked(event, "event") && event->last_transfer >= 0);
    return wait_for(event->stream, event->last_transfer);
}

cudaError_t cudaHostAlloc(void **buffer, size_t bytes, unsigned flags) {
    Call call;
    DEMAND(bytes > 0 && flags == cudaHostAllocDefault && !is_capturing());
    if (call.fails()) {
        return cudaErrorMemoryAllocation;
    }
    char *block = new char[bytes];
    pinned_blocks[block] = bytes;
    track(*buffer = memset(block, 0xff, bytes), "pinned memory");
    return cudaSuccess;
}

cudaError_t cudaFreeHost(void *buffer) {
    const Call call;
    DEMAND(is_tracked(buffer, "pinned memory") && !is_capturing());
    untrack(buffer);
    pinned_blocks.erase(static_cast<char *>(buffer));
    for (const auto &[stream, transfer] : undelivered) {
        DEMAND(!transfer.is_pinned || is_pinned(transfer.host, 0));
    }
    delete[] static_cast<char *>(buffer);
    return cudaSuccess;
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
    attributes->type = attributes->device >= 0 ? cudaMemoryTypeDevice
                       : is_pinned(address, 0) ? cudaMemoryTypeHost
                                               : cudaMemoryTypeUnregistered;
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
    }
    if (from_device != to_device) {
        queue_transfer(stream, to_device ? from : to, source, bytes);
    }
    return cudaSuccess;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

EXPORT(cuCtxGetCurrent);
EXPORT(cuCtxSetCurrent);

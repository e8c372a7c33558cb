// What the parts of the simulator share. Nothing here may be thread_local: see prelude.h.
#ifndef PDFLOW_TESTS_SIMULATOR_INTERNALS_H
#define PDFLOW_TESTS_SIMULATOR_INTERNALS_H

#include "cuda/simulator/simulator.h"

#include <cuda_runtime_api.h>

#include <functional>
#include <mutex>

namespace simulator {

[[noreturn]] void fault(const std::string &cause);

// Ends the program unless a call is used as its manual demands.
#define DEMAND(condition)                                                                          \
    ((condition) ? void() : simulator::fault(std::string(__func__) + " needs " #condition))

// Host threads take turns on the device. Every entry point starts with one of these.
class Call {
  public:
    Call();
    bool fails();

  private:
    std::lock_guard<std::recursive_mutex> turn;
};

int current_device();
void note_work_on(cudaStream_t stream);

// Work that may be part of a graph goes through this. It runs now, unless the stream is being
// captured; so it must own copies of its arguments. The name tells one kind of node from another.
// NOLINTNEXTLINE(readability-redundant-declaration): the kernels see only prelude.h
cudaError_t enqueue(cudaStream_t stream, const char *name, std::function<cudaError_t()> work);
bool is_being_captured(cudaStream_t stream);
// Whether the calling thread has begun a capture, which forbids it to allocate, free or wait.
bool is_capturing();

// Streams, handles and descriptors.
void track(const void *object, const char *kind);
bool is_tracked(const void *object, const std::string &kind);
void untrack(const void *object);

void *allocate(size_t bytes); // NULL if the device is full
void release(void *buffer);
size_t allocation_count();
int device_holding(const void *address); // -1 for any other memory

// Device memory can be touched only while one of these has it open.
class Access {
  public:
    Access() = default;
    Access(const Access &) = delete;
    ~Access();

    // Opens the allocation that holds all these bytes, which must be on the current device.
    void open(const void *address, size_t bytes, const char *role);

  private:
    std::vector<uintptr_t> opened;
};

void export_function(const char *name, void *address);

} // namespace simulator

// Lets the simulated dlsym find a stand-in.
#define EXPORT(name)                                                                               \
    static const bool exported_##name =                                                            \
        (simulator::export_function(#name, reinterpret_cast<void *>(&(name))), true)

#endif

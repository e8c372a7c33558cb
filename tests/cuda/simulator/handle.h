// What the stand-ins for NVIDIA's libraries share.
#ifndef PDFLOW_TESTS_SIMULATOR_HANDLE_H
#define PDFLOW_TESTS_SIMULATOR_HANDLE_H

#include "cuda/simulator/internals.h"

#include <algorithm>

namespace simulator {

struct Handle {
    cudaStream_t stream = nullptr;
    int device = current_device();
};

// The status is an enum in which 0 is success.
template <typename Status, typename Object>
Status create(Object **object, const char *kind, Status failure, const Object &value = {}) {
    Call call;
    if (call.fails()) {
        return failure;
    }
    track(*object = new Object(value), kind);
    return Status(0);
}

template <typename Status, typename Object>
Status destroy(const Object *object) {
    const Call call;
    untrack(object);
    delete object;
    return Status(0);
}

template <typename Status>
Status set_stream(Handle *handle, const char *kind, cudaStream_t stream, Status failure) {
    Call call;
    DEMAND(is_tracked(handle, kind));
    handle->stream = stream;
    return call.fails() ? failure : Status(0);
}

// One call of a routine that works on the device.
struct Routine : Call, Access {
    Routine(const Handle *handle, const char *kind) {
        DEMAND(is_tracked(handle, kind) && handle->device == current_device());
        note_work_on(handle->stream);
        counts.launches++;
    }

    // Column-major.
    void open_matrix(const void *values, int64_t rows, int64_t columns, int64_t leading,
                     size_t element_bytes) {
        DEMAND(rows >= 0 && columns >= 0 && leading >= std::max<int64_t>(1, rows));
        open(values, columns > 0 ? ((columns - 1) * leading + rows) * element_bytes : 0,
             "a matrix");
    }
};

inline bool is_on_host(const void *address) {
    return address != nullptr && device_holding(address) < 0;
}

// Passes a size to Fortran.
struct Int {
    explicit Int(int64_t size) : value(int(size)) {}
    operator const int *() const {
        return &value;
    }
    int value;
};

} // namespace simulator

#endif

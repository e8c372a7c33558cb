// An array that the calling program keeps on the device.
#ifndef PDFLOW_TESTS_CUDA_DEVICE_ARRAY_H
#define PDFLOW_TESTS_CUDA_DEVICE_ARRAY_H

#include "support/values.h"

#include <cuda_runtime_api.h>

class DeviceArray {
  public:
    explicit DeviceArray(const Values &values) : count(values.size()) {
        EXPECT_EQ(cudaMalloc(&buffer, count * sizeof(double)), cudaSuccess);
        copy(buffer, values.data(), cudaMemcpyHostToDevice);
    }
    DeviceArray(const DeviceArray &) = delete;
    ~DeviceArray() {
        EXPECT_EQ(cudaFree(buffer), cudaSuccess);
    }

    double *data() const {
        return static_cast<double *>(buffer);
    }

    Values read() const {
        Values values(count);
        copy(values.data(), buffer, cudaMemcpyDeviceToHost);
        return values;
    }

  private:
    void copy(void *to, const void *from, cudaMemcpyKind kind) const {
        EXPECT_EQ(cudaMemcpyAsync(to, from, count * sizeof(double), kind, nullptr), cudaSuccess);
        EXPECT_EQ(cudaStreamSynchronize(nullptr), cudaSuccess);
    }

    size_t count;
    void *buffer = nullptr;
};

#endif

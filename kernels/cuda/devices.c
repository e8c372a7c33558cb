/* Finds GPUs, and says what is missing if there are none. */
#include "cuda/cuda.h"

#include <cuda_runtime_api.h>
#include <stdio.h>

static void explain_absence(cudaError_t error, char *text, size_t size) {
    int driver = 0;
    cudaDriverGetVersion(&driver);
    if (driver == 0 || error == cudaErrorStubLibrary) {
        snprintf(text, size, "no NVIDIA driver is installed");
    } else if (error == cudaErrorInsufficientDriver) {
        snprintf(text, size, "the NVIDIA driver supports CUDA %d.%d, and this build needs CUDA %d",
                 driver / 1000, driver % 1000 / 10, CUDART_VERSION / 1000);
    } else if (error == cudaErrorNoDevice || error == cudaSuccess) {
        snprintf(text, size, "the NVIDIA driver finds no CUDA device");
    } else {
        snprintf(text, size, "CUDA does not start: %s", cudaGetErrorString(error));
    }
}

bool cuda_describe(int index, pdflow_gpu_info *info) {
    int count = 0; /* stays unwritten without a driver */
    cudaError_t error = cudaGetDeviceCount(&count);
    if (error != cudaSuccess || count == 0) {
        explain_absence(error, info->message, sizeof info->message);
        return false;
    }
    if (index < 0 || index >= count) {
        snprintf(info->message, sizeof info->message,
                 "there is no CUDA device %d; they are numbered 0 to %d", index, count - 1);
        return false;
    }
    struct cudaDeviceProp properties;
    error = cudaGetDeviceProperties(&properties, index);
    if (error != cudaSuccess) {
        snprintf(info->message, sizeof info->message, "CUDA device %d does not answer: %s", index,
                 cudaGetErrorString(error));
        return false;
    }
    snprintf(info->name, sizeof info->name, "%s", properties.name);
    info->compute_capability = 10 * properties.major + properties.minor;
    info->memory_bytes = (int64_t)properties.totalGlobalMem;
    info->driver_version = 0;
    cudaDriverGetVersion(&info->driver_version);
    return true;
}

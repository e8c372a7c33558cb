#include "support/device.h"
#include "cuda/cuda.h"

pdflow_device device_under_test() {
    return PDFLOW_DEVICE_CUDA;
}

void open_backend_under_test(Backend *backend) {
    cuda_backend_open(backend, {0, nullptr, false, CUDA_ALL_LIBRARIES});
}

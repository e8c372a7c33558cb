#include "cpu/cpu.h"
#include "support/device.h"

pdflow_device device_under_test() {
    return PDFLOW_DEVICE_CPU;
}

void open_backend_under_test(Backend *backend) {
    cpu_backend_open(backend, 0, cpu_best_simd());
}

size_t bytes_in_use() {
    return heap_bytes_in_use();
}

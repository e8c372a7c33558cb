#include "cpu/cpu.h"
#include "support/device.h"

#include <malloc.h>

pdflow_device device_under_test() {
    return PDFLOW_DEVICE_CPU;
}

void open_backend_under_test(Backend *backend) {
    cpu_backend_open(backend, 0, cpu_best_simd());
}

// Constant under AddressSanitizer, whose own leak check takes over.
size_t bytes_in_use() {
    const struct mallinfo2 heap = mallinfo2();
    return heap.uordblks + heap.hblkhd;
}

// The tests in common/ are linked once per back end, each time with its own definition of these.
#ifndef PDFLOW_TESTS_SUPPORT_DEVICE_H
#define PDFLOW_TESTS_SUPPORT_DEVICE_H

#include "backend.h"

#include <malloc.h>

pdflow_device device_under_test();
void open_backend_under_test(Backend *backend);

// Bytes that the solver could have leaked: it allocates from the pool that this counts.
size_t bytes_in_use();

// Constant under AddressSanitizer, whose own leak check takes over.
inline size_t heap_bytes_in_use() {
    // malloc counts its cache of small blocks as in use, so that is filled to the brim first.
    for (size_t bytes = 16; bytes <= 1040; bytes += 16) {
        void *volatile blocks[16];
        for (void *volatile &block : blocks) {
            block = malloc(bytes);
        }
        for (void *volatile &block : blocks) {
            free(block);
        }
    }
    const struct mallinfo2 heap = mallinfo2();
    return heap.uordblks + heap.hblkhd;
}

inline pdflow_options default_options() {
    pdflow_options options = PDFLOW_INIT(pdflow_options);
    options.device = device_under_test();
    return options;
}

#endif

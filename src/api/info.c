#include "cpu/cpu.h"
#include "cpu/host_memory.h"
#include "cuda/cuda.h"

#include <string.h>

pdflow_error pdflow_get_info(pdflow_info *info) {
    if (!info || info->size < offsetof(pdflow_info, simd)) {
        return PDFLOW_ERROR_ARGUMENT;
    }
    pdflow_info known = {.size = info->size, .version = PDFLOW_VERSION};
    cpu_describe(&known);
#ifdef PDFLOW_CVODE
    known.has_cvode = 1;
#endif
    memcpy(info, &known, info->size < sizeof known ? info->size : sizeof known);
    return PDFLOW_OK;
}

pdflow_error pdflow_get_gpu_info(int32_t index, pdflow_gpu_info *info) {
    if (!info || info->size < offsetof(pdflow_gpu_info, name)) {
        return PDFLOW_ERROR_ARGUMENT;
    }
    pdflow_gpu_info known = {.size = info->size};
    const bool exists = cuda_describe(index, &known);
    memcpy(info, &known, info->size < sizeof known ? info->size : sizeof known);
    return exists ? PDFLOW_OK : PDFLOW_ERROR_DEVICE;
}

int64_t pdflow_available_memory(void) {
    return (int64_t)host_memory_available();
}

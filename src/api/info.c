#include "cpu/cpu.h"
#include "cpu/host_memory.h"

#include <string.h>

pdflow_error pdflow_get_info(pdflow_info *info) {
    if (!info || info->size < offsetof(pdflow_info, simd)) {
        return PDFLOW_ERROR_ARGUMENT;
    }
    pdflow_info known = {.size = info->size, .version = PDFLOW_VERSION};
    cpu_describe(&known);
    memcpy(info, &known, info->size < sizeof known ? info->size : sizeof known);
    return PDFLOW_OK;
}

int64_t pdflow_available_memory(void) {
    return (int64_t)host_memory_available();
}

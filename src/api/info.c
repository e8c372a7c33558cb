#include "cpu/cpu.h"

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

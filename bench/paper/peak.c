#include "peak.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool peak_reset(void) {
    FILE *file = fopen("/proc/self/clear_refs", "we");
    const bool written = file && fputs("5", file) >= 0;
    return file && fclose(file) == 0 && written;
}

double peak_bytes(void) {
    static const char KEY[] = "VmHWM:";
    double bytes = NAN;
    FILE *file = fopen("/proc/self/status", "re");
    for (char line[256]; file && fgets(line, sizeof line, file);) {
        bytes =
            strncmp(line, KEY, strlen(KEY)) == 0 ? 1024 * strtod(line + strlen(KEY), NULL) : bytes;
    }
    if (file) {
        fclose(file);
    }
    return bytes;
}

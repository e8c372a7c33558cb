#include "io/complaint.h"

#include <stdio.h>

static _Thread_local char complaint[256];

void complaint_clear(void) {
    complaint[0] = '\0';
}

void complaint_record(const char *message) {
    if (!complaint_exists()) {
        snprintf(complaint, sizeof complaint, "%s", message);
    }
}

bool complaint_exists(void) {
    return complaint[0] != '\0';
}

bool complaint_refuse(const char *format_name, Fault *fault) {
    return REFUSE(fault, "%s error: %s", format_name,
                  complaint_exists() ? complaint : "the file is damaged or truncated");
}

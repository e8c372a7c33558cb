/* Chooses the device of a solve, and opens its back end. */
#ifndef PDFLOW_API_DEVICE_H
#define PDFLOW_API_DEVICE_H

#include "backend.h"

/* What a solve would ask of a GPU. */
typedef struct {
    double worth;               /* its size, where 1 repays the start of a GPU */
    double bytes;               /* the memory that it needs there */
    unsigned libraries;         /* a set of CudaLibrary */
    const char *cpu_only;       /* why it cannot run there; NULL if it can */
    const char *cpu_by_default; /* likewise, why it goes there only if asked to */
} Demand;

enum { DEVICE_REASON_BYTES = sizeof(((pdflow_report *)NULL)->device_reason) };

/* Close the back end even if this fails. */
void device_open(Backend *backend, const pdflow_options *options, Demand demand,
                 char reason[DEVICE_REASON_BYTES]);

#endif

/* Host memory, and how much of it this process may still take. */
#ifndef PDFLOW_CPU_HOST_MEMORY_H
#define PDFLOW_CPU_HOST_MEMORY_H

#include <stddef.h>

/* Aligned for SIMD, on huge pages if large. Release it with free. NULL on failure. */
void *host_allocate(size_t bytes);

/* The least that the machine, the control group and the address-space limit leave. Linux hands out
   more than it has, and kills the process on first use, so a large request must ask first. */
size_t host_memory_available(void);

#endif

/* Host memory, and how much of it this process may still take. */
#ifndef PDFLOW_CPU_HOST_MEMORY_H
#define PDFLOW_CPU_HOST_MEMORY_H

#include <stddef.h>

/* Aligned for SIMD, on huge pages if large. Release it with free. NULL on failure. */
void *host_allocate(size_t bytes);

/* Has each huge page of a fresh buffer cleared by one thread. Threads that meet on a new page would
   each clear a copy. */
void host_fault_in(void *buffer, size_t bytes, int threads);

/* The least that the machine, the control group and the address-space limit leave. Linux hands out
   more than it has, and kills the process on first use, so a large request must ask first. */
size_t host_memory_available(void);

#endif

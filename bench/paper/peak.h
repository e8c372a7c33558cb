/* The peak of this process's resident memory. */
#ifndef PDFLOW_BENCH_PEAK_H
#define PDFLOW_BENCH_PEAK_H

#include <stdbool.h>

/* Starts it afresh. False where the system cannot. */
bool peak_reset(void);
double peak_bytes(void);

#endif

/* A sparse matrix as a list of its entries. */
#ifndef PDFLOW_IO_ARRAYS_TRIPLETS_H
#define PDFLOW_IO_ARRAYS_TRIPLETS_H

#include "io/fault.h"

#include <stdint.h>

/* Indices start at 0, and repeated entries add up. Owns its pointers; a zeroed one is empty. */
typedef struct Triplets {
    int64_t count;
    int64_t *rows, *columns;
    double *values;
} Triplets;

/* Refuses a count that a header promises and the memory cannot hold. */
bool triplets_check_memory(double count, int64_t available_bytes, Fault *fault);

/* Skips a zero. After a failure, the triplets can only be freed. */
bool triplets_add(Triplets *triplets, int64_t row, int64_t column, double value, Fault *fault);
void triplets_free(Triplets *triplets);

#endif

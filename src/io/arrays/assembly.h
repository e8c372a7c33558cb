/* Builds a matrix from a list of its entries, as a column-major array or as triplets. */
#ifndef PDFLOW_IO_ARRAYS_ASSEMBLY_H
#define PDFLOW_IO_ARRAYS_ASSEMBLY_H

#include "io/format.h"

/* For an array that has its shape, and up to this many entries. */
bool assembly_begin(Array *array, const ReadOptions *options, double entries, Fault *fault);

/* The indices lie within the shape. Repeated entries are summed. */
bool assembly_add(Array *array, const ReadOptions *options, int64_t row, int64_t column,
                  double value, Fault *fault);

#endif

#include "io/arrays/assembly.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* The dense solvers are the faster ones, so a matrix stays sparse only where that saves much: if
   it has more entries than fit in 32 MB, and at most this share of them is listed. */
static const double MAX_SMALL_COUNT = 4e6;
static const double MAX_SPARSE_DENSITY = 0.1;

bool assembly_begin(Array *array, const ReadOptions *options, double entries, Fault *fault) {
    array->column_major = true;
    const double count = array_promised_count(array);
    if (options->sparse != NULL && !array_is_vector(array) && count > MAX_SMALL_COUNT &&
        entries <= MAX_SPARSE_DENSITY * count) {
        return triplets_check_memory(entries, options->available_bytes, fault);
    }
    if (!array_allocate(array, options->available_bytes, fault)) {
        return false;
    }
    memset(array->values, 0, (size_t)array_count(array) * sizeof(double));
    return true;
}

bool assembly_add(Array *array, const ReadOptions *options, int64_t row, int64_t column,
                  double value, Fault *fault) {
    if (isnan(value) || (isinf(value) && !options->admits_infinity)) {
        return REFUSE(fault, "entry [%" PRId64 ", %" PRId64 "] is %s", row, column,
                      isnan(value) ? "NaN" : "infinite");
    }
    if (array->values == NULL) {
        return triplets_add(options->sparse, row, column, value, fault);
    }
    double *sum = &array->values[row + column * array->shape[0]];
    *sum += value;
    return isfinite(*sum) || *sum == value ||
           REFUSE(fault, "the sum of the repeated entries overflows");
}

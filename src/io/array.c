#include "io/array.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

enum { CACHE_LINE_BYTES = 64, HUGE_PAGE_BYTES = 2 << 20 };

/* Huge pages spare a large array most of its page faults, and the solver its TLB misses. */
static void *allocate_aligned(size_t bytes) {
    const bool is_large = bytes >= 2 * (size_t)HUGE_PAGE_BYTES;
    void *memory = NULL;
    if (posix_memalign(&memory, is_large ? HUGE_PAGE_BYTES : CACHE_LINE_BYTES, bytes) != 0) {
        return NULL;
    }
#ifdef MADV_HUGEPAGE
    if (is_large) {
        madvise(memory, bytes, MADV_HUGEPAGE); /* Only a hint: a refusal changes nothing. */
    }
#endif
    return memory;
}

static ShapeText join(const int64_t *numbers, int count, const char *separator) {
    ShapeText joined = {""};
    size_t length = 0;
    for (int k = 0; k < count; k++) {
        length += (size_t)snprintf(joined.text + length, sizeof joined.text - length, "%s%" PRId64,
                                   k > 0 ? separator : "", numbers[k]);
    }
    return joined;
}

bool memory_suffices(const char *what, double bytes, int64_t available_bytes, Fault *fault) {
    if (bytes > (double)available_bytes || bytes >= (double)PTRDIFF_MAX) {
        fault_set(fault, FAULT_RESOURCE,
                  "%s need %.3g GB of memory, but only %.3g GB are available", what, bytes / 1e9,
                  (double)available_bytes / 1e9);
        return false;
    }
    return true;
}

bool array_check_size(const Array *array, double bytes_each, int64_t available_bytes,
                      Fault *fault) {
    if (array_promised_count(array) == 0) {
        return REFUSE(fault, "the array is empty: its shape is %s", array_shape_text(array).text);
    }
    char what[sizeof(ShapeText) + 8];
    snprintf(what, sizeof what, "%s values", array_shape_text(array).text);
    return memory_suffices(what, array_promised_count(array) * bytes_each, available_bytes, fault);
}

bool array_allocate(Array *array, int64_t available_bytes, Fault *fault) {
    if (!array_check_size(array, sizeof(double), available_bytes, fault)) {
        return false;
    }
    const size_t bytes = (size_t)array_count(array) * sizeof(double);
    array->values = allocate_aligned(bytes);
    if (array->values == NULL) {
        fault_set(fault, FAULT_RESOURCE, "out of memory: %s values need %.3g GB",
                  array_shape_text(array).text, (double)bytes / 1e9);
        return false;
    }
    return true;
}

void array_free(Array *array) {
    while (array->picture.chunks != NULL) {
        Chunk *chunk = array->picture.chunks;
        array->picture.chunks = chunk->next;
        free(chunk);
    }
    free(array->picture.alpha);
    name_table_free(&array->names);
    free(array->values);
    triplets_free(&array->entries);
    *array = (Array){0};
}

bool array_pack_by_rows(Array *array, int64_t available_bytes, Fault *fault) {
    if (!array->column_major) {
        return true;
    }
    Array packed = *array;
    if (!array_allocate(&packed, available_bytes, fault)) {
        return false;
    }
    const int64_t count = array_count(array);
    for (int64_t k = 0; k < count; k++) {
        int64_t stored = 0, rest = k;
        for (int axis = array->rank - 1; axis >= 0; axis--) {
            stored = stored * array->shape[axis] + rest % array->shape[axis];
            rest /= array->shape[axis];
        }
        packed.values[k] = array->values[stored];
    }
    free(array->values);
    array->values = packed.values;
    array->column_major = false;
    return true;
}

void array_remark(Array *array, const char *format, ...) {
    char clause[sizeof array->remark];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(clause, sizeof clause, format, arguments);
    va_end(arguments);
    message_append(array->remark, sizeof array->remark, "; ", clause);
}

double array_promised_count(const Array *array) {
    double count = 1;
    for (int axis = 0; axis < array->rank; axis++) {
        count *= (double)array->shape[axis];
    }
    return count;
}

int64_t array_count(const Array *array) {
    return (int64_t)array_promised_count(array); /* Exact: no memory holds 2^53 values. */
}

int64_t array_extent(const Array *array, int axis) {
    return axis < array->rank ? array->shape[axis] : 1;
}

int64_t array_stride(const Array *array, int axis) {
    int64_t stride = 1;
    for (int other = 0; other < array->rank; other++) {
        if (array->column_major ? other < axis : other > axis) {
            stride *= array->shape[other];
        }
    }
    return stride;
}

bool array_is_vector(const Array *array) {
    return array->rank <= 2 && (array_extent(array, 0) == 1 || array_extent(array, 1) == 1);
}

ShapeText array_shape_text(const Array *array) {
    return array->rank == 0 ? (ShapeText){"a scalar"} : join(array->shape, array->rank, " x ");
}

static bool check_magnitudes(const Array *array, double largest, Fault *fault) {
    const int64_t count = array_count(array);
    int64_t position = 0;
    while (position < count && fabs(array->values[position]) <= largest) {
        position++;
    }
    if (position == count) {
        return true;
    }
    int64_t index[ARRAY_MAX_RANK] = {0};
    for (int axis = 0; axis < array->rank; axis++) {
        index[axis] = position / array_stride(array, axis) % array->shape[axis];
    }
    return REFUSE(fault, "entry [%s] is %s", join(index, array->rank, ", ").text,
                  isnan(array->values[position]) ? "NaN" : "infinite");
}

bool array_check_finite(const Array *array, Fault *fault) {
    return check_magnitudes(array, DBL_MAX, fault);
}

bool array_check_not_nan(const Array *array, Fault *fault) {
    return check_magnitudes(array, INFINITY, fault);
}

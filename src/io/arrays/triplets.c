#include "io/arrays/triplets.h"

#include "io/array.h"
#include "io/list.h"

#include <stdio.h>

bool triplets_check_memory(double count, int64_t available_bytes, Fault *fault) {
    char what[48];
    snprintf(what, sizeof what, "%.15g entries", count);
    return memory_suffices(what, count * (2 * sizeof(int64_t) + sizeof(double)), available_bytes,
                           fault);
}

bool triplets_add(Triplets *triplets, int64_t row, int64_t column, double value, Fault *fault) {
    if (value == 0) {
        return true;
    }
    const int64_t k = triplets->count++;
    triplets->rows = list_extend(triplets->rows, k, sizeof row);
    triplets->columns = list_extend(triplets->columns, k, sizeof column);
    triplets->values = list_extend(triplets->values, k, sizeof value);
    if (triplets->rows == NULL || triplets->columns == NULL || triplets->values == NULL) {
        return OUT_OF_MEMORY(fault);
    }
    triplets->rows[k] = row;
    triplets->columns[k] = column;
    triplets->values[k] = value;
    return true;
}

void triplets_free(Triplets *triplets) {
    free(triplets->rows);
    free(triplets->columns);
    free(triplets->values);
    *triplets = (Triplets){0};
}

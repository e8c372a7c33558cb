#include "io/triplets.h"

#include "io/list.h"

bool triplets_check_memory(double count, int64_t available_bytes, Fault *fault) {
    const double bytes = count * (2 * sizeof(int64_t) + sizeof(double));
    if (bytes > (double)available_bytes) {
        fault_set(fault, FAULT_RESOURCE,
                  "%.15g entries need %.3g GB of memory, but only %.3g GB are available", count,
                  bytes / 1e9, (double)available_bytes / 1e9);
        return false;
    }
    return true;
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

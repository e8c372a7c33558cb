#include "api/constraint.h"

#include <stdio.h>

bool constraint_check_b(Call *call, int64_t rows, const double *b, int64_t b_length) {
    if (b_length != rows) {
        return REFUSE(call, "A has %lld rows, but b has %lld entries", (long long)rows,
                      (long long)b_length);
    }
    return b || rows == 0 || REFUSE(call, "b is NULL");
}

bool constraint_read(Call *call, const pdflow_matrix *given, const double *b, int64_t b_length,
                     Matrix *A) {
    pdflow_matrix known;
    if (!matrix_read(call, "A", given, 1, &known)) {
        return false;
    }
    *A = matrix_as_dense(&known);
    return (matrix_is_dense(&known) || REFUSE(call, "A must be dense")) &&
           constraint_check_b(call, known.rows, b, b_length);
}

bool constraint_check_finite(Call *call, const char *name, int64_t length, const double *given) {
    const double *values = call_view_on_host(call, length, given);
    for (int64_t i = 0; values && i < length; i++) {
        if (!isfinite(values[i])) {
            char position[24];
            snprintf(position, sizeof position, "%lld", (long long)i);
            call_blame_entry(call, name, position, values[i]);
            return false;
        }
    }
    return values != NULL;
}

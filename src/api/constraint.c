#include "api/constraint.h"

#include <limits.h>
#include <stdio.h>

/* More elements than any address space holds, yet safe to count in bytes. */
static const double MAX_ELEMENTS = 1e17;

static bool read_matrix(Call *call, const pdflow_matrix *given, Matrix *A) {
    pdflow_matrix known;
    if (!call_read_struct(call, "A", given, &known, sizeof known)) {
        return false;
    }
    const long long rows = known.rows, columns = known.columns;
    if (rows < 1 || columns < 1) {
        return REFUSE(call, "A is empty: it has %lld rows and %lld columns", rows, columns);
    }
    if (known.layout != PDFLOW_ROW_MAJOR && known.layout != PDFLOW_COLUMN_MAJOR) {
        return REFUSE(call, "there is no layout %d", (int)known.layout);
    }
    const bool row_major = known.layout == PDFLOW_ROW_MAJOR;
    const long long line = row_major ? columns : rows;
    const long long leading = known.leading_dimension ? known.leading_dimension : line;
    if (leading < line) {
        return REFUSE(call, "the leading dimension of A is %lld, but a %s has %lld entries",
                      leading, row_major ? "row" : "column", line);
    }
    const long long lines = row_major ? rows : columns;
    if (lines > INT_MAX || leading > INT_MAX || (double)lines * (double)leading > MAX_ELEMENTS) {
        return REFUSE(call, "A is too large: %lld x %lld with the leading dimension %lld", rows,
                      columns, leading);
    }
    if (!known.values) {
        return REFUSE(call, "the values of A are NULL");
    }
    *A = (Matrix){(void *)known.values, rows, columns, leading, FLOAT64, row_major};
    return true;
}

bool constraint_read(Call *call, const pdflow_matrix *given, const double *b, int64_t b_length,
                     Matrix *A) {
    if (!read_matrix(call, given, A)) {
        return false;
    }
    if (b_length != A->rows) {
        return REFUSE(call, "A has %lld rows, but b has %lld entries", (long long)A->rows,
                      (long long)b_length);
    }
    return b || REFUSE(call, "b is NULL");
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

int64_t constraint_span(Matrix A) {
    const Matrix stored = A.row_major ? matrix_transposed(A) : A;
    return (stored.columns - 1) * stored.leading + stored.rows;
}

void constraint_blame_matrix(Call *call, Matrix A) {
    const Matrix stored = A.row_major ? matrix_transposed(A) : A;
    const double *values = call_view_on_host(call, constraint_span(A), A.values);
    for (long long line = 0; values && line < stored.columns; line++) {
        for (long long k = 0; k < stored.rows; k++) {
            const double value = values[line * A.leading + k];
            if (!isfinite(value)) {
                char position[48];
                snprintf(position, sizeof position, "%lld, %lld", A.row_major ? line : k,
                         A.row_major ? k : line);
                call_blame_entry(call, "A", position, value);
                return;
            }
        }
    }
}

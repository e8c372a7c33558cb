#include "api/matrix.h"
#include "cuda/cuda.h"
#include "math/formula.h"

#include <limits.h>
#include <stdio.h>

/* More elements than any address space holds, yet safe to count in bytes. */
static const double MAX_ELEMENTS = 1e17;
/* With these the CPU needs a second or so, as does the start of CUDA and its libraries. */
static const double DENSE_WORTH_A_GPU = 2e7, SPARSE_WORTH_A_GPU = 4e6, DCT_WORTH_A_GPU = 5e5;

bool matrix_is_dense(const pdflow_matrix *known) {
    return known->layout == PDFLOW_ROW_MAJOR || known->layout == PDFLOW_COLUMN_MAJOR;
}

bool matrix_has_entries(const pdflow_matrix *known) {
    return known->layout < PDFLOW_PARTIAL_DCT;
}

Matrix matrix_as_dense(const pdflow_matrix *known) {
    const bool row_major = known->layout == PDFLOW_ROW_MAJOR;
    const int64_t line = row_major ? known->columns : known->rows;
    const int64_t leading = known->leading_dimension ? known->leading_dimension : line;
    const Precision precision = known->float32_values ? FLOAT32 : FLOAT64;
    void *values = known->float32_values ? (void *)known->float32_values : (void *)known->values;
    return (Matrix){values, known->rows, known->columns, leading, precision, row_major, false};
}

static bool check_dense(Call *call, const char *name, Matrix A) {
    const long long line = A.row_major ? A.columns : A.rows, leading = A.leading;
    const long long lines = A.row_major ? A.rows : A.columns;
    if (leading < line) {
        return REFUSE(call, "the leading dimension of %s is %lld, but a %s has %lld entries", name,
                      leading, A.row_major ? "row" : "column", line);
    }
    if (lines > INT_MAX || leading > INT_MAX || (double)lines * (double)leading > MAX_ELEMENTS) {
        return REFUSE(call, "%s is too large: %lld x %lld with the leading dimension %lld", name,
                      (long long)A.rows, (long long)A.columns, leading);
    }
    return A.values || A.rows == 0 || REFUSE(call, "the values of %s are NULL", name);
}

bool matrix_read(Call *call, const char *name, const pdflow_matrix *given, int64_t least_rows,
                 pdflow_matrix *known) {
    if (!call_read_struct(call, name, given, known, sizeof *known)) {
        return false;
    }
    const long long rows = known->rows, columns = known->columns;
    if (rows < least_rows || columns < 1) {
        return REFUSE(call, "%s is empty: it has %lld rows and %lld columns", name, rows, columns);
    }
    if ((unsigned)known->layout > PDFLOW_MATRIX_FREE) {
        return REFUSE(call, "there is no layout %d", (int)known->layout);
    }
    if (known->float32_values && (known->values || !matrix_is_dense(known))) {
        return REFUSE(call, "%s has float32_values, so it must be dense and have no other values",
                      name);
    }
    if (matrix_is_dense(known)) {
        return check_dense(call, name, matrix_as_dense(known));
    }
    if (fmax((double)rows + (double)columns, (double)known->entries) > MAX_ELEMENTS / 100) {
        return REFUSE(call, "%s is too large: %lld x %lld", name, rows, columns);
    }
    if (known->layout == PDFLOW_TRIPLETS && known->entries < 0) {
        return REFUSE(call, "%s has %lld entries", name, (long long)known->entries);
    }
    return known->layout != PDFLOW_MATRIX_FREE || (known->apply && known->adjoint) ||
           REFUSE(call, "%s is matrix-free, and needs both 'apply' and 'adjoint'", name);
}

/* Only a guide to the choice of device, which is made already if the data is there. */
static double sparse_entries(const Call *call, const pdflow_matrix *known) {
    if (known->layout == PDFLOW_TRIPLETS || !known->starts || call->run.options.data_on_device) {
        return (double)known->entries;
    }
    return (double)known->starts[known->layout == PDFLOW_CSR ? known->rows : known->columns];
}

bool matrix_check_b(Call *call, int64_t rows, const double *b, int64_t b_length) {
    if (b_length != rows) {
        return REFUSE(call, "A has %lld rows, but b has %lld entries", (long long)rows,
                      (long long)b_length);
    }
    return b || rows == 0 || REFUSE(call, "b is NULL");
}

void matrix_add_demand(const Call *call, const pdflow_matrix *known, Demand *demand) {
    const double columns = (double)known->columns;
    if (matrix_is_dense(known)) {
        demand->worth += (double)known->rows * columns / DENSE_WORTH_A_GPU;
        const double rows = (double)known->rows; /* A, its scaled forms, and a factor */
        demand->bytes += rows * (2.5 * columns + 3 * fmin(rows, columns)) * sizeof(double);
        demand->libraries |= rows > 0 ? CUDA_DENSE : 0;
    } else if (known->layout == PDFLOW_PARTIAL_DCT) {
        demand->worth += columns / DCT_WORTH_A_GPU;
        demand->bytes += columns * 6 * sizeof(double);
        demand->libraries |= CUDA_FFT;
    } else if (known->layout == PDFLOW_MATRIX_FREE) {
        demand->cpu_by_default = "the problem has callbacks";
    } else {
        demand->worth += sparse_entries(call, known) / SPARSE_WORTH_A_GPU;
        /* A and its transpose, as given and scaled, with indices of both widths */
        demand->bytes += sparse_entries(call, known) * 8 * sizeof(double);
        demand->libraries |= known->rows > 0 ? CUDA_SPARSE : 0;
    }
}

void matrix_blame_dense(Call *call, const char *name, Matrix A) {
    const Matrix stored = A.row_major ? matrix_transposed(A) : A;
    const void *values =
        call_view_on_host(call, matrix_span(A), precision_bytes(A.precision), A.values);
    for (long long line = 0; values && line < stored.columns; line++) {
        for (long long k = 0; k < stored.rows; k++) {
            const double value = load_real(values, line * A.leading + k, A.precision);
            if (!isfinite(value)) {
                char position[48];
                snprintf(position, sizeof position, "%lld, %lld", A.row_major ? line : k,
                         A.row_major ? k : line);
                call_blame_entry(call, name, position, value);
                return;
            }
        }
    }
}

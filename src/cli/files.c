#include "cli/matrix.h"

pdflow_matrix matrix_of_triplets(int64_t rows, int64_t columns, const Triplets *triplets) {
    return (pdflow_matrix){
        .size = sizeof(pdflow_matrix),
        .rows = rows,
        .columns = columns,
        .layout = PDFLOW_TRIPLETS,
        .entries = triplets->count,
        .row_indices = triplets->rows,
        .column_indices = triplets->columns,
        .values = triplets->values,
    };
}

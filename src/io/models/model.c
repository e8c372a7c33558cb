#include "io/models/model.h"

#include <stdlib.h>

/* All six vectors share the allocation that starts at `cost`. */
bool model_allocate(Model *model, Fault *fault) {
    const int64_t rows = model->rows.count;
    const int64_t columns = model->columns.count;
    model->cost = malloc(3 * (size_t)(rows + columns) * sizeof(double));
    if (model->cost == NULL) {
        return OUT_OF_MEMORY(fault);
    }
    model->lower = model->cost + columns;
    model->upper = model->lower + columns;
    model->b = model->upper + columns;
    model->row_lower = model->b + rows;
    model->row_upper = model->row_lower + rows;
    return true;
}

void model_free(Model *model) {
    name_table_free(&model->rows);
    name_table_free(&model->columns);
    free(model->cost);
    triplets_free(&model->A);
    triplets_free(&model->Q);
    *model = (Model){0};
}

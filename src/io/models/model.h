/* A linear or quadratic program with names, as a file states it. */
#ifndef PDFLOW_IO_MODELS_MODEL_H
#define PDFLOW_IO_MODELS_MODEL_H

#include "io/arrays/triplets.h"
#include "io/models/name_table.h"

/*
 * Minimise or maximise constant + cost'x + x'Qx/2 subject to row_lower <= Ax - b <= row_upper and
 * lower <= x <= upper. Owns its pointers; a zeroed one is empty.
 */
typedef struct Model {
    NameTable rows, columns;
    bool maximises;
    double constant;
    double *cost, *lower, *upper;
    double *b, *row_lower, *row_upper;
    Triplets A;
    Triplets Q; /* Both triangles. */

    /* What the file says beyond that. A line of 0 stands for none. */
    int64_t first_integer, first_integer_line;
    int64_t first_unused_set_line;
} Model;

/* Allocates the vectors, uninitialised, for the rows and columns that are named. */
bool model_allocate(Model *model, Fault *fault);
void model_free(Model *model);

#endif

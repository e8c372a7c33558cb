/* Matrices from files, as the library takes them. */
#ifndef PDFLOW_CLI_MATRIX_H
#define PDFLOW_CLI_MATRIX_H

#include "io/triplets.h"

#include <pdflow/pdflow.h>

/* Borrows the entries. */
pdflow_matrix matrix_of_triplets(int64_t rows, int64_t columns, const Triplets *triplets);

#endif

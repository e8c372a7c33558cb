/* Files that say something about each column of A: weights, bounds and group labels. */
#ifndef PDFLOW_CLI_COLUMNS_H
#define PDFLOW_CLI_COLUMNS_H

#include "cli/command.h"
#include "io/array.h"

/* Refuses all but a vector with a value for each column. */
bool columns_check_shape(const char *path, const Array *array, int64_t columns, Fault *fault);

bool columns_check_weights(const char *path, const Array *weights, Fault *fault);

/* What --groups and --weights give. */
typedef struct Grouping {
    int64_t *groups; /* NULL, or each column's, numbered from 0 in the order of the labels. */
    int64_t count;   /* Without labels, each column is a group. */
    Array weights;   /* No values, or one for each group. */
} Grouping;

/* Reads into a zeroed grouping, which is to be freed in any case. */
bool grouping_read(const Arguments *arguments, int64_t columns, Grouping *grouping, Fault *fault);
void grouping_free(Grouping *grouping);

#endif

#include "cli/columns.h"

#include "cli/files.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* From here on, doubles merge neighbouring whole numbers. */
static const double LABEL_LIMIT = 0x1p53;

static bool check_length(const char *path, const Array *array, int64_t length, const char *unit,
                         Fault *fault) {
    return (array_is_vector(array) && array_count(array) == length) ||
           REFUSE(fault,
                  "%s: expected one value for each %s, %" PRId64 " in all, but the shape is %s",
                  path, unit, length, array_shape_text(array).text);
}

bool columns_check_shape(const char *path, const Array *array, int64_t columns, Fault *fault) {
    return check_length(path, array, columns, "column of A", fault);
}

bool columns_check_weights(const char *path, const Array *weights, Fault *fault) {
    const int64_t count = array_count(weights);
    for (int64_t k = 0; k < count; k++) {
        if (weights->values[k] < 0) {
            return REFUSE(fault, "%s: entry [%" PRId64 "] is %g, but a weight cannot be negative",
                          path, k, weights->values[k]);
        }
    }
    return true;
}

static bool check_labels(const char *path, const double *labels, int64_t columns, Fault *fault) {
    for (int64_t j = 0; j < columns; j++) {
        if (labels[j] != floor(labels[j]) || fabs(labels[j]) >= LABEL_LIMIT) {
            return REFUSE(
                fault, "%s: entry [%" PRId64 "] is %.17g, but a label is a whole number below 2^53",
                path, j, labels[j]);
        }
    }
    return true;
}

static int compare(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static bool number_groups(const double *labels, size_t columns, Grouping *grouping, Fault *fault) {
    grouping->groups = malloc(columns * sizeof *grouping->groups);
    double *distinct = malloc(columns * sizeof *distinct);
    if (grouping->groups == NULL || distinct == NULL) {
        free(distinct);
        return OUT_OF_MEMORY(fault);
    }
    memcpy(distinct, labels, columns * sizeof *distinct);
    qsort(distinct, columns, sizeof *distinct, compare);
    size_t count = 1;
    for (size_t j = 1; j < columns; j++) {
        if (distinct[j] != distinct[count - 1]) {
            distinct[count++] = distinct[j];
        }
    }
    for (size_t j = 0; j < columns; j++) {
        const double *label = bsearch(&labels[j], distinct, count, sizeof *distinct, compare);
        grouping->groups[j] = label - distinct;
    }
    grouping->count = (int64_t)count;
    free(distinct);
    return true;
}

static bool read_groups(const Arguments *arguments, int64_t columns, Grouping *grouping,
                        Fault *fault) {
    const char *path = arguments->terms.groups_path;
    Array labels = {0};
    const bool ok = files_read_finite(arguments, path, EXPECT_VECTOR, &labels, fault) &&
                    columns_check_shape(path, &labels, columns, fault) &&
                    check_labels(path, labels.values, columns, fault) &&
                    number_groups(labels.values, (size_t)columns, grouping, fault);
    array_free(&labels);
    return ok;
}

static bool read_weights(const Arguments *arguments, Grouping *grouping, Fault *fault) {
    const char *path = arguments->terms.weights_path;
    const char *unit = grouping->groups != NULL ? "group" : "column of A";
    return files_read_finite(arguments, path, EXPECT_VECTOR, &grouping->weights, fault) &&
           check_length(path, &grouping->weights, grouping->count, unit, fault) &&
           columns_check_weights(path, &grouping->weights, fault);
}

bool grouping_read(const Arguments *arguments, int64_t columns, Grouping *grouping, Fault *fault) {
    const TermArguments *terms = &arguments->terms;
    grouping->count = columns;
    return (terms->groups_path == NULL || read_groups(arguments, columns, grouping, fault)) &&
           (terms->weights_path == NULL || read_weights(arguments, grouping, fault));
}

void grouping_free(Grouping *grouping) {
    free(grouping->groups);
    array_free(&grouping->weights);
}

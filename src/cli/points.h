/* What is reported of each point of a path: in the summary, in --json and by --points. */
#ifndef PDFLOW_CLI_POINTS_H
#define PDFLOW_CLI_POINTS_H

#include "cli/json.h"
#include "io/fault.h"

#include <pdflow/pdflow.h>

enum {
    POINT_LASSO,
    POINT_NONZEROS,
    POINT_INTERCEPT,
    POINT_OBJECTIVE,
    POINT_KKT_RESIDUAL,
    POINT_DUALITY_GAP,
    POINT_RELATIVE_GAP,
    POINT_SECONDS,
    POINT_GAP_IS_PROVEN, /* 0 or 1, like the next. */
    POINT_SOLVED,        /* A point that is not has stalled. */
    POINT_COLUMNS
};

extern const char *const POINT_NAMES[POINT_COLUMNS];

/* A table by rows. Owns its values; a zeroed one is empty. */
typedef struct Points {
    int64_t count;
    double *values;
} Points;

bool points_add(Points *points, const pdflow_path_point *point, Fault *fault);

void points_print(FILE *stream, const Points *points, bool has_intercept);
void points_print_json(Json *json, const Points *points);

#endif

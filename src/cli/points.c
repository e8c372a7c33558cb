#include "cli/points.h"

#include "io/list.h"

#include <inttypes.h>
#include <string.h>

const char *const POINT_NAMES[POINT_COLUMNS] = {
    "lasso",       "nonzeros",     "intercept", "objective",     "kkt_residual",
    "duality_gap", "relative_gap", "seconds",   "gap_is_proven", "solved"};

bool points_add(Points *points, const pdflow_path_point *point, Fault *fault) {
    const pdflow_report *report = point->report;
    const double row[POINT_COLUMNS] = {
        [POINT_LASSO] = point->lasso,
        [POINT_NONZEROS] = (double)point->nonzeros,
        [POINT_INTERCEPT] = report->intercept,
        [POINT_OBJECTIVE] = report->objective,
        [POINT_KKT_RESIDUAL] = report->kkt_residual,
        [POINT_DUALITY_GAP] = report->duality_gap,
        [POINT_RELATIVE_GAP] = report->relative_gap,
        [POINT_SECONDS] = report->seconds,
        [POINT_GAP_IS_PROVEN] = report->gap_is_proven != 0,
        [POINT_SOLVED] = report->status == PDFLOW_STATUS_SOLVED,
    };
    points->values = list_extend(points->values, points->count, sizeof row);
    if (points->values == NULL) {
        points->count = 0;
        return OUT_OF_MEMORY(fault);
    }
    memcpy(points->values + POINT_COLUMNS * points->count++, row, sizeof row);
    return true;
}

static const char *status_of(const double *row) {
    return pdflow_status_name(row[POINT_SOLVED] != 0 ? PDFLOW_STATUS_SOLVED
                                                     : PDFLOW_STATUS_STALLED);
}

void points_print(FILE *stream, const Points *points, bool has_intercept) {
    fprintf(stream, "point        lasso  nonzeros%s         objective  relative gap  status\n",
            has_intercept ? "     intercept" : "");
    for (int64_t k = 0; k < points->count; k++) {
        const double *row = points->values + POINT_COLUMNS * k;
        fprintf(stream, "%5" PRId64 " %12.6g %9.0f", k, row[POINT_LASSO], row[POINT_NONZEROS]);
        if (has_intercept) {
            fprintf(stream, " %13.6g", row[POINT_INTERCEPT]);
        }
        fprintf(stream, " %17.10g %13.2e  %s\n", row[POINT_OBJECTIVE], row[POINT_RELATIVE_GAP],
                status_of(row));
    }
}

void points_print_json(Json *json, const Points *points) {
    json_begin_array(json, "points");
    for (int64_t k = 0; k < points->count; k++) {
        const double *row = points->values + POINT_COLUMNS * k;
        Json point = json_begin_element(json);
        json_string(&point, "status", status_of(row));
        for (int column = 0; column < POINT_GAP_IS_PROVEN; column++) {
            json_number(&point, POINT_NAMES[column], row[column]);
        }
        json_boolean(&point, POINT_NAMES[POINT_GAP_IS_PROVEN], row[POINT_GAP_IS_PROVEN] != 0);
        json_end_element(&point);
    }
    json_end_array(json);
}

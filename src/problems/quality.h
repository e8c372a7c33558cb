/* How good a returned point is. */
#ifndef PDFLOW_PROBLEMS_QUALITY_H
#define PDFLOW_PROBLEMS_QUALITY_H

#include "pdflow/pdflow.h"

#include <math.h>

typedef struct {
    double objective;
    double kkt_residual;
    double duality_gap;
    double relative_gap;
    double rms_error_bound;
} Quality;

typedef struct {
    pdflow_status status;
    Quality quality;
} Outcome;

static inline double relative_gap(double objective, double dual_objective, double gap) {
    return gap == 0 ? 0 : gap / fmax(fabs(objective), fabs(dual_objective));
}

#endif

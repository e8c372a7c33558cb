#include "solve/verdict.h"
#include "support/vector.h"

#include <float.h>

/* No tolerance below the precision of the arithmetic is ever met. */
Verdict verdict_on(const Run *run, Measurement found, double ceiling) {
    double error = worse(found.kkt_error, found.quality.row_violation);
    error = worse(error, worse(found.normalised_residual, found.objective_error));
    if (found.objective_unit > 0) {
        error = fmax(error, (found.quality.objective - ceiling) / found.objective_unit);
    }
    const bool is_solved = fmax(error, DBL_EPSILON) <= run->options.tolerance;
    return (Verdict){is_solved ? GRADE_SOLVED : GRADE_MEASURED, error, found};
}

pdflow_status verdict_status(const Run *run, bool solved, pdflow_status certified) {
    if (solved) {
        return PDFLOW_STATUS_SOLVED;
    }
    return certified ? certified : run->stop ? run->stop : PDFLOW_STATUS_STALLED;
}

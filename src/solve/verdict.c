#include "solve/verdict.h"
#include "support/vector.h"

Verdict verdict_on(const Run *run, Measurement measurement) {
    const double residual =
        worse(measurement.quality.kkt_residual, measurement.normalised_residual);
    return (Verdict){residual <= run->options.tolerance ? GRADE_SOLVED : GRADE_MEASURED,
                     worse(residual, measurement.objective_error), measurement.quality};
}

pdflow_status verdict_status(const Run *run, bool solved, pdflow_status certified) {
    if (solved) {
        return PDFLOW_STATUS_SOLVED;
    }
    return certified ? certified : run->stop ? run->stop : PDFLOW_STATUS_STALLED;
}

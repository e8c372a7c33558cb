#include "problems/tv/measure.h"
#include "support/vector.h"

#include <float.h>

RofMeasurement rof_measure(Backend *backend, const Rof *rof, RofPoint point) {
    const RofSums sums = backend->rof.certify(backend, rof, point);
    const double size = (double)grid_size(rof->grid), range = rof->range;
    const double rho = rof->rho * range, offset = rof->centre / range; /* normalised */

    const double image_norm = sqrt(sums.image_square);
    const double callers_image_norm =
        range * sqrt(fmax(sums.image_square + offset * (2 * sums.image_sum + size * offset), 0));
    const double p_norm = sqrt(sums.difference_square);
    const double stationarity = sqrt(sums.stationarity_square);
    const double callers_alignment = sqrt(sums.alignment_square) / (1 + range * p_norm);

    RofMeasurement found = {0};
    found.image_unit = 1 + fmin(image_norm, callers_image_norm);
    found.stationarity = stationarity / found.image_unit;
    found.alignment = worse(callers_alignment, sqrt(sums.normalised_square) / (1 + p_norm));
    found.measurement.normalised_residual = worse(found.stationarity, found.alignment);
    found.float32_noise =
        FLT_EPSILON * (image_norm + sqrt(sums.dual_square) / rho) / (fmin(1, 1 / range) + p_norm);

    /* The gap is a sum of non-negative terms, not a difference of two large objectives. */
    const double gap = sums.slack + sums.stationarity_square / (2 * rho);
    const double objective =
        sums.variation + (sums.change_square > 0 ? rho / 2 * sums.change_square : 0);
    found.measurement.quality =
        (Quality){.objective = range * objective,
                  .kkt_residual = worse(stationarity / (1 + callers_image_norm), callers_alignment),
                  .duality_gap = range * gap,
                  .relative_gap = relative_gap(objective, objective - gap, gap),
                  .rms_error_bound = range * sqrt(2 * gap / (rho * size))};
    return found;
}

#include "problems/tv/measure.h"
#include "solve/tuning.h"
#include "support/vector.h"

#include <float.h>

/* What rounding does not explain. A NaN stays one. */
static double excess(double error, double rounding) {
    return error <= rounding ? 0 : error - rounding;
}

static double share(double part, double whole) {
    return part == 0 ? 0 : part / whole;
}

/* The helpers below work in the units of the sums. This is rho/2 |u - image|^2. */
static double fidelity(const Rof *rof, RofSums sums) {
    return sums.change_square > 0 ? rof->rho * rof->unit / 2 * sums.change_square : 0;
}

/* The gap is a sum of non-negative terms, not a difference of two large objectives. */
static double gap_of(const Rof *rof, double slack, double stationarity) {
    return slack + stationarity * stationarity / (2 * rof->rho * rof->unit);
}

/* About the caller's origin. The local form has no image. */
static double image_norm(const Rof *rof, RofSums sums) {
    const double offset = rof->differences ? 0 : rof->centre / rof->unit;
    const double size = (double)grid_size(rof->grid);
    return sqrt(fmax(sums.image_square + offset * (2 * sums.image_sum + size * offset), 0));
}

/* The norm of the rounding errors in Du. A given u is no sum of terms lambda / rho, which a tiny
   rho could make large enough to excuse anything. */
static double rounding_of(const Rof *rof, RofPoint point, RofSums sums) {
    const double rho = fmax(rof->rho * rof->unit, point.u ? 1 : 0);
    return TV_ROUNDINGS * DBL_EPSILON *
           (image_norm(rof, sums) + sqrt(sums.difference_square) +
            share(sqrt(sums.dual_square), rho));
}

/* Judges the normalised problem, and leaves the quality empty. */
static RofMeasurement judge(const Rof *rof, RofPoint point, RofSums sums) {
    const double rho = rof->rho * rof->unit, root_size = sqrt((double)grid_size(rof->grid));
    const double rounding = rounding_of(rof, point, sums);
    const double p_norm = sqrt(sums.difference_square), centred_norm = sqrt(sums.image_square);
    const double stationarity = sqrt(sums.stationarity_square);
    const double alignment = sqrt(sums.normalised_square);

    RofMeasurement found = {0};
    found.image_unit =
        1 + (rof->differences ? p_norm : fmin(centred_norm, rof->unit * image_norm(rof, sums)));
    found.stationarity = stationarity / found.image_unit;
    found.alignment = alignment / (1 + p_norm);
    const double unexplained = excess(stationarity, rho * rounding);
    found.measurement.normalised_residual =
        worse(unexplained / found.image_unit, excess(alignment, rounding) / (1 + p_norm));

    /* The height of a settled edge adds to the objective, but says nothing of the other pixels. An
       infinite rho settles every edge, and leaves no pixel in doubt. */
    const double objective =
        isinf(rof->rho) ? sums.variation : sums.capped_variation + fidelity(rof, sums);
    found.measurement.objective_error =
        share(gap_of(rof, excess(sums.slack, root_size * rounding), unexplained), objective);

    const double noise =
        FLT_EPSILON * ((rof->differences ? p_norm : centred_norm) + sqrt(sums.dual_square) / rho);
    const bool gap_is_worst =
        found.measurement.objective_error > found.measurement.normalised_residual;
    found.float32_noise = fmax(noise / (fmin(1, 1 / rof->unit) + p_norm),
                               gap_is_worst ? share(root_size * noise, objective) : 0);
    return found;
}

RofMeasurement rof_measure(const Run *run, const Rof *rof, RofPoint point) {
    Backend *backend = run->backend;
    const Rof whole = rof_whole(*rof);
    const RofSums sums = backend->rof.certify(backend, &whole, point);
    RofMeasurement found =
        judge(rof, point, rof->differences ? backend->rof.certify(backend, rof, point) : sums);

    const double size = (double)grid_size(rof->grid), range = rof->range;
    const double stationarity = sqrt(sums.stationarity_square);
    const double stationarity_unit = 1 / (1 + range * image_norm(&whole, sums));
    const double alignment_unit = 1 / (1 + range * sqrt(sums.difference_square));
    const double callers_stationarity = stationarity * stationarity_unit;
    const double callers_alignment = sqrt(sums.alignment_square) * alignment_unit;
    found.stationarity = worse(found.stationarity, callers_stationarity);
    found.alignment = worse(found.alignment, callers_alignment);

    const double gap = gap_of(&whole, sums.slack, stationarity);
    const double objective = sums.variation + fidelity(&whole, sums);
    /* The local form weighs settled edges less than the caller's objective does. */
    const double slack = excess(sums.slack, sqrt(size) * rounding_of(&whole, point, sums));
    found.measurement.objective_error =
        worse(found.measurement.objective_error, share(slack, objective));
    const double rounding = rounding_of(&whole, point, sums), tolerance = run->options.tolerance;
    found.measurement.kkt_error =
        worse(above_rounding(callers_stationarity, rof->rho * range * rounding * stationarity_unit,
                             tolerance),
              above_rounding(callers_alignment, range * rounding * alignment_unit, tolerance));
    found.measurement.quality =
        (Quality){.objective = range * objective,
                  .kkt_residual = worse(callers_stationarity, callers_alignment),
                  .duality_gap = range * gap,
                  .relative_gap = relative_gap(objective, objective - gap, gap),
                  .rms_error_bound = range * sqrt(2 * gap / (rof->rho * range * size)),
                  .gap_is_proven = true};
    return found;
}

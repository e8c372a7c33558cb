#include "problems/tv/measure.h"
#include "support/vector.h"

#include <float.h>

RofCandidate rof_certify(Backend *backend, const Rof *rof, RofPoint point) {
    const RofSums sums = backend->rof.certify(backend, rof, point);
    const double size = (double)grid_size(rof->grid), range = rof->range;
    const double rho = rof->rho * range, offset = rof->centre / range; /* normalised */

    const double image_norm = sqrt(sums.image_square);
    const double callers_image_norm =
        range * sqrt(fmax(sums.image_square + offset * (2 * sums.image_sum + size * offset), 0));
    const double p_norm = sqrt(sums.difference_square);
    const double stationarity = sqrt(sums.stationarity_square);
    const double callers_alignment = sqrt(sums.alignment_square) / (1 + range * p_norm);

    RofCandidate candidate = {.point = point};
    candidate.image_unit = 1 + fmin(image_norm, callers_image_norm);
    candidate.stationarity = stationarity / candidate.image_unit;
    candidate.alignment = worse(callers_alignment, sqrt(sums.normalised_square) / (1 + p_norm));
    candidate.error = worse(candidate.stationarity, candidate.alignment);
    candidate.float32_noise =
        FLT_EPSILON * (image_norm + sqrt(sums.dual_square) / rho) / (fmin(1, 1 / range) + p_norm);

    /* The gap is a sum of non-negative terms, not a difference of two large objectives. */
    const double gap = sums.slack + sums.stationarity_square / (2 * rho);
    const double objective =
        sums.variation + (sums.change_square > 0 ? rho / 2 * sums.change_square : 0);
    candidate.quality =
        (Quality){.objective = range * objective,
                  .kkt_residual = worse(stationarity / (1 + callers_image_norm), callers_alignment),
                  .duality_gap = range * gap,
                  .relative_gap = relative_gap(objective, objective - gap, gap),
                  .rms_error_bound = range * sqrt(2 * gap / (rho * size))};
    return candidate;
}

static RofPoint packed_point(Grid grid, const double *u, double *lambda) {
    return (RofPoint){u, dual_packed(grid, lambda)};
}

RofBest rof_best_start(Run *run, const Rof *rof, const RofPoint *point) {
    Backend *backend = run->backend;
    const Grid grid = rof->grid;
    const int64_t size = grid_size(grid);
    RofBest best = {.run = run, .rof = rof, .u = vector_start(backend, size, rof->image)};
    best.lambda = vector_start(backend, grid_differences(grid), NULL);
    if (backend->error) {
        return best;
    }
    if (point) {
        backend->rof.store(backend, rof, *point, outputs_packed(grid, best.u, best.lambda));
    }
    best.candidate = rof_certify(backend, rof, packed_point(grid, best.u, best.lambda));
    return best;
}

double rof_best_offer(RofBest *best, const double *u, double *lambda) {
    Backend *backend = best->run->backend;
    const Grid grid = best->rof->grid;
    RofCandidate trial = rof_certify(backend, best->rof, packed_point(grid, u, lambda));
    best->run->progress.kkt_residual = trial.quality.kkt_residual;
    if (trial.error < best->candidate.error) {
        vector_copy(backend, grid_size(grid), u, best->u);
        vector_copy(backend, grid_differences(grid), lambda, best->lambda);
        trial.point = best->candidate.point;
        best->candidate = trial;
    }
    return trial.error;
}

/* The general solver's functions: prox, Jacobian and value. */
#include "cpu/loops/crew.h"
#include "math/logistic.h"

static int team_for(const Backend *backend, Terms f) {
    return team_size(backend, 2 * f.size);
}

static int team_for_blocks(const Backend *backend, Terms f) {
    return f.block_count > 1 ? team_size(backend, 2 * f.member_count) : 1;
}

static void prox_of_entries(Span part, Terms f, MovedPoint p, double *x, TermJacobian P) {
    const int64_t plain_end = part.end < f.plain_count ? part.end : f.plain_count;
    const double theta = p.at.theta, gain = plain_end > 0 ? curvature_gain(f, theta, 0) : 0;
#pragma GCC ivdep
    for (int64_t i = part.begin; i < plain_end; i++) {
        const double v = gain * (p.at.y[i] - theta * (p.at.g[i] + p.t * p.w[i]));
        const double threshold = gain * theta * f.weight[i];
        x[i] = v - clamped(v, -threshold, threshold);
        P.diagonal[i] = fabs(v) < threshold ? 0 : gain;
        P.mask[i] = fabs(v) >= threshold;
    }
#pragma GCC ivdep
    for (int64_t i = part.begin > plain_end ? part.begin : plain_end; i < part.end; i++) {
        separable_prox(f, p, i, x, P);
    }
}

static void prox_of_blocks(Span part, Terms f, double theta, double *x, TermJacobian P) {
    for (int64_t k = part.begin; k < part.end; k++) {
        block_prox(f, f.blocks[k], theta, x, P);
    }
}

static void prox(Backend *backend, Terms f, ProxPoint at, const double *w, double t, double *x,
                 TermJacobian P) {
    const MovedPoint point = {at, w, t};
    FOR_PARTS(f.size, team_for(backend, f), prox_of_entries(mine, f, point, x, P));
    FOR_PARTS(f.block_count, team_for_blocks(backend, f), prox_of_blocks(mine, f, at.theta, x, P));
}

static double derive_blocks(Span part, Terms f, TermJacobian P, const double *d, double *out) {
    double energy = 0;
    for (int64_t k = part.begin; k < part.end; k++) {
        energy += block_derive(f, f.blocks[k], P, d, out);
    }
    return energy;
}

static void derive(Backend *backend, Terms f, TermJacobian P, const double *d, double *out) {
    backend->vector.multiply(backend, f.size, P.diagonal, d, out);
    FOR_PARTS(f.block_count, team_for_blocks(backend, f), derive_blocks(mine, f, P, d, out));
}

static void sum_slopes(Span part, const double *diagonal, const double *w, const double *before,
                       const double *after, double *sums) {
    double slope = 0, energy = 0;
#pragma omp simd reduction(+ : slope, energy)
    for (int64_t i = part.begin; i < part.end; i++) {
        slope += w[i] * (before[i] - after[i]);
        energy += diagonal[i] * w[i] * w[i];
    }
    sums[0] = slope;
    sums[1] = energy;
}

static TermSlopes slopes(Backend *backend, Terms f, TermJacobian P, const double *w,
                         const double *before, const double *after) {
    double totals[2] = {0}, of_blocks[1] = {0};
    SUM_PARTS(totals, f.size, team_for(backend, f),
              sum_slopes(mine, P.diagonal, w, before, after, sums));
    SUM_PARTS(of_blocks, f.block_count, team_for_blocks(backend, f),
              sums[0] = derive_blocks(mine, f, P, w, NULL));
    return (TermSlopes){totals[0], totals[1] + of_blocks[0]};
}

static double probe_entries(Span part, Terms f, Probe question, const double *z,
                            double *remainder) {
    double sum = 0;
    for (int64_t i = part.begin; i < part.end; i++) {
        sum += separable_probe(f, question, i, z, remainder);
    }
    return sum;
}

static double probe_blocks(Span part, Terms f, Probe question, const double *z, double *remainder) {
    double sum = 0;
    for (int64_t k = part.begin; k < part.end; k++) {
        sum += block_probe(f, f.blocks[k], question, z, remainder);
    }
    return sum;
}

static double probe(Backend *backend, Terms f, Probe question, const double *z, double *remainder) {
    double of_entries[1] = {0}, of_blocks[1] = {0};
    SUM_PARTS(of_entries, f.size, team_for(backend, f),
              sums[0] = probe_entries(mine, f, question, z, remainder));
    SUM_PARTS(of_blocks, f.block_count, team_for_blocks(backend, f),
              sums[0] = probe_blocks(mine, f, question, z, remainder));
    return of_entries[0] + of_blocks[0];
}

static double logistic(Backend *backend, int64_t n, const double *labels, double *z) {
    double total = 0;
#pragma omp parallel num_threads(team_size(backend, 16 * n))
    {
        const Span mine = team_share(n);
        double sum = 0;
        for (int64_t i = mine.begin; i < mine.end; i++) {
            sum += logistic_loss(labels[i], &z[i]);
        }
        team_sum(1, &sum, &total);
    }
    return total;
}

static void prox_of_losses(Span part, LogisticLoss f, double theta, double *x, double *diagonal) {
    for (int64_t i = part.begin; i < part.end; i++) {
        logistic_prox_at(f, theta, i, x, diagonal);
    }
}

static void logistic_prox(Backend *backend, LogisticLoss f, double theta, double *x,
                          double *diagonal) {
    FOR_PARTS(f.count, team_size(backend, 64 * f.count),
              prox_of_losses(mine, f, theta, x, diagonal));
}

void AT_THIS_LEVEL(bind_terms)(Backend *backend) {
    backend->terms = (TermOps){prox, derive, slopes, probe, logistic, logistic_prox};
}

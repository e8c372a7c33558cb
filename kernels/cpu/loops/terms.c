/* The general solver's functions: prox, Jacobian and value. */
#include "cpu/loops.h"

#define CREW_FORMULA static inline
#define CREW_RANK 0
#define CREW_SIZE 1
#define crew_sum(own) (own)
#define crew_max(own) (own)
#include "math/blocks.h"

static int team_for(const Backend *backend, Terms f) {
    return team_size(backend, 2 * (f.size + f.member_count));
}

SPECIALISED void prox_entries(Terms f, bool has_barrier, MovedPoint point, Span entries, double *x,
                              TermJacobian P) {
#pragma GCC ivdep
    for (int64_t i = entries.begin; i < entries.end; i++) {
        separable_prox(f, has_barrier, point, i, x, P);
    }
}

static void prox(Backend *backend, Terms f, ProxPoint at, const double *w, double t, double *x,
                 TermJacobian P) {
    const MovedPoint point = {at, w, t};
#pragma omp parallel num_threads(team_for(backend, f)) firstprivate(f, point, P)
    {
        const Span entries = team_share(f.size), blocks = team_share(f.block_count);
        if (f.barrier > 0) {
            prox_entries(f, true, point, entries, x, P);
        } else {
            prox_entries(f, false, point, entries, x, P);
        }
#pragma omp barrier
        for (int64_t k = blocks.begin; k < blocks.end; k++) {
            block_prox(f, f.blocks[k], at.theta, x, P);
        }
    }
}

static void derive(Backend *backend, Terms f, TermJacobian P, const double *d, double *out) {
    backend->vector.multiply(backend, f.size, P.diagonal, d, out);
#pragma omp parallel for schedule(static) num_threads(team_size(backend, 2 * f.member_count))
    for (int64_t k = 0; k < f.block_count; k++) {
        block_derive(f, f.blocks[k], P, d, out);
    }
}

static TermSlopes slopes(Backend *backend, Terms f, TermJacobian P, const double *w,
                         const double *before, const double *after) {
    double totals[2] = {0};
#pragma omp parallel num_threads(team_for(backend, f)) firstprivate(P)
    {
        const Span entries = team_share(f.size), blocks = team_share(f.block_count);
        double slope = 0, energy = 0;
#pragma omp simd reduction(+ : slope, energy)
        for (int64_t i = entries.begin; i < entries.end; i++) {
            slope += w[i] * (before[i] - after[i]);
            energy += P.diagonal[i] * w[i] * w[i];
        }
        for (int64_t k = blocks.begin; k < blocks.end; k++) {
            energy += block_derive(f, f.blocks[k], P, w, NULL);
        }
        team_sum(2, (double[]){slope, energy}, totals);
    }
    return (TermSlopes){totals[0], totals[1]};
}

static void linearise(Backend *backend, Terms f, double theta, const double *x,
                      const double *estimate, TermJacobian P) {
#pragma omp parallel for simd schedule(static) num_threads(team_for(backend, f))
    for (int64_t i = 0; i < f.size; i++) {
        barrier_linearise(f, theta, i, x, estimate, P.diagonal);
    }
}

static void predict(Backend *backend, Terms f, double theta, TermJacobian P, const double *x,
                    const double *w, double *estimate) {
#pragma omp parallel for simd schedule(static) num_threads(team_for(backend, f))
    for (int64_t i = 0; i < f.size; i++) {
        barrier_predict(f, i, x[i], -theta * P.diagonal[i] * w[i], estimate);
    }
}

static double probe(Backend *backend, Terms f, Probe question, const double *z, double *remainder) {
    double total = 0;
#pragma omp parallel num_threads(team_for(backend, f))
    {
        const Span entries = team_share(f.size), blocks = team_share(f.block_count);
        double sum = 0;
        for (int64_t i = entries.begin; i < entries.end; i++) {
            sum += separable_probe(f, question, i, z, remainder);
        }
#pragma omp barrier
        for (int64_t k = blocks.begin; k < blocks.end; k++) {
            sum += block_probe(f, f.blocks[k], question, z, remainder);
        }
        team_sum(1, &sum, &total);
    }
    return total;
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

void AT_THIS_LEVEL(bind_terms)(Backend *backend) {
    backend->terms = (TermOps){prox, derive, slopes, linearise, predict, probe, logistic};
}

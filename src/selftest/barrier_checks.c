/* The barrier's operations, from the Newton equations of gap = distance, gap multiplier = weight.
 */
#include "selftest/checks.h"

#include <math.h>

/* The host sides of the outputs hold the reference's state. */
typedef struct {
    int64_t size;
    Mirror lower, upper, z, g;
    Mirror gap, multiplier, gap_step, multiplier_step, change, residual;
    Barrier device;
} BarrierMirror;

typedef struct {
    int64_t entry;
    double inward, bound, distance;
} Bound;

/* Free, bounded on either side, on both, and fixed, in turn. Some of z lies outside. */
static BarrierMirror make_barrier(Rig *rig, int64_t n) {
    BarrierMirror b = {.size = n};
    b.lower = rig_random(rig, n, 2);
    b.upper = rig_random(rig, n, 2);
    b.z = rig_random(rig, n, 2);
    b.g = rig_random(rig, n, 2);
    b.gap = rig_output(rig, 2 * n);
    b.multiplier = rig_output(rig, 2 * n);
    b.gap_step = rig_output(rig, 2 * n);
    b.multiplier_step = rig_output(rig, 2 * n);
    b.change = rig_output(rig, 2 * n);
    b.residual = rig_output(rig, n);
    for (int64_t i = 0; i < n; i++) {
        const int64_t kind = (i + n) % 5;
        const double middle = rig_uniform(rig), radius = kind == 4 ? 0 : 1.1 + rig_uniform(rig);
        b.lower.host[i] = kind == 0 || kind == 2 ? -INFINITY : middle - radius;
        b.upper.host[i] = kind == 0 || kind == 1 ? INFINITY : middle + radius;
    }
    rig_refresh(rig, b.lower);
    rig_refresh(rig, b.upper);
    b.device = (Barrier){.size = n,
                         .lower = b.lower.device,
                         .upper = b.upper.device,
                         .z = b.z.device,
                         .gap = b.gap.device,
                         .multiplier = b.multiplier.device,
                         .gap_step = b.gap_step.device,
                         .multiplier_step = b.multiplier_step.device,
                         .change = b.change.device};
    return b;
}

static bool is_fixed(const BarrierMirror *b, int64_t i) {
    return b->lower.host[i] == b->upper.host[i];
}

/* False if place k of the arrays has no bound. */
static bool find_bound(const BarrierMirror *b, int64_t k, Bound *found) {
    const int64_t i = k < b->size ? k : k - b->size;
    const double inward = k < b->size ? 1 : -1, bound = (k < b->size ? b->lower : b->upper).host[i];
    *found = (Bound){i, inward, bound, inward * (b->z.host[i] - bound)};
    return isfinite(bound) && !is_fixed(b, i);
}

static void check_start(Rig *rig, const BarrierMirror *b) {
    const BarrierStart start = {.gap_shift = 0.5, .multiplier_shift = 0.25, .reach = 2};
    BarrierSums sums = {0};
    for (int64_t k = 0; k < 2 * b->size; k++) {
        Bound at;
        b->gap.host[k] = 1;
        if (find_bound(b, k, &at)) {
            const double gap = b->gap.host[k] = fmax(at.distance, 0) + start.gap_shift;
            const double near = fmax(at.inward * b->g.host[at.entry], 0) + start.multiplier_shift;
            b->multiplier.host[k] = gap > start.reach ? near * start.reach / gap : near;
            sums.products += gap * b->multiplier.host[k];
            sums.gaps += fmin(gap, start.reach);
            sums.multipliers += b->multiplier.host[k];
            sums.violation = fmax(sums.violation, -at.distance);
        }
    }
    const BarrierSums got =
        rig->backend->barrier.start(rig->backend, b->device, b->g.device, start);
    rig_expect(rig, "first gaps", b->gap, DOUBLE_TOLERANCE);
    rig_expect(rig, "first multipliers", b->multiplier, DOUBLE_TOLERANCE);
    rig_expect_value(rig, "first products", got.products, sums.products, DOUBLE_TOLERANCE);
    rig_expect_value(rig, "sum of gaps", got.gaps, sums.gaps, DOUBLE_TOLERANCE);
    rig_expect_value(rig, "sum of multipliers", got.multipliers, sums.multipliers,
                     DOUBLE_TOLERANCE);
    rig_expect_value(rig, "violation", got.violation, sums.violation, DOUBLE_TOLERANCE);
}

static void check_centred_start(Rig *rig, const BarrierMirror *b) {
    const BarrierStart start = {.reach = 1, .weight = 0.3};
    for (int64_t k = 0; k < 2 * b->size; k++) {
        Bound at;
        b->gap.host[k] = 1;
        if (find_bound(b, k, &at)) {
            const double lead = fmax(at.distance, 0) - fmax(at.inward * b->g.host[at.entry], 0);
            b->gap.host[k] = (lead + sqrt(lead * lead + 4 * start.weight)) / 2;
            b->multiplier.host[k] = b->gap.host[k] - lead;
        }
    }
    rig->backend->barrier.start(rig->backend, b->device, b->g.device, start);
    rig_expect(rig, "centred gaps", b->gap, DOUBLE_TOLERANCE);
    rig_expect(rig, "centred multipliers", b->multiplier, DOUBLE_TOLERANCE);
}

static void check_linearise(Rig *rig, const BarrierMirror *b) {
    const Mirror hessian = rig_output(rig, b->size);
    double products = 0, square = 0;
    for (int64_t i = 0; i < b->size; i++) {
        b->residual.host[i] = is_fixed(b, i) ? 0 : b->g.host[i];
        hessian.host[i] = is_fixed(b, i) ? INFINITY : 0;
    }
    for (int64_t k = 0; k < 2 * b->size; k++) {
        Bound at;
        if (find_bound(b, k, &at)) {
            const double gap = b->gap.host[k], multiplier = b->multiplier.host[k];
            b->residual.host[at.entry] -= at.inward * multiplier;
            hessian.host[at.entry] += multiplier / gap;
            products += gap * multiplier;
            square += pow((at.distance - gap) / (1 + gap), 2);
        }
    }
    const BarrierResiduals got = rig->backend->barrier.linearise(
        rig->backend, b->device, b->g.device, b->residual.device, hessian.device);
    rig_expect(rig, "residual", b->residual, DOUBLE_TOLERANCE);
    rig_expect(rig, "Hessian", hessian, DOUBLE_TOLERANCE);
    rig_expect_value(rig, "products", got.products, products, DOUBLE_TOLERANCE);
    rig_expect_value(rig, "errors of the gaps", got.gap_square, square, DOUBLE_TOLERANCE);
}

/* The right-hand side is what the multipliers' steps would leave of the residual if z stayed. */
static void check_step(Rig *rig, const BarrierMirror *b, double weight, double memory) {
    Backend *backend = rig->backend;
    const Mirror z_step = rig_random(rig, b->size, 1), rhs = rig_output(rig, b->size);
    double *gap_step = b->gap_step.host, *multiplier_step = b->multiplier_step.host;
    BarrierStep sums = {0};
    for (int64_t i = 0; i < b->size; i++) {
        rhs.host[i] = -b->residual.host[i];
    }
    for (int64_t k = 0; k < 2 * b->size; k++) {
        Bound at;
        if (!find_bound(b, k, &at)) {
            continue;
        }
        const double gap = b->gap.host[k], multiplier = b->multiplier.host[k];
        const double target = weight - memory * gap_step[k] * multiplier_step[k];
        const double next_gap = at.distance + at.inward * z_step.host[at.entry];
        rhs.host[at.entry] += at.inward * (target - multiplier * at.distance) / gap;
        gap_step[k] = next_gap - gap;
        multiplier_step[k] = (target - multiplier * next_gap) / gap;
        b->change.host[k] = target - gap * multiplier;
        sums.of_gaps += gap_step[k] * multiplier;
        sums.of_multipliers += gap * multiplier_step[k];
        sums.of_both += gap_step[k] * multiplier_step[k];
        sums.gap_rate = fmax(sums.gap_rate, -gap_step[k] / gap);
        sums.multiplier_rate = fmax(sums.multiplier_rate, -multiplier_step[k] / multiplier);
    }
    backend->barrier.aim(backend, b->device, b->residual.device, weight, memory, rhs.device);
    const BarrierStep got = backend->barrier.follow(backend, b->device, z_step.device);
    rig_expect(rig, "right-hand side", rhs, DOUBLE_TOLERANCE);
    rig_expect(rig, "changes of the products", b->change, DOUBLE_TOLERANCE);
    rig_expect(rig, "steps of the gaps", b->gap_step, DOUBLE_TOLERANCE);
    rig_expect(rig, "steps of the multipliers", b->multiplier_step, DOUBLE_TOLERANCE);
    rig_expect_values(rig, "coefficients of the products", 3,
                      (double[]){got.of_gaps, got.of_multipliers, got.of_both},
                      (double[]){sums.of_gaps, sums.of_multipliers, sums.of_both},
                      DOUBLE_TOLERANCE);
    rig_expect_value(rig, "rate of the gaps", got.gap_rate, sums.gap_rate, DOUBLE_TOLERANCE);
    rig_expect_value(rig, "rate of the multipliers", got.multiplier_rate, sums.multiplier_rate,
                     DOUBLE_TOLERANCE);
}

/* Where both bounds would take an entry, the one with the smaller gap does. */
static void check_settle(Rig *rig, const BarrierMirror *b) {
    const double gap_length = 0.6, multiplier_length = 0.9, *gap = b->gap.host;
    const Mirror out = rig_output(rig, b->size), release = rig_output(rig, b->size);
    for (int64_t i = 0; i < b->size; i++) {
        int64_t taker = -1;
        out.host[i] = fmin(fmax(b->z.host[i], b->lower.host[i]), b->upper.host[i]);
        for (int64_t k = i; k < 2 * b->size; k += b->size) {
            Bound at;
            if (!find_bound(b, k, &at)) {
                continue;
            }
            const double gap_growth = gap_length * b->gap_step.host[k] / gap[k];
            const double multiplier_growth =
                multiplier_length * b->multiplier_step.host[k] / b->multiplier.host[k];
            if (gap_growth < multiplier_growth && (taker < 0 || gap[k] < gap[taker])) {
                taker = k;
                out.host[i] = at.bound;
            }
            release.host[i] = taker < 0 ? b->g.host[i] : 0;
        }
    }
    rig->backend->barrier.settle(rig->backend, b->device, gap_length, multiplier_length,
                                 b->g.device, out.device, release.device);
    rig_expect(rig, "settled point", out, DOUBLE_TOLERANCE);
    rig_expect(rig, "release", release, DOUBLE_TOLERANCE);
}

void check_barrier(Rig *rig, int64_t size) {
    const BarrierMirror b = make_barrier(rig, size);
    check_centred_start(rig, &b);
    check_start(rig, &b);
    check_linearise(rig, &b);
    check_step(rig, &b, 0, 1); /* the start has left no step to remember */
    check_step(rig, &b, 0.3, 0.8);
    check_settle(rig, &b);
}

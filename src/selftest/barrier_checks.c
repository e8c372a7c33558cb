/* The barrier's prox by bisection, and its Jacobians from the barrier's second derivative. */
#include "math/separable.h"
#include "model/functions/terms.h"
#include "selftest/checks.h"

enum { BISECTIONS = 70 };
static const double THETA = 0.7, BARRIER = 0.2, CURVATURE = 0.5;

typedef struct {
    double lower, upper;
} Interval;

/* Free, bounded on either side, and on both, in turn. */
static Interval interval_of(int64_t i) {
    return (Interval){i % 2 ? -0.75 : -INFINITY, i / 2 % 2 ? 1.25 : INFINITY};
}

static double nearest_gap(Interval box, double x) {
    return fmin(x - box.lower, box.upper - x);
}

static double gap_product(Interval box, double x) {
    return (isinf(box.lower) ? 1 : x - box.lower) * (isinf(box.upper) ? 1 : box.upper - x);
}

static double barrier_prox(Interval box, double v) {
    const bool is_one_sided = isfinite(box.lower) != isfinite(box.upper);
    const double reach = is_one_sided ? BARRIER_REACH : (box.upper - box.lower) / 2;
    double low = fmax(box.lower, -10), high = fmin(box.upper, 10);
    for (int k = 0; k < BISECTIONS; k++) {
        const double x = (low + high) / 2, inward = x - box.lower < box.upper - x ? 1 : -1;
        const double force = inward * BARRIER * (1 / nearest_gap(box, x) - 1 / reach);
        *(x - v + THETA * (CURVATURE * x - force) > 0 ? &high : &low) = x;
    }
    return low;
}

static Terms upload_boxes(Rig *rig, int64_t size, TermsFunction *g) {
    TermTable table;
    if (!term_table_init(&table, &rig->pool, size, 0, 0, 0)) {
        longjmp(rig->abandon, 1);
    }
    for (int64_t i = 0; i < size; i++) {
        table.terms.curvature[i] = CURVATURE;
        table.terms.lower[i] = interval_of(i).lower;
        table.terms.upper[i] = interval_of(i).upper;
    }
    terms_function(g, &rig->pool, &table, table.terms.size);
    terms_function_load(g, &table);
    g->terms.barrier = BARRIER;
    return g->terms;
}

void check_barrier(Rig *rig, int64_t size) {
    Backend *backend = rig->backend;
    TermsFunction g;
    const Terms f = upload_boxes(rig, size, &g);
    const Mirror y = rig_random(rig, size, 3), w = rig_random(rig, size, 3);
    const Mirror estimate = rig_random(rig, size, 0.7), moved = rig_output(rig, size);
    const Mirror x = rig_output(rig, size), diagonal = rig_output(rig, size);
    const TermJacobian P = {diagonal.device, g.base.jacobian.parts.plus, g.base.jacobian.parts.minus, g.base.jacobian.parts.mask};
    double *stiffness = rig_host_zeros(rig, size, sizeof(double));
    for (int64_t i = 0; i < size; i++) {
        x.host[i] = barrier_prox(interval_of(i), y.host[i] - THETA * w.host[i]);
        stiffness[i] = BARRIER / pow(nearest_gap(interval_of(i), x.host[i]), 2);
        diagonal.host[i] = 1 / (1 + THETA * (CURVATURE + stiffness[i]));
    }
    backend->terms.prox(backend, f, (ProxPoint){THETA, y.device, w.device}, w.device, 0, x.device,
                        P);
    rig_expect(rig, "prox", x, DOUBLE_TOLERANCE);
    rig_expect(rig, "Jacobian", diagonal, DOUBLE_TOLERANCE);

    for (int64_t i = 0; i < size; i++) {
        const Interval box = interval_of(i);
        const double old = estimate.host[i], kept = BARRIER_KEPT_SHARE;
        const double ratio = gap_product(box, x.host[i]) / gap_product(box, old);
        diagonal.host[i] = 1 / (1 + THETA * (CURVATURE + stiffness[i] * ratio));
        moved.host[i] = fmax(x.host[i] - THETA * diagonal.host[i] * w.host[i],
                             old - (1 - kept) * (old - box.lower));
        moved.host[i] = fmin(moved.host[i], old + (1 - kept) * (box.upper - old));
    }
    backend->memory.copy(backend, (size_t)size * sizeof(double), estimate.device, moved.device);
    backend->terms.linearise(backend, f, THETA, x.device, estimate.device, P);
    backend->terms.predict(backend, f, THETA, P, x.device, w.device, moved.device);
    rig_expect(rig, "primal-dual Jacobian", diagonal, DOUBLE_TOLERANCE);
    rig_expect(rig, "estimate", moved, DOUBLE_TOLERANCE);
}

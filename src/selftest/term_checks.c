/* The references here find each prox by bisection on its optimality condition. */
#include "model/functions/terms.h"
#include "selftest/checks.h"

#include <math.h>

enum { BISECTIONS = 64, PLAIN_ENTRIES = 19, FREE_ENTRIES = PLAIN_ENTRIES + 40 };
/* Of a central difference with this step, which at random points hardly ever straddles a kink. */
static const double STEP = 1e-7, DIFFERENCE_TOLERANCE = 1e-5;

typedef struct {
    Terms host;
    TermsFunction device;
} TermsMirror;

static bool chance(Rig *rig) {
    return rig_uniform(rig) > 0;
}

/* Two blocks of each kind, of `size` and of 3 entries, with their members in descending order. */
static void make_terms(Rig *rig, int64_t size, TermsMirror *mirror) {
    const int64_t members = 4 * (size + 3), n = members + FREE_ENTRIES;
    TermTable table;
    if (!term_table_init(&table, &rig->pool, n, 8, members, 0)) {
        longjmp(rig->abandon, 1);
    }
    Terms *f = &table.terms;
    for (int64_t i = 0; i < PLAIN_ENTRIES; i++) { /* which may take a faster path */
        f->curvature[i] = 0.25;
        f->weight[i] = i % 4 ? 1 + rig_uniform(rig) : 0;
    }
    for (int64_t i = PLAIN_ENTRIES; i < FREE_ENTRIES; i++) {
        f->curvature[i] = chance(rig) ? 1 + rig_uniform(rig) : 0;
        f->weight[i] = chance(rig) ? 1 + rig_uniform(rig) : 0;
        f->knee[i] = chance(rig) ? 1 + rig_uniform(rig) : 0;
        f->lower[i] = chance(rig) ? rig_uniform(rig) - 0.5 : -INFINITY;
        f->upper[i] = chance(rig) ? 1.5 + rig_uniform(rig) : INFINITY;
    }
    for (int k = 0; k < 8; k++) {
        const int64_t length = k < 4 ? size : 3;
        const Block block = {f->member_count, f->member_count + length,
                             (1.1 + rig_uniform(rig)) * sqrt((double)length), (BlockKind)(k % 4)};
        f->blocks[f->block_count++] = block;
        for (; f->member_count < block.end; f->member_count++) {
            const int64_t i = f->members[f->member_count] = n - 1 - f->member_count;
            f->curvature[i] = k < 4 ? 0 : 0.5;
        }
    }
    mirror->host = *f;
    terms_function(&mirror->device, &rig->pool, &table, table.terms.size);
    terms_function_load(&mirror->device, &table);
}

static double entry_prox(Terms f, int64_t i, double theta, double v) {
    double low = fmax(f.lower[i], -10), high = fmin(f.upper[i], 10);
    for (int k = 0; k < BISECTIONS; k++) {
        const double x = (low + high) / 2;
        const double slope = fabs(x) < f.knee[i] ? x / f.knee[i] : copysign(1, x);
        *(x - v + theta * (f.curvature[i] * x + f.weight[i] * slope) > 0 ? &high : &low) = x;
    }
    return low;
}

static double norm_from(Terms f, int64_t begin, int64_t end, const double *x) {
    double norm = 0;
    for (int64_t k = begin; k < end; k++) {
        norm = hypot(norm, x[f.members[k]]);
    }
    return norm;
}

static void project_on_simplex(Terms f, Block block, double *x) {
    double low = -100, high = 100;
    for (int round = 0; round < BISECTIONS; round++) {
        double sum = 0;
        for (int64_t k = block.begin; k < block.end; k++) {
            sum += fmax(x[f.members[k]] - (low + high) / 2, 0);
        }
        *(sum < block.parameter ? &high : &low) = (low + high) / 2;
    }
    for (int64_t k = block.begin; k < block.end; k++) {
        x[f.members[k]] = fmax(x[f.members[k]] - low, 0);
    }
}

static void finish_block(Terms f, Block block, double theta, double *x) {
    if (block.kind == BLOCK_SIMPLEX) {
        project_on_simplex(f, block, x);
        return;
    }
    double *head = &x[f.members[block.begin]];
    const int64_t begin = block.begin + (block.kind == BLOCK_CONE);
    const double norm = norm_from(f, begin, block.end, x);
    double length = fmin(norm, block.parameter);
    if (block.kind == BLOCK_GROUP) {
        length = fmax(norm - block.parameter / (1 / theta + f.curvature[f.members[begin]]), 0);
    } else if (block.kind == BLOCK_CONE) {
        *head = fmax(*head, fmax((*head + norm) / 2, 0));
        length = fmin(norm, *head);
    }
    for (int64_t k = begin; k < block.end; k++) {
        x[f.members[k]] *= length / norm;
    }
}

/* x = the prox at y - theta (g + t w) */
static void reference_prox(Terms f, ProxPoint at, const double *w, double t, double *x) {
    for (int64_t i = 0; i < f.size; i++) {
        x[i] = entry_prox(f, i, at.theta, at.y[i] - at.theta * (at.g[i] + t * w[i]));
    }
    for (int64_t k = 0; k < f.block_count; k++) {
        finish_block(f, f.blocks[k], at.theta, x);
    }
}

void check_terms(Rig *rig, int64_t size) {
    Backend *backend = rig->backend;
    TermsMirror f;
    make_terms(rig, size, &f);
    const int64_t n = f.host.size;
    const double theta = 0.7, t = 0.3;
    const Mirror y = rig_random(rig, n, 2), g = rig_random(rig, n, 1), w = rig_random(rig, n, 1);
    const Mirror x = rig_output(rig, n), derived = rig_output(rig, n);
    double *ahead = rig_host_zeros(rig, n, sizeof(double)), slope = 0, energy = 0;
    const ProxPoint at = {theta, y.host, g.host};
    reference_prox(f.host, at, w.host, t, x.host);
    reference_prox(f.host, at, w.host, t - STEP, derived.host);
    reference_prox(f.host, at, w.host, t + STEP, ahead);
    for (int64_t i = 0; i < n; i++) {
        derived.host[i] = (derived.host[i] - ahead[i]) / (2 * STEP * theta);
        slope += w.host[i] * (y.host[i] - x.host[i]);
        energy += w.host[i] * derived.host[i];
    }
    const Terms terms = f.device.terms;
    backend->terms.prox(backend, terms, (ProxPoint){theta, y.device, g.device}, w.device, t,
                        x.device, f.device.base.jacobian.parts);
    backend->terms.derive(backend, terms, f.device.base.jacobian.parts, w.device, derived.device);
    const TermSlopes sums = backend->terms.slopes(backend, terms, f.device.base.jacobian.parts,
                                                  w.device, y.device, x.device);
    rig_expect(rig, "prox", x, DOUBLE_TOLERANCE);
    rig_expect(rig, "P w", derived, DIFFERENCE_TOLERANCE);
    rig_expect_value(rig, "slope", sums.slope, slope, 100 * DOUBLE_TOLERANCE);
    rig_expect_value(rig, "energy", sums.energy, energy, DIFFERENCE_TOLERANCE);
}

void check_distances(Rig *rig, int64_t size) {
    TermsMirror f;
    make_terms(rig, size, &f);
    const int64_t n = f.host.size;
    const Mirror z = rig_random(rig, n, 2), kinks = rig_random(rig, n, 1),
                 limits = rig_random(rig, n, 1);
    const Mirror plain = rig_output(rig, n), limited = rig_output(rig, n);
    for (int64_t i = 0; i < n; i++) {
        kinks.host[i] = fmax(kinks.host[i], 0);
        limits.host[i] += 1;
        const double marks[] = {f.host.lower[i], f.host.upper[i], kinks.host[i] > 0 ? 0 : INFINITY};
        double nearest = INFINITY;
        for (int k = 0; k < 3; k++) {
            nearest = fmin(nearest, fabs(z.host[i] - marks[k]));
        }
        plain.host[i] = isinf(nearest) ? 0 : nearest;
        limited.host[i] = fmin(isinf(nearest) ? limits.host[i] : nearest, fabs(z.host[i]));
    }
    rig_refresh(rig, kinks);
    rig_refresh(rig, limits);
    const ResidualOps *ops = &rig->backend->residual;
    ops->distances(rig->backend, f.device.terms, kinks.device, z.device, NULL, plain.device);
    ops->distances(rig->backend, f.device.terms, kinks.device, z.device, limits.device,
                   limited.device);
    rig_expect(rig, "distances", plain, DOUBLE_TOLERANCE);
    rig_expect(rig, "limited distances", limited, DOUBLE_TOLERANCE);
}

typedef struct {
    Mirror z, g, z_size, g_size;
    SizedPoint device;
} SizedMirror;

/* Also takes the curvature out of the terms, as ResidualOps wants them. */
static SizedMirror make_sized_point(Rig *rig, TermsMirror *f) {
    const int64_t n = f->host.size;
    SizedMirror at = {.z_size = rig_output(rig, n), .g_size = rig_output(rig, n)};
    at.z = rig_random(rig, n, 2);
    at.g = rig_random(rig, n, 1);
    for (int64_t i = 0; i < n; i++) {
        f->host.curvature[i] = 0;
        at.z_size.host[i] = 2 + rig_uniform(rig);
        at.g_size.host[i] = 3 + rig_uniform(rig);
    }
    rig->backend->vector.fill(rig->backend, n, 0, f->device.terms.curvature);
    rig_refresh(rig, at.z_size);
    rig_refresh(rig, at.g_size);
    at.device = (SizedPoint){at.z.device, at.g.device, at.z_size.device, at.g_size.device};
    return at;
}

static void share_largest(Terms f, Block block, double *sizes) {
    double largest = 0;
    for (int64_t k = block.begin; k < block.end; k++) {
        largest = fmax(largest, sizes[f.members[k]]);
    }
    for (int64_t k = block.begin; k < block.end; k++) {
        sizes[f.members[k]] = largest;
    }
}

/* p = the prox at z + t w - step g, with each entry's own step */
static void reference_step(Terms f, const SizedMirror *at, const double *w, double t, double *p) {
    const double *z_size = at->z_size.host, *g_size = at->g_size.host;
    for (int64_t i = 0; i < f.size; i++) {
        const double step = z_size[i] / g_size[i];
        p[i] = entry_prox(f, i, step, at->z.host[i] + t * w[i] - step * at->g.host[i]);
    }
    for (int64_t k = 0; k < f.block_count; k++) {
        const int64_t i = f.members[f.blocks[k].begin];
        finish_block(f, f.blocks[k], z_size[i] / g_size[i], p);
    }
}

void check_natural_step(Rig *rig, int64_t size) {
    Backend *backend = rig->backend;
    TermsMirror f;
    make_terms(rig, size, &f);
    const int64_t n = f.host.size;
    const SizedMirror at = make_sized_point(rig, &f);
    const Mirror w = rig_random(rig, n, 1), p = rig_output(rig, n), derived = rig_output(rig, n);
    double *behind = rig_host_zeros(rig, n, sizeof(double));
    for (int64_t k = 0; k < f.host.block_count; k++) {
        share_largest(f.host, f.host.blocks[k], at.z_size.host);
        share_largest(f.host, f.host.blocks[k], at.g_size.host);
    }
    reference_step(f.host, &at, w.host, 0, p.host);
    reference_step(f.host, &at, w.host, STEP, derived.host);
    reference_step(f.host, &at, w.host, -STEP, behind);
    for (int64_t i = 0; i < n; i++) {
        derived.host[i] = (derived.host[i] - behind[i]) / (2 * STEP);
    }
    const TermJacobian P = f.device.base.jacobian.parts;
    backend->residual.natural_step(backend, f.device.terms, at.device, p.device, P);
    backend->terms.derive(backend, f.device.terms, P, w.device, derived.device);
    rig_expect(rig, "sizes of z", at.z_size, DOUBLE_TOLERANCE);
    rig_expect(rig, "sizes of g", at.g_size, DOUBLE_TOLERANCE);
    rig_expect(rig, "prox", p, DOUBLE_TOLERANCE);
    rig_expect(rig, "P w", derived, DIFFERENCE_TOLERANCE);
}

/* The reference reads each piece off the term itself, at the prox. */
void check_freeze(Rig *rig, int64_t size) {
    Backend *backend = rig->backend;
    TermsMirror f;
    make_terms(rig, size, &f);
    f.host.block_count = f.device.terms.block_count = 0;
    const int64_t n = f.host.size;
    const SizedMirror at = make_sized_point(rig, &f);
    const Mirror p = rig_output(rig, n), z = rig_output(rig, n), fixed = rig_output(rig, n);
    const Mirror slope = rig_output(rig, n), hessian = rig_output(rig, n);
    reference_step(f.host, &at, at.g.host, 0, p.host);
    for (int64_t i = 0; i < n; i++) {
        const double x = p.host[i], weight = f.host.weight[i], knee = f.host.knee[i];
        const double to_kink = weight > 0 && knee == 0 ? fabs(x) : INFINITY;
        z.host[i] = at.z.host[i];
        if (fmin(to_kink, fmin(x - f.host.lower[i], f.host.upper[i] - x)) < DOUBLE_TOLERANCE) {
            fixed.host[i] = INFINITY;
            z.host[i] = x;
        } else if (fabs(x) < knee) {
            hessian.host[i] = weight / knee;
        } else {
            slope.host[i] = copysign(weight, x);
        }
    }
    const TermJacobian P = f.device.base.jacobian.parts;
    backend->residual.natural_step(backend, f.device.terms, at.device, p.device, P);
    backend->residual.freeze(backend, f.device.terms, at.device, p.device, P,
                             (Pieces){z.device, slope.device, hessian.device, fixed.device});
    rig_expect(rig, "point", z, DOUBLE_TOLERANCE);
    rig_expect(rig, "fixed entries", fixed, DOUBLE_TOLERANCE);
    rig_expect(rig, "slopes", slope, DOUBLE_TOLERANCE);
    rig_expect(rig, "Hessian", hessian, DOUBLE_TOLERANCE);
}

static double probe_entry(Terms f, int64_t i, Probe probe, double z, double *remainder) {
    const double far = copysign(1e30, z), reach = fmin(fmax(far, f.lower[i]), f.upper[i]);
    if (probe == PROBE_SUPPORT) {
        *remainder = reach == far ? z : 0;
        return (z - *remainder) * reach;
    }
    if (probe == PROBE_RECESSION) {
        *remainder = reach == far && f.curvature[i] == 0 ? 0 : z;
        return f.weight[i] * fabs(z);
    }
    const double inner = fmin(fabs(z), f.knee[i]);
    const double tip = inner > 0 ? inner * inner / (2 * f.knee[i]) : 0;
    return f.curvature[i] * z * z / 2 + f.weight[i] * (tip + fabs(z) - inner);
}

static double probe_block(Terms f, Block block, Probe probe, const double *z,
                          const double *projected, double *remainder) {
    const double norm = norm_from(f, block.begin, block.end, z);
    if (block.kind == BLOCK_GROUP || probe == PROBE_VALUE) {
        return block.kind == BLOCK_GROUP && probe != PROBE_SUPPORT ? block.parameter * norm : 0;
    }
    double largest = -INFINITY;
    for (int64_t k = block.begin; k < block.end; k++) {
        const int64_t i = f.members[k];
        const double in_cone = block.kind == BLOCK_CONE ? projected[i] : 0;
        remainder[i] = probe == PROBE_SUPPORT ? in_cone : z[i] - (f.curvature[i] > 0 ? 0 : in_cone);
        largest = fmax(largest, z[i]);
    }
    const double reach = block.kind == BLOCK_BALL ? norm : largest;
    return probe == PROBE_SUPPORT && block.kind != BLOCK_CONE ? block.parameter * reach : 0;
}

void check_term_probes(Rig *rig, int64_t size) {
    TermsMirror f;
    make_terms(rig, size, &f);
    const int64_t n = f.host.size;
    const Mirror z = rig_random(rig, n, 2);
    double *projected = rig_download(rig, n, sizeof(double), z.device);
    for (int64_t k = 0; k < f.host.block_count; k++) {
        finish_block(f.host, f.host.blocks[k], 1, projected);
    }
    for (Probe probe = PROBE_VALUE; probe <= PROBE_RECESSION; probe++) {
        const Mirror remainder = rig_output(rig, n);
        double expected = 0;
        for (int64_t i = 0; i < n; i++) {
            expected += probe_entry(f.host, i, probe, z.host[i], &remainder.host[i]);
        }
        for (int64_t k = 0; k < f.host.block_count; k++) {
            expected +=
                probe_block(f.host, f.host.blocks[k], probe, z.host, projected, remainder.host);
        }
        const double got = rig->backend->terms.probe(rig->backend, f.device.terms, probe, z.device,
                                                     remainder.device);
        rig_expect_value(rig, "finite part", got, expected, DOUBLE_TOLERANCE);
        rig_expect(rig, "remainder", remainder, DOUBLE_TOLERANCE);
    }
}

void check_logistic(Rig *rig, int64_t size) {
    const Mirror labels = rig_random(rig, size, 1), z = rig_random(rig, size, 30);
    const Mirror gradient = rig_output(rig, size);
    double loss = 0;
    for (int64_t i = 0; i < size; i++) {
        const double label = labels.host[i] = copysign(1, labels.host[i]);
        loss += log(1 + exp(-label * z.host[i]));
        gradient.host[i] = -label / (1 + exp(label * z.host[i]));
    }
    rig_refresh(rig, labels);
    Backend *backend = rig->backend;
    backend->memory.copy(backend, (size_t)size * sizeof(double), z.device, gradient.device);
    rig_expect_value(rig, "loss",
                     backend->terms.logistic(backend, size, labels.device, gradient.device), loss,
                     DOUBLE_TOLERANCE);
    rig_expect(rig, "gradient", gradient, DOUBLE_TOLERANCE);
}

/* The prox's argument is made from its result, for steps from tiny to huge. */
void check_logistic_prox(Rig *rig, int64_t size) {
    const double theta = 0.7, weight = 3;
    const Mirror slopes = rig_random(rig, size, 1), margins = rig_random(rig, size, 12);
    const Mirror x = rig_output(rig, size), diagonal = rig_output(rig, size);
    for (int64_t i = 0; i < size; i++) {
        const double slope = slopes.host[i] = copysign(pow(10, slopes.host[i]), slopes.host[i]);
        const double share = 1 / (1 + exp(margins.host[i]));
        x.host[i] = (margins.host[i] - 1) / slope - theta * weight * slope * share;
        diagonal.host[i] = 1 / (1 + theta * weight * slope * slope * share * (1 - share));
    }
    rig_refresh(rig, slopes);
    rig_refresh(rig, x);
    for (int64_t i = 0; i < size; i++) {
        x.host[i] = (margins.host[i] - 1) / slopes.host[i];
    }
    rig->backend->terms.logistic_prox(rig->backend, (LogisticLoss){size, slopes.device, weight},
                                      theta, x.device, diagonal.device);
    rig_expect(rig, "prox", x, DOUBLE_TOLERANCE);
    /* It is taken one Newton step before the root. */
    rig_expect(rig, "Jacobian", diagonal, 1e-7);
}

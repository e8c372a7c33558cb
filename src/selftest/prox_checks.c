#include "selftest/checks.h"

#include <math.h>

static const double THETA = 0.7, STEP = 0.6;

static void expect_line(Rig *rig, LineSums got, LineSums expected) {
    rig_expect_value(rig, "line search excess", got.excess, expected.excess, DOUBLE_TOLERANCE);
    rig_expect_value(rig, "line search slope", got.slope, expected.slope, DOUBLE_TOLERANCE);
    rig_expect_value(rig, "line search curvature", got.curvature, expected.curvature,
                     DOUBLE_TOLERANCE);
}

static void expect_norms(Rig *rig, ProxNorms got, Mirror x, Mirror y, Mirror g) {
    ProxNorms expected = {0, 0};
    for (int64_t i = 0; i < x.size; i++) {
        expected.move_square += pow(y.host[i] - x.host[i], 2);
        expected.g_square += pow(g.host[i], 2);
    }
    rig_expect_value(rig, "square of y - x", got.move_square, expected.move_square,
                     DOUBLE_TOLERANCE);
    rig_expect_value(rig, "square of g", got.g_square, expected.g_square, DOUBLE_TOLERANCE);
}

static double shrunk(ElasticNet f, double v) {
    return copysign(fmax(fabs(v) - THETA * f.weight, 0), v) / (1 + THETA * f.rho);
}

/* Its gradient in v is prox(v) / theta. */
static double elastic_merit(ElasticNet f, double v) {
    const double x = shrunk(f, v);
    return (v * x - x * x / 2) / THETA - f.weight * fabs(x) - f.rho / 2 * x * x;
}

void check_elastic(Rig *rig, int64_t n) {
    Backend *backend = rig->backend;
    const ElasticNet f = {0.8, 0.3};
    const Mirror y = rig_random(rig, n, 1), g = rig_random(rig, n, 1), w = rig_random(rig, n, 3);
    const Mirror x = rig_output(rig, n);
    const ProxPoint at = {THETA, y.device, g.device};
    uint8_t *mask = rig_upload(rig, n, 1, rig_host_zeros(rig, n, 1));
    const ProxNorms norms = backend->prox.elastic(backend, n, f, at, x.device, mask);
    const uint8_t *got_mask = rig_download(rig, n, 1, mask);

    LineSums line = {0, 0, 0};
    for (int64_t i = 0; i < n; i++) {
        const double v = y.host[i] - THETA * g.host[i], moved = v - THETA * STEP * w.host[i];
        x.host[i] = shrunk(f, v);
        rig_expect_true(rig, "mask", got_mask[i] == (x.host[i] != 0));
        line.excess += elastic_merit(f, moved) - elastic_merit(f, v) + STEP * w.host[i] * x.host[i];
        line.slope += w.host[i] * (x.host[i] - shrunk(f, moved));
        if (shrunk(f, moved) != 0) {
            line.curvature += THETA * w.host[i] * w.host[i] / (1 + THETA * f.rho);
        }
    }
    rig_expect(rig, "prox", x, DOUBLE_TOLERANCE);
    expect_norms(rig, norms, x, y, g);
    expect_line(rig, backend->prox.elastic_line(backend, n, f, at, w.device, STEP), line);
}

enum { MAX_DIMENSION = 6 };

typedef struct {
    double entry[MAX_DIMENSION];
} Small;

static Small gather(Balls balls, int64_t i, const double *values) {
    Small v = {{0}};
    for (int64_t k = 0; k < balls.dimension; k++) {
        v.entry[k] = values[k * balls.count + i];
    }
    return v;
}

static void scatter(Balls balls, int64_t i, Small v, double *values) {
    for (int64_t k = 0; k < balls.dimension; k++) {
        values[k * balls.count + i] = v.entry[k];
    }
}

static double dot(Small a, Small b) {
    double sum = 0;
    for (int k = 0; k < MAX_DIMENSION; k++) {
        sum += a.entry[k] * b.entry[k];
    }
    return sum;
}

static Small plus(Small a, double factor, Small b) {
    for (int k = 0; k < MAX_DIMENSION; k++) {
        a.entry[k] += factor * b.entry[k];
    }
    return a;
}

static Small projected(Small v) {
    return plus((Small){{0}}, 1 / fmax(1, sqrt(dot(v, v))), v);
}

static double ball_merit(Small v) {
    const Small x = projected(v);
    return (dot(v, x) - dot(x, x) / 2) / THETA;
}

static void check_balls_of(Rig *rig, Balls balls) {
    Backend *backend = rig->backend;
    const int64_t n = balls.count * balls.dimension;
    const Mirror y = rig_random(rig, n, 0.7), g = rig_random(rig, n, 1), w = rig_random(rig, n, 2);
    const Mirror estimate = rig_random(rig, n, 0.4), x = rig_output(rig, n);
    const Mirror scale = rig_output(rig, balls.count), normal = rig_output(rig, n);
    LineSums line = {0, 0, 0};
    for (int64_t i = 0; i < balls.count; i++) {
        const Small v = plus(gather(balls, i, y.host), -THETA, gather(balls, i, g.host));
        const Small wi = gather(balls, i, w.host), moved = plus(v, -THETA * STEP, wi);
        const Small xi = projected(v), ni = dot(v, v) > 1 ? xi : (Small){{0}};
        scale.host[i] = 1 / fmax(1, sqrt(dot(v, v)));
        scatter(balls, i, xi, x.host);
        scatter(balls, i, ni, normal.host);

        const double length = sqrt(dot(moved, moved));
        line.excess += ball_merit(moved) - ball_merit(v) + STEP * dot(wi, xi);
        line.slope += dot(wi, xi) - dot(wi, projected(moved));
        line.curvature += length > 1
                              ? THETA * (dot(wi, wi) - pow(dot(wi, moved) / length, 2)) / length
                              : THETA * dot(wi, wi);

        const Small old = gather(balls, i, estimate.host);
        const Small Pw = plus(plus(wi, -dot(ni, wi) / 2, old), -dot(old, wi) / 2, ni);
        scatter(balls, i, projected(plus(xi, -THETA * scale.host[i], Pw)), estimate.host);
    }
    const ProxPoint at = {THETA, y.device, g.device};
    const BallBlocks blocks = {scale.device, normal.device, estimate.device};
    expect_norms(rig, backend->prox.balls(backend, balls, at, x.device, blocks), x, y, g);
    backend->prox.balls_predict(backend, balls, THETA, x.device, w.device, blocks);
    rig_expect(rig, "projection", x, DOUBLE_TOLERANCE);
    rig_expect(rig, "block scale", scale, DOUBLE_TOLERANCE);
    rig_expect(rig, "block normal", normal, DOUBLE_TOLERANCE);
    rig_expect_values(rig, "block estimate", n,
                      rig_download(rig, n, sizeof(double), estimate.device), estimate.host,
                      DOUBLE_TOLERANCE);
    expect_line(rig, backend->prox.balls_line(backend, balls, at, w.device, STEP), line);
}

void check_balls(Rig *rig, int64_t count) {
    check_balls_of(rig, (Balls){count, 2});
    check_balls_of(rig, (Balls){count, MAX_DIMENSION});
}

static Small group_prox(Small v) {
    return plus((Small){{0}}, 1 - THETA / fmax(THETA, sqrt(dot(v, v))), v);
}

static double group_merit(Small v) {
    return dot(group_prox(v), group_prox(v)) / (2 * THETA);
}

static void check_groups_of(Rig *rig, Balls balls) {
    Backend *backend = rig->backend;
    const int64_t n = balls.count * balls.dimension;
    const Mirror y = rig_random(rig, n, 0.5), g = rig_random(rig, n, 0.7),
                 w = rig_random(rig, n, 1);
    const Mirror x = rig_output(rig, n), normal = rig_output(rig, n);
    const Mirror scale = rig_output(rig, balls.count);
    LineSums line = {0, 0, 0};
    for (int64_t i = 0; i < balls.count; i++) {
        const Small v = plus(gather(balls, i, y.host), -THETA, gather(balls, i, g.host));
        const Small wi = gather(balls, i, w.host), moved = plus(v, -THETA * STEP, wi);
        const double length = sqrt(dot(v, v)), moved_length = sqrt(dot(moved, moved));
        scale.host[i] = THETA / fmax(THETA, length);
        scatter(balls, i, group_prox(v), x.host);
        scatter(balls, i, plus((Small){{0}}, length > THETA ? 1 / length : 0, v), normal.host);
        line.excess += group_merit(moved) - group_merit(v) + STEP * dot(wi, group_prox(v));
        line.slope += dot(wi, group_prox(v)) - dot(wi, group_prox(moved));
        if (moved_length > THETA) {
            const double across = dot(wi, wi) - pow(dot(wi, moved) / moved_length, 2);
            line.curvature += THETA * (dot(wi, wi) - THETA / moved_length * across);
        }
    }
    const ProxPoint at = {THETA, y.device, g.device};
    const BallBlocks blocks = {scale.device, normal.device, NULL};
    expect_norms(rig, backend->paper.groups(backend, balls, at, x.device, blocks), x, y, g);
    rig_expect(rig, "prox", x, DOUBLE_TOLERANCE);
    rig_expect(rig, "block scale", scale, DOUBLE_TOLERANCE);
    rig_expect(rig, "block normal", normal, DOUBLE_TOLERANCE);
    expect_line(rig, backend->paper.groups_line(backend, balls, at, w.device, STEP), line);
}

void check_groups(Rig *rig, int64_t count) {
    check_groups_of(rig, (Balls){count, 2});
    check_groups_of(rig, (Balls){count, MAX_DIMENSION});
}

/* The fused operations of a Newton step. */
#include "selftest/checks.h"

#include <string.h>

static Magnitudes reference_magnitudes(int64_t n, const double *x) {
    Magnitudes sizes = {0};
    for (int64_t i = 0; i < n; i++) {
        sizes = (Magnitudes){sizes.absolute_sum + fabs(x[i]), sizes.square_sum + x[i] * x[i],
                             fmax(sizes.largest, fabs(x[i]))};
    }
    return sizes;
}

static void expect_magnitudes(Rig *rig, const char *what, Magnitudes got, int64_t n,
                              const double *x) {
    const Magnitudes sizes = reference_magnitudes(n, x);
    rig_expect_value(rig, what, got.absolute_sum, sizes.absolute_sum, DOUBLE_TOLERANCE);
    rig_expect_value(rig, what, got.square_sum, sizes.square_sum, DOUBLE_TOLERANCE);
    rig_expect_value(rig, what, got.largest, sizes.largest, DOUBLE_TOLERANCE);
}

static void check_residuals(Rig *rig, int64_t m) {
    const Mirror lambda = rig_random(rig, m, 1), z = rig_random(rig, m, 1);
    const Mirror b = rig_random(rig, m, 1), Ax = rig_random(rig, m, 1);
    const Mirror F = rig_output(rig, m), constraint = rig_output(rig, m);
    for (int64_t i = 0; i < m; i++) {
        F.host[i] = 0.7 * lambda.host[i] - z.host[i] - Ax.host[i];
        constraint.host[i] = Ax.host[i] - b.host[i] - 0.2 * lambda.host[i];
    }
    const EquationSizes sizes = rig->backend->newton.residuals(
        rig->backend, (NewtonEquation){m, 0.7, 0.2, lambda.device, z.device, b.device, Ax.device,
                                       F.device, constraint.device});
    rig_expect(rig, "F", F, DOUBLE_TOLERANCE);
    rig_expect(rig, "constraint", constraint, DOUBLE_TOLERANCE);
    expect_magnitudes(rig, "sizes of F", sizes.F, m, F.host);
    expect_magnitudes(rig, "sizes of the constraint", sizes.constraint, m, constraint.host);
    expect_magnitudes(rig, "sizes of lambda", sizes.lambda, m, lambda.host);
}

static void check_survey(Rig *rig, int64_t m, int64_t n) {
    const Mirror y = rig_random(rig, n + m, 1), g = rig_random(rig, n + m, 1);
    const Mirror x = rig_random(rig, n + m, 1), p = rig_random(rig, n + m, 1);
    uint8_t *mask = rig_host_zeros(rig, n + m, 1);
    int64_t *listed = rig_host_zeros(rig, n, sizeof(int64_t)), count = 0;
    int64_t *indices = rig_upload(rig, n, sizeof(int64_t), listed);
    double move_square = 0;
    for (int64_t i = 0; i < n + m; i++) {
        mask[i] = p.host[i] > 0;
        move_square += pow(y.host[i] - x.host[i], 2);
        if (i < n && mask[i]) {
            listed[count++] = i;
        }
    }
    const TermJacobian P = {.diagonal = p.device, .mask = rig_upload(rig, n + m, 1, mask)};
    const ProxSurvey found =
        rig->backend->newton.survey(rig->backend, n + m, n, (ProxPoint){1, y.device, g.device},
                                    x.device, P, indices, rig_output(rig, n + m).device);
    rig_expect_true(rig, "active entries",
                    found.active == count && memcmp(rig_download(rig, n, sizeof(int64_t), indices),
                                                    listed, (size_t)count * sizeof(int64_t)) == 0);
    expect_magnitudes(rig, "diagonal on x", found.diagonal, n, p.host);
    rig_expect_value(rig, "diagonal on the slacks", found.slack_diagonal,
                     reference_magnitudes(m, p.host + n).largest, DOUBLE_TOLERANCE);
    rig_expect_value(rig, "move", found.norms.move_square, move_square, DOUBLE_TOLERANCE);
    rig_expect_value(rig, "g", found.norms.g_square, reference_magnitudes(n + m, g.host).square_sum,
                     DOUBLE_TOLERANCE);
}

static void check_diagonal_and_advance(Rig *rig, int64_t m, int64_t n) {
    Backend *backend = rig->backend;
    const Mirror p = rig_random(rig, n + m, 1), diagonal = rig_output(rig, m);
    const Mirror g = rig_output(rig, n);
    const double mean = reference_magnitudes(n, p.host).absolute_sum / (double)n;
    backend->vector.fill(backend, n, 1, g.device);
    backend->newton.diagonal(backend, m, n, p.device, false, 0.3, 2, diagonal.device);
    backend->newton.diagonal(backend, m, n, p.device, true, 0.1, 3, diagonal.device);
    backend->newton.advance(backend, (Direction){m, n, p.device + n, p.device}, 0.5,
                            diagonal.device, g.device);
    for (int64_t i = 0; i < m; i++) {
        const double slack = p.host[n + i];
        diagonal.host[i] = 0.1 + 3 * (0.3 + 2 * (mean + slack) + slack) + 0.5 * slack;
    }
    for (int64_t j = 0; j < n; j++) {
        g.host[j] = 1 + 0.5 * p.host[j];
    }
    rig_expect(rig, "advanced diagonal", diagonal, DOUBLE_TOLERANCE);
    rig_expect(rig, "advanced g", g, DOUBLE_TOLERANCE);
}

static double *filled(Rig *rig, int64_t n, double value) {
    double *vector = rig_output(rig, n).device;
    rig->backend->vector.fill(rig->backend, n, value, vector);
    return vector;
}

static double shrunk(double v, double threshold) {
    return copysign(fmax(fabs(v) - threshold, 0), v);
}

/* On the l1 norm. The second unit is so far off that the search takes many trials. */
static void check_search(Rig *rig, int64_t m, int64_t n) {
    const double theta = 0.4, beta = 0.05, units[] = {1, 1e4};
    const Mirror y = rig_random(rig, n, 1), w = rig_random(rig, n, 1), d = rig_random(rig, m, 1);
    const Mirror x = rig_random(rig, n, 1), descent = rig_random(rig, m, 1);
    const Terms f = {n,
                     filled(rig, n, 0),
                     filled(rig, n, 1),
                     filled(rig, n, 0),
                     filled(rig, n, -INFINITY),
                     filled(rig, n, INFINITY),
                     .plain_count = n / 2};
    const TermJacobian P = {filled(rig, n, 0), .mask = (uint8_t *)filled(rig, n, 0)};
    const double square = reference_magnitudes(m, d.host).square_sum;
    const ProxPoint at = {theta, y.device, filled(rig, n, 0)};
    double *trial = filled(rig, n, 0);
    for (int64_t j = 0; j < n; j++) {
        x.host[j] = shrunk(y.host[j], theta);
    }
    rig_refresh(rig, x);
    for (int k = 0; k < 2; k++) {
        for (int64_t i = 0; i < m; i++) {
            descent.host[i] = 0.03 * d.host[i] / units[k];
        }
        rig_refresh(rig, descent);
        const NewtonLine line = {{m, n, d.device, w.device}, descent.device, units[k], beta};
        const LineSearch found =
            rig->backend->newton.search(rig->backend, f, at, x.device, line, trial, P);
        double slope = (found.t * beta - 0.03) * square;
        for (int64_t j = 0; j < n; j++) {
            slope +=
                w.host[j] * (x.host[j] - shrunk(y.host[j] - theta * found.t * w.host[j], theta));
        }
        rig_expect_value(rig, "length", found.length, sqrt(square), DOUBLE_TOLERANCE);
        rig_expect_true(rig, "slope at the end", fabs(slope) <= 0.0101 * 0.03 * square);
    }
}

typedef struct {
    Backend *backend;
    Mirror x;
    double factor;
} Rescaling;

static void scale_twice(void *context) {
    const Rescaling *job = context;
    for (int k = 0; k < 2; k++) {
        job->backend->vector.combine(job->backend, job->x.size, job->factor, job->x.device, 0,
                                     job->x.device, job->x.device);
    }
}

static void check_replay(Rig *rig, int64_t n) {
    Rescaling job = {rig->backend, rig_output(rig, n), 2};
    rig->backend->vector.fill(rig->backend, n, 1, job.x.device);
    rig->backend->replay(rig->backend, false, scale_twice, &job);
    rig->backend->replay(rig->backend, true, scale_twice, &job);
    job.factor = 3;
    rig->backend->replay(rig->backend, false, scale_twice, &job);
    for (int64_t i = 0; i < n; i++) {
        job.x.host[i] = 4 * 4 * 9;
    }
    rig_expect(rig, "replayed work", job.x, DOUBLE_TOLERANCE);
}

void check_newton_step(Rig *rig, int64_t size) {
    const int64_t shapes[][2] = {{size, size / 3 + 1}, {size / 3 + 1, size}};
    check_residuals(rig, size);
    check_replay(rig, size);
    for (int k = 0; k < 2; k++) {
        check_survey(rig, shapes[k][0], shapes[k][1]);
        check_diagonal_and_advance(rig, shapes[k][0], shapes[k][1]);
        check_search(rig, shapes[k][0], shapes[k][1]);
    }
}

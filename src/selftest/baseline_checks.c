#include "selftest/checks.h"
#include "selftest/grid_reference.h"

static const double RHO = 5, THETA = 0.7, TAU = 0.15, SIGMA = 0.8;

/* Random, but a difference field: zero past the last row and column. */
static Mirror random_differences(Rig *rig, Grid grid) {
    const Mirror field = rig_random(rig, 2 * grid_size(grid), 1);
    reference_gradient(grid, rig_random(rig, grid_size(grid), 0.5).host, field.host);
    rig_refresh(rig, field);
    return field;
}

static void expect_updated(Rig *rig, const char *what, Mirror mirror) {
    rig_expect_values(rig, what, mirror.size,
                      rig_download(rig, mirror.size, sizeof(double), mirror.device), mirror.host,
                      DOUBLE_TOLERANCE);
}

static void check_pdhg_on(Rig *rig, Grid grid) {
    const int64_t size = grid_size(grid);
    const Mirror image = rig_random(rig, size, 1), u = rig_random(rig, size, 1);
    const Mirror ahead = rig_random(rig, size, 1), lambda = random_differences(rig, grid);
    double *p = rig_host_zeros(rig, 2 * size, sizeof(double));
    reference_gradient(grid, ahead.host, p);
    for (int64_t k = 0; k < 2 * size; k++) {
        lambda.host[k] -= THETA * p[k];
    }
    reference_project(grid_balls(grid), 1, lambda.host);
    reference_adjoint(grid, lambda.host, p);
    for (int64_t k = 0; k < size; k++) {
        const double next = (u.host[k] + TAU * p[k] + RHO * TAU * image.host[k]) / (1 + RHO * TAU);
        ahead.host[k] = next + SIGMA * (next - u.host[k]);
        u.host[k] = next;
    }
    const PdhgStep step = {image.device, u.device, ahead.device, lambda.device,
                           RHO,          THETA,    TAU,          SIGMA};
    rig->backend->paper.baseline.pdhg(rig->backend, grid, step);
    expect_updated(rig, "lambda", lambda);
    expect_updated(rig, "u", u);
    expect_updated(rig, "extrapolated u", ahead);
}

void check_pdhg(Rig *rig, int64_t size) {
    for_each_grid(rig, size, check_pdhg_on);
}

/* The two halves, as if the linear solve between them were the identity. */
static void check_admm_on(Rig *rig, Grid grid) {
    const int64_t size = grid_size(grid);
    const Mirror image = rig_random(rig, size, 1), u = rig_random(rig, size, 0.5);
    const Mirror lambda = random_differences(rig, grid), p = rig_output(rig, 2 * size);
    double *work = rig_host_zeros(rig, 2 * size, sizeof(double));
    reference_gradient(grid, u.host, work);
    for (int64_t k = 0; k < 2 * size; k++) {
        p.host[k] = work[k] -= THETA * lambda.host[k];
    }
    reference_project(grid_balls(grid), THETA, work);
    for (int64_t k = 0; k < 2 * size; k++) {
        p.host[k] -= work[k];
        work[k] = p.host[k] + THETA * lambda.host[k];
    }
    reference_adjoint(grid, work, u.host);
    for (int64_t k = 0; k < size; k++) {
        u.host[k] += RHO * THETA * image.host[k];
    }
    reference_gradient(grid, u.host, work);
    for (int64_t k = 0; k < 2 * size; k++) {
        lambda.host[k] += (p.host[k] - work[k]) / THETA;
    }
    const AdmmStep step = {
        image.device, u.device, p.device, lambda.device, rig_output(rig, 2 * size).device,
        RHO,          THETA};
    rig->backend->paper.baseline.admm_prepare(rig->backend, grid, step);
    rig->backend->paper.baseline.admm_finish(rig->backend, grid, step);
    rig_expect(rig, "p", p, DOUBLE_TOLERANCE);
    expect_updated(rig, "right-hand side", u);
    expect_updated(rig, "lambda", lambda);
}

void check_admm(Rig *rig, int64_t size) {
    for_each_grid(rig, size, check_admm_on);
}

static void check_poisson_on(Rig *rig, Grid grid) {
    Backend *backend = rig->backend;
    const int64_t size = grid_size(grid);
    const double shift = 0.1;
    const Mirror u = rig_output(rig, size);
    double *p = rig_host_zeros(rig, 2 * size, sizeof(double));
    double *rhs = rig_host_zeros(rig, size, sizeof(double));
    for (int64_t k = 0; k < size; k++) {
        u.host[k] = rig_uniform(rig);
    }
    reference_gradient(grid, u.host, p);
    reference_adjoint(grid, p, rhs);
    for (int64_t k = 0; k < size; k++) {
        rhs[k] += shift * u.host[k];
    }
    rig_refresh(rig, (Mirror){rhs, u.device, size});
    Poisson *poisson = backend->paper.poisson.create(backend, grid);
    if (!backend->error) {
        backend->paper.poisson.solve(backend, poisson, shift, u.device);
    }
    backend->paper.poisson.destroy(backend, poisson);
    rig_expect(rig, "solution", u, DOUBLE_TOLERANCE);
}

void check_poisson(Rig *rig, int64_t size) {
    if (rig->backend->paper.poisson.create) {
        for_each_grid(rig, size, check_poisson_on);
    }
}

#include "selftest/checks.h"
#include "selftest/grid_reference.h"

#include <math.h>

typedef struct {
    SplitMatrix host, device;
} SplitMirror;

/* The Jacobian of projecting random points, of which some lie inside their balls. */
static SplitMirror random_matrix(Rig *rig, Grid grid) {
    const Balls balls = grid_balls(grid);
    const Mirror normal = rig_random(rig, 2 * grid_size(grid), 1),
                 scale = rig_random(rig, balls.count, 1);
    for (int64_t i = 0; i < balls.count; i++) {
        const bool is_inside = scale.host[i] < -0.3;
        const double length = sqrt(ball_product(balls, i, normal.host, normal.host));
        scale.host[i] = is_inside ? 1 : 0.4 + scale.host[i] / 2;
        for (int64_t k = i; k < normal.size; k += balls.count) {
            normal.host[k] *= is_inside ? 0 : 1 / length;
        }
    }
    rig_refresh(rig, normal);
    rig_refresh(rig, scale);
    return (SplitMirror){{{scale.host, normal.host, NULL}, 0.9, 2, 0.4},
                         {{scale.device, normal.device, NULL}, 0.9, 2, 0.4}};
}

static void reference_product(Rig *rig, Grid grid, SplitMatrix J, const double *d, double *out) {
    const Balls balls = grid_balls(grid);
    double *divergence = rig_host_zeros(rig, grid_size(grid), sizeof(double));
    reference_adjoint(grid, d, divergence);
    reference_gradient(grid, divergence, out);
    for (int64_t i = 0; i < balls.count; i++) {
        const double along = ball_product(balls, i, J.P.normal, d);
        for (int64_t k = i; k < 2 * grid_size(grid); k += balls.count) {
            const double projected = J.P.scale[i] * (d[k] - along * J.P.normal[k]);
            out[k] = J.beta * d[k] + J.theta * (d[k] - projected) + J.coupling * out[k];
        }
    }
}

static void check_product_on(Rig *rig, Grid grid) {
    const int64_t n = 2 * grid_size(grid);
    const SplitMirror J = random_matrix(rig, grid);
    const Mirror d = rig_random(rig, n, 1), product = rig_output(rig, n);
    reference_product(rig, grid, J.host, d.host, product.host);
    rig->backend->paper.split.normal(rig->backend, grid, J.device, d.device,
                                     rig_output(rig, n / 2).device, product.device);
    rig_expect(rig, "product", product, DOUBLE_TOLERANCE);
}

void check_split_product(Rig *rig, int64_t size) {
    for_each_grid(rig, size, check_product_on);
}

/* Directions first, then the parity along the direction, then the channel within a ball. */
static int64_t *elimination_order(Rig *rig, Grid grid) {
    const int64_t size = grid_size(grid), group = grid_group(grid);
    int64_t *order = rig_host_zeros(rig, 2 * size, sizeof(int64_t)), count = 0;
    for (int64_t colour = 0; colour < 4 * group; colour++) {
        for (int64_t k = 0; k < 2 * size; k++) {
            const int64_t along = k < size ? k / grid.columns % grid.rows : k % grid.columns;
            if ((k / size * 2 + along % 2) * group + k % size / (size / group) == colour) {
                order[count++] = k;
            }
        }
    }
    return order;
}

/* The pattern: two unknowns of one ball, or two differences of one channel that share a pixel, even
   one past the border. */
static bool are_linked(Grid grid, int64_t a, int64_t b) {
    const int64_t size = grid_size(grid), pixels = grid.rows * grid.columns;
    const int64_t width = grid.columns + 1, unknowns[] = {a, b};
    int64_t from[2], to[2];
    for (int k = 0; k < 2; k++) {
        from[k] = unknowns[k] % pixels / grid.columns * width + unknowns[k] % grid.columns;
        to[k] = from[k] + (unknowns[k] < size ? width : 1);
    }
    const bool touch = from[0] == from[1] || from[0] == to[1] || to[0] == from[1] || to[0] == to[1];
    return a % grid_balls(grid).count == b % grid_balls(grid).count ||
           (touch && a % size / pixels == b % size / pixels);
}

/* The textbook method on a dense matrix, in that order: Cholesky that ignores all fill. Row a of
   the result is at a * n. */
static double *reference_factor(Rig *rig, Grid grid, SplitMatrix J, const int64_t *order) {
    const int64_t n = 2 * grid_size(grid);
    double *L = rig_host_zeros(rig, n * n, sizeof(double));
    double *unit = rig_host_zeros(rig, n, sizeof(double)),
           *row = rig_host_zeros(rig, n, sizeof(double));
    for (int64_t a = 0; a < n; a++) {
        unit[order[a]] = 1;
        reference_product(rig, grid, J, unit, row);
        unit[order[a]] = 0;
        for (int64_t b = 0; b <= a; b++) {
            double entry = row[order[b]];
            if (!are_linked(grid, order[a], order[b])) {
                continue;
            }
            for (int64_t c = 0; c < b; c++) {
                entry -= L[a * n + c] * L[b * n + c];
            }
            L[a * n + b] = a == b ? sqrt(entry) : entry / L[b * n + b];
        }
    }
    return L;
}

static void check_factor_on(Rig *rig, Grid grid) {
    Backend *backend = rig->backend;
    const int64_t n = 2 * grid_size(grid);
    const double shift = 0.25;
    SplitMirror J = random_matrix(rig, grid);
    const int64_t *order = elimination_order(rig, grid);
    J.host.beta += shift;
    const double *L = reference_factor(rig, grid, J.host, order);

    const Mirror r = rig_random(rig, n, 1), z = rig_output(rig, n);
    for (int64_t a = 0; a < n; a++) {
        double value = r.host[order[a]];
        for (int64_t b = 0; b < a; b++) {
            value -= L[a * n + b] * z.host[order[b]];
        }
        z.host[order[a]] = value / L[a * n + a];
    }
    for (int64_t a = n - 1; a >= 0; a--) {
        for (int64_t b = a + 1; b < n; b++) {
            z.host[order[a]] -= L[b * n + a] * z.host[order[b]];
        }
        z.host[order[a]] /= L[a * n + a];
    }
    double *factor = rig_output(rig, (5 + 2 * grid_group(grid)) * n).device;
    rig_expect_true(rig, "indefinite matrix",
                    !backend->paper.split.factor(backend, grid, J.device, -9, factor));
    rig_expect_true(rig, "definite matrix",
                    backend->paper.split.factor(backend, grid, J.device, shift, factor));
    backend->paper.split.solve(backend, grid, factor, r.device, z.device);
    rig_expect(rig, "preconditioned vector", z, DOUBLE_TOLERANCE);
}

/* The dense reference keeps these small. */
void check_split_factor(Rig *rig, int64_t size) {
    const Grid grids[] = {{size, 6, 1, .coupled = true},
                          {5, size, 2, .coupled = false},
                          {size, 3, 3, .coupled = true}};
    for (size_t i = 0; i < sizeof grids / sizeof *grids; i++) {
        check_factor_on(rig, grids[i]);
    }
}

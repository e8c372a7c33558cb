#include "selftest/checks.h"
#include "selftest/grid_reference.h"

static const double BETA = 0.3, THETA = 2;

static void check_gradient_on(Rig *rig, Grid grid) {
    Backend *backend = rig->backend;
    const int64_t size = grid_size(grid);
    const Mirror u = rig_random(rig, size, 1), p = rig_random(rig, grid_differences(grid), 1);
    const Mirror gradient = rig_output(rig, grid_differences(grid)),
                 adjoint = rig_output(rig, size);
    reference_gradient(grid, u.host, gradient.host);
    reference_adjoint(grid, p.host, adjoint.host);
    backend->stencil.gradient(backend, grid, u.device, gradient.device);
    backend->stencil.gradient_adjoint(backend, grid, p.device, adjoint.device);
    rig_expect(rig, "D u", gradient, DOUBLE_TOLERANCE);
    rig_expect(rig, "D'p", adjoint, DOUBLE_TOLERANCE);
}

void check_gradient(Rig *rig, int64_t size) {
    for_each_kind_of_grid(rig, size, check_gradient_on);
}

typedef struct {
    BallBlocks host;
    BallBlocks device;
    double *flux; /* the reference's work space */
} Blocks;

/* Short normals and estimates keep the blocks definite. */
static Blocks random_blocks(Rig *rig, Grid grid) {
    const int64_t n = grid_differences(grid);
    const Mirror scale = rig_random(rig, grid_balls(grid).count, 0.4);
    const Mirror normal = rig_random(rig, n, 0.4), estimate = rig_random(rig, n, 0.4);
    for (int64_t i = 0; i < scale.size; i++) {
        scale.host[i] += 0.6;
    }
    rig_refresh(rig, scale);
    return (Blocks){{scale.host, normal.host, estimate.host},
                    {scale.device, normal.device, estimate.device},
                    rig_host_zeros(rig, n, sizeof(double))};
}

static void reference_normal(Grid grid, Blocks blocks, const double *d, double *out) {
    const Balls balls = grid_balls(grid);
    const BallBlocks P = blocks.host;
    double *w = blocks.flux;
    reference_gradient(grid, d, w);
    for (int64_t i = 0; i < balls.count; i++) {
        const double along_normal = ball_product(balls, i, P.normal, w);
        const double along_estimate = ball_product(balls, i, P.estimate, w);
        for (int64_t k = i; k < grid_differences(grid); k += balls.count) {
            w[k] -= (P.estimate[k] * along_normal + P.normal[k] * along_estimate) / 2;
            w[k] *= P.scale[i];
        }
    }
    reference_adjoint(grid, w, out);
    for (int64_t k = 0; k < grid_size(grid); k++) {
        out[k] = BETA * d[k] + THETA * out[k];
    }
}

/* Elements of one channel whose slices, rows and columns have the same parities do not interact. */
static void reference_diagonal(Rig *rig, Grid grid, Blocks blocks, double *diagonal) {
    const int64_t size = grid_size(grid);
    double *probe = rig_host_zeros(rig, size, sizeof(double));
    double *response = rig_host_zeros(rig, size, sizeof(double));
    const int64_t parities = grid.slices ? 8 : 4;
    for (int64_t colour = 0; colour < parities * grid.channels; colour++) {
        for (int64_t k = 0; k < size; k++) {
            const int64_t line = k / grid.columns % grid_lines(grid);
            const int64_t parity =
                line / grid.rows % 2 * 4 + line % grid.rows % 2 * 2 + k % grid.columns % 2;
            probe[k] = k / grid_pixels(grid) * parities + parity == colour;
        }
        reference_normal(grid, blocks, probe, response);
        for (int64_t k = 0; k < size; k++) {
            diagonal[k] += probe[k] * response[k];
        }
    }
}

static void check_normal_on(Rig *rig, Grid grid) {
    Backend *backend = rig->backend;
    const int64_t size = grid_size(grid);
    const Blocks P = random_blocks(rig, grid);
    const Mirror d = rig_random(rig, size, 1), flux = rig_output(rig, grid_differences(grid));
    const Mirror product = rig_output(rig, size), diagonal = rig_output(rig, size);
    reference_normal(grid, P, d.host, product.host);
    reference_diagonal(rig, grid, P, diagonal.host);
    backend->stencil.normal(backend, grid, P.device, BETA, THETA, d.device, flux.device,
                            product.device);
    backend->stencil.normal_diagonal(backend, grid, P.device, BETA, THETA, diagonal.device);
    rig_expect(rig, "D'P D d", product, DOUBLE_TOLERANCE);
    rig_expect(rig, "diagonal of D'P D", diagonal, DOUBLE_TOLERANCE);
}

void check_stencil_normal(Rig *rig, int64_t size) {
    for_each_kind_of_grid(rig, size, check_normal_on);
}

static void check_factor_on(Rig *rig, Grid grid) {
    Backend *backend = rig->backend;
    const int64_t size = grid_size(grid);
    const Blocks P = random_blocks(rig, grid);
    const Mirror rhs = rig_random(rig, size, 1), solution = rig_output(rig, size);
    for (int64_t k = 0; k < size; k++) {
        solution.host[k] = rig_uniform(rig);
    }
    reference_normal(grid, P, solution.host, rhs.host);
    rig_refresh(rig, rhs);
    GridFactor *factor = backend->grid_factor.create(backend, grid);
    if (!factor) {
        return;
    }
    const GridFactorOps ops = backend->grid_factor;
    rig_expect_true(rig, "indefinite matrix",
                    !ops.solve(backend, factor, P.device, -1, THETA, rhs.device, solution.device));
    rig_expect_true(rig, "definite matrix",
                    ops.solve(backend, factor, P.device, BETA, THETA, rhs.device, solution.device));
    ops.destroy(factor);
    rig_expect(rig, "solution", solution, DOUBLE_TOLERANCE);
}

void check_grid_factor(Rig *rig, int64_t size) {
    if (rig->backend->grid_factor.create) {
        for_each_grid(rig, size, check_factor_on);
        for_each_anisotropic_grid(rig, size, check_factor_on);
    }
}

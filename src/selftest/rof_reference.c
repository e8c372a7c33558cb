#include "selftest/rof_reference.h"

double *host_zeros(Rig *rig, int64_t size) {
    return rig_host_zeros(rig, size, sizeof(double));
}

/* Its differences are those of the image, without a cap. */
static void make_local(RofInstance *self) {
    Rof *rof = &self->rof;
    const Mirror differences = rig_output(self->rig, grid_differences(rof->grid));
    rof->unit = settled_height(rof->grid, rof->rho);
    reference_gradient(rof->grid, self->image, differences.host);
    for (int64_t k = 0; k < grid_differences(rof->grid); k++) {
        differences.host[k] /= rof->unit;
    }
    rig_refresh(self->rig, differences);
    rof->differences = differences.device;
}

static void make_spaced(RofInstance *self, Mirror image) {
    Rof *rof = &self->rof;
    const int64_t size = grid_size(rof->grid);
    float *narrow = rig_host_zeros(self->rig, size, sizeof(float));
    for (int64_t k = 0; k < size; k++) {
        image.host[k] = narrow[k] = (float)image.host[k];
    }
    self->rig->backend->memory.upload(self->rig->backend, (size_t)size * sizeof(float), narrow,
                                      image.device);
    rof->float32_image = (const float *)image.device;
    rof->image = NULL;
    for (int d = 0; d < rof->axes.count; d++) {
        rof->gains[d] = 0.9 / (1 + d);
    }
    rof->lower = -0.4;
    rof->upper = 0.6;
}

static void make_weighted(RofInstance *self) {
    const Mirror weights = rig_random(self->rig, grid_pixels(self->rof.grid), 2);
    for (int64_t k = 0; k < grid_pixels(self->rof.grid); k++) {
        weights.host[k] = k % 5 == 1 ? 0 : fabs(weights.host[k]);
    }
    rig_refresh(self->rig, weights);
    self->weights = weights.host;
    self->rof.weights = weights.device;
    self->rof.weight_scale = 0.5;
}

RofInstance rof_instance(Rig *rig, Grid grid, RofForm form) {
    const Mirror image = rig_random(rig, grid_size(grid), 1);
    RofInstance self = {rig, rof_plain(grid, ROF_RHO), image.host, NULL};
    self.rof.image = image.device;
    self.rof.centre = 0.25;
    self.rof.range = self.rof.unit = 2;
    if (form == ROF_LOCAL) {
        make_local(&self);
    }
    if (form >= ROF_SPACED) {
        make_spaced(&self, image);
    }
    if (form == ROF_WEIGHTED) {
        make_weighted(&self);
    }
    return self;
}

int64_t reference_covering(Grid grid, int64_t k) {
    const Axes fine = grid_axes(grid), coarse = grid_axes(grid_halved(grid));
    int64_t covering = k / grid_pixels(grid) * grid_pixels(grid_halved(grid));
    for (int d = 0; d < fine.count; d++) {
        covering += k / fine.steps[d] % fine.extents[d] / 2 * coarse.steps[d];
    }
    return covering;
}

double reference_radius(const RofInstance *of, int64_t k) {
    return of->weights ? of->rof.weight_scale * of->weights[k % grid_pixels(of->rof.grid)] : 1;
}

static double *with_gains(const RofInstance *of, const double *p) {
    const Grid grid = of->rof.grid;
    double *scaled = host_zeros(of->rig, grid_differences(grid));
    const int64_t pixels = grid_pixels(grid);
    for (int64_t first = 0; first < grid_differences(grid); first += pixels) {
        const double gain = of->rof.gains[reference_direction(grid, first)];
        for (int64_t k = first; k < first + pixels; k++) {
            scaled[k] = gain * p[k];
        }
    }
    return scaled;
}

double *reference_differences(const RofInstance *of, const double *u) {
    double *p = host_zeros(of->rig, grid_differences(of->rof.grid));
    reference_gradient(of->rof.grid, u, p);
    return with_gains(of, p);
}

double *reference_divergence(const RofInstance *of, const double *lambda) {
    double *adjoint = host_zeros(of->rig, grid_size(of->rof.grid));
    reference_adjoint(of->rof.grid, with_gains(of, lambda), adjoint);
    return adjoint;
}

double *reference_primal(const RofInstance *of, const double *lambda) {
    double *u = reference_divergence(of, lambda);
    for (int64_t k = 0; k < grid_size(of->rof.grid); k++) {
        u[k] = fmax(of->rof.lower, fmin(of->image[k] + u[k] / of->rof.rho, of->rof.upper));
    }
    return u;
}

void reference_feasible(const RofInstance *of, double factor, double *lambda) {
    const Balls balls = grid_balls(of->rof.grid);
    for (int64_t i = 0; i < balls.count; i++) {
        const double norm = sqrt(ball_product(balls, i, lambda, lambda));
        const double radius = factor * reference_radius(of, i);
        for (int64_t k = i; norm > radius && k < balls.count * balls.dimension; k += balls.count) {
            lambda[k] *= radius / norm;
        }
    }
}

void expect_stored_lambda(const RofInstance *of, const char *what, Mirror lambda,
                          double tolerance) {
    double *stored = host_zeros(of->rig, lambda.size);
    for (int64_t k = 0; k < lambda.size; k++) {
        stored[k] = lambda.host[k] / of->rof.weight_scale;
    }
    lambda.host = stored;
    rig_expect(of->rig, what, lambda, tolerance);
}

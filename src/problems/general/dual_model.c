#include "problems/general/dual_model.h"
#include "support/vector.h"

#include <float.h>

/* out = Bd */
static void spread(const Scaled *scaled, const double *d, double *out) {
    const int64_t n = scaled->A.columns;
    vector_copy(scaled->backend, n, d, out);
    map_apply(&scaled->A, select_all(n), d, out + n);
}

/* out = B'mu */
static void gather(const Scaled *scaled, const double *mu, double *out) {
    const int64_t n = scaled->A.columns;
    map_adjoint(&scaled->A, select_all(n), mu + n, out);
    vector_add(scaled->backend, n, 1, mu, out);
}

static void apply(const Operator *base, const Selection *support, const double *x, double *out) {
    (void)support;
    gather(((const DualOperator *)base)->scaled, x, out);
    vector_combine(base->backend, base->rows, -1, out, -1, x + base->columns - base->rows, out);
}

static void adjoint(const Operator *base, const double *d, double *out) {
    double *last = out + base->columns - base->rows;
    vector_scale(base->backend, base->rows, -1, d, last);
    spread(((const DualOperator *)base)->scaled, last, out);
}

static void normal(const Operator *base, NewtonMatrix J, const double *d, double *out) {
    const DualOperator *self = (const DualOperator *)base;
    Scaled *scaled = self->scaled;
    Backend *backend = base->backend;
    const int64_t n = base->rows;
    double *image = scaled->work[0], *response = scaled->work[1];
    spread(scaled, d, image);
    jacobian_apply(backend, &scaled->g.base.jacobian, image, response);
    vector_add(backend, scaled->K.base.columns, -1, response, image);
    gather(scaled, image, out);
    vector_combine(backend, n, J.beta, d, J.theta, out, out);
    if (self->has_h) {
        scaled_smooth_hessian(&scaled->h, d, response);
        vector_add(backend, n, 1, response, out);
    }
}

/* The rows have norms of about 1, so those of a matrix that is not sparse count by their mean. */
static void normal_diagonal(const Operator *base, NewtonMatrix J, double *out) {
    const DualOperator *self = (const DualOperator *)base;
    Scaled *scaled = self->scaled;
    Backend *backend = base->backend;
    const int64_t n = base->rows, m = scaled->A.rows;
    double *stiffness = scaled->work[0], *part = scaled->work[1];
    backend->vector.fill(backend, n + m, 1, stiffness);
    vector_add(backend, n + m, -1, scaled->g.base.jacobian.parts.diagonal, stiffness);
    if (scaled->A.kind == MAP_SPARSE) {
        backend->sparse.weighted_squares(backend, scaled->A.At, stiffness + n, part);
    } else {
        const double sum = vector_magnitudes(backend, m, stiffness + n).absolute_sum;
        backend->vector.fill(backend, n, sum / (double)n, part);
    }
    vector_add(backend, n, 1, stiffness, part);
    backend->vector.fill(backend, n, J.beta, out);
    vector_add(backend, n, J.theta, part, out);
    if (self->has_h) {
        scaled_smooth_diagonal(&scaled->h, part, stiffness);
        vector_add(backend, n, 1, part, out);
    }
}

static ProxPoint point_of_f(const DualModel *self, double theta) {
    return (ProxPoint){1 / theta, self->argument, self->A.scaled->linear};
}

static ProxNorms prox(Function *base, ProxPoint at, double *mu) {
    DualModel *self = (DualModel *)base;
    Scaled *scaled = self->A.scaled;
    Backend *backend = base->backend;
    Function *f = &scaled->g.base;
    const int64_t n = scaled->A.columns, size = scaled->K.base.columns;
    double *work = scaled->work[0];
    vector_combine(backend, size, 1 / at.theta, at.y, -1, at.g, self->argument);
    f->prox(f, point_of_f(self, at.theta), self->z);
    vector_combine(backend, size, 1, self->argument, -1, self->z, mu);
    vector_scale(backend, size, at.theta, mu, mu);
    if (self->A.has_h) {
        vector_scale(backend, n, -1, at.g, work);
        scaled_smooth_gradient(&scaled->h, work, mu + size);
    }
    self->gradient = mu + size;
    vector_combine(backend, size, 1, mu, -1, at.y, work);
    return (ProxNorms){vector_dot(backend, size, work, work),
                       vector_dot(backend, size, at.g, at.g)};
}

/* A trial at which h overflows counts as too long. The excess is by the trapezoid rule, unless the
   slope has levelled off, as that of a loss or an envelope does far beyond the minimum. */
static LineSums line(const Function *base, ProxPoint at, const double *w, double t) {
    const DualModel *self = (const DualModel *)base;
    Scaled *scaled = self->A.scaled;
    Backend *backend = base->backend;
    const Function *f = &scaled->g.base;
    const int64_t n = scaled->A.columns;
    const LineSums of_f = f->line(f, point_of_f(self, at.theta), w, t * at.theta);
    const double square = vector_dot(backend, scaled->K.base.columns, w, w);
    double slope = at.theta * (t * square - of_f.slope);
    double curvature = at.theta * (square - at.theta * of_f.curvature);
    if (self->A.has_h) {
        double *x = scaled->work[0], *change = scaled->work[1];
        vector_combine(backend, n, -1, at.g, -t, w, x);
        if (!isfinite(scaled_smooth_gradient(&scaled->h, x, change))) {
            return (LineSums){INFINITY, INFINITY, INFINITY};
        }
        vector_add(backend, n, -1, self->gradient, change);
        slope -= vector_dot(backend, n, w, change);
        scaled_smooth_hessian(&scaled->h, w, change);
        curvature += vector_dot(backend, n, w, change);
    }
    return (LineSums){t * (slope - fmin(t * curvature, slope) / 2), slope, curvature};
}

void dual_model_init(DualModel *self, Scaled *scaled, Newton *newton) {
    Backend *backend = scaled->backend;
    Run *run = scaled->stated->run;
    const int64_t n = scaled->A.columns, size = scaled->K.base.columns;
    *self = (DualModel){
        .base = {.backend = backend, .prox = prox, .line = line},
        .A = {.base = {backend, n, size + n, apply, adjoint, normal, normal_diagonal, false},
              .scaled = scaled}};
    self->argument = vector_new(backend, size);
    self->z = vector_new(backend, size);
    const Model model = {.f = &self->base, .A = &self->A.base, .b = vector_start(backend, n, NULL)};
    newton_init(newton, run, model, assembled_solver(&self->solver, run, model.A), NULL, NULL);
}

void dual_model_form_g(const DualModel *self, Iterate point) {
    const Scaled *scaled = self->A.scaled;
    adjoint(&self->A.base, point.lambda, point.g);
    vector_add(scaled->backend, scaled->A.rows, 1, scaled->b, point.g + scaled->A.columns);
}

/* A point has no multiplier for the terms on x. Any of their subgradients will do, and one step
   from stationarity finds the nearest. */
void dual_model_start(DualModel *self, Point start, bool has_h, Newton *newton) {
    Scaled *scaled = self->A.scaled;
    Backend *backend = scaled->backend;
    const Iterate point = newton->point;
    const int64_t n = scaled->A.columns, m = scaled->A.rows;
    double *force = scaled->work[0];
    self->A.has_h = has_h;
    self->solver.has_factor = false;
    vector_copy(backend, n + m, start.x, self->z);
    vector_copy(backend, n, start.x, point.lambda);
    dual_model_form_g(self, point);
    backend->vector.fill(backend, 2 * n + m, 0, point.x);
    vector_copy(backend, m, start.lambda, point.x + n);
    if (has_h) {
        scaled_smooth_gradient(&scaled->h, self->z, point.x + n + m);
    }
    apply(&self->A.base, NULL, point.x, force);
    vector_copy(backend, m, start.lambda, force + n);
    vector_add(backend, n + m, 1, self->z, force);
    terms_try_prox(&scaled->g, scaled->g.terms, (ProxPoint){1, force, scaled->linear}, force, 0,
                   self->argument);
    vector_combine(backend, n, 1, force, -1, self->argument, point.x);
    backend->vector.divide(backend, n, scaled->origin, scaled->unit, force);
    newton->model.dual_unit = 1 + vector_norm(backend, n, force);
}

/* The curvature of h may be far from that at zero, so the units follow the point. The multipliers
   of an infeasible problem grow without end, and count only up to the data's own unit. */
static void follow_stiffness(DualModel *self, Flow *flow) {
    Scaled *scaled = self->A.scaled;
    Backend *backend = scaled->backend;
    Newton *newton = &flow->newton;
    const int64_t n = scaled->A.columns, size = scaled->K.base.columns;
    const double length = newton->model.dual_unit + vector_norm(backend, size, newton->point.g);
    double stiffness = fmin(vector_norm(backend, size, newton->point.x) / length, 1);
    if (self->A.has_h) {
        scaled_smooth_diagonal(&scaled->h, scaled->work[0], scaled->work[1]);
        stiffness += vector_magnitudes(backend, n, scaled->work[0]).absolute_sum / (double)n;
    }
    if (!isnormal(stiffness)) {
        stiffness = self->stiffness;
    }
    const double ratio = stiffness / self->stiffness;
    flow->damping = (Damping){flow->damping.beta * ratio, flow->damping.gamma / ratio};
    flow->floor = (Damping){LEAST_DAMPING.beta * stiffness, LEAST_DAMPING.gamma / stiffness};
    newton->model.primal_unit = stiffness * length;
    self->stiffness = stiffness;
}

void dual_model_tune(DualModel *self, Flow *flow) {
    self->stiffness = 1;
    self->last_primal = INFINITY;
    flow->damping = DUAL_FIRST_DAMPING;
    flow->step_size = DUAL_STEP_SIZE;
    flow->goal.linear_tolerance = LINEAR_TOLERANCE;
    follow_stiffness(self, flow);
}

/* Here gamma damps the multipliers, and they carry the rounding errors of z over gamma. So it falls
   only while z is slow to follow x, and stays where those errors are harmless. Beta waits
   while it holds nothing back, since it keeps the systems easy. */
void dual_model_steer(DualModel *self, Flow *flow, double primal, double dual) {
    Damping *damping = &flow->damping;
    const double last = 1 / flow->newton.theta;
    const bool keeps_up = primal < DUAL_FAST_FALL * fmax(self->last_primal, dual);
    const double harmless =
        fmin(DUAL_ROUNDING_MARGIN * DBL_EPSILON / fmax(primal, dual), COLD_DAMPING);
    self->last_primal = primal;
    damping->gamma = fmax(damping->gamma, keeps_up ? last : last / (1 + STEP_SIZE));
    if (dual < DUAL_FAST_FALL * primal) {
        damping->beta = fmax(damping->beta, flow->newton.beta);
    }
    follow_stiffness(self, flow);
    damping->gamma = fmax(damping->gamma, harmless / self->stiffness);
    damping->beta = fmax(damping->beta, ROUNDING / damping->gamma);
    flow->goal.floor = fmax(flow->goal.floor, DBL_EPSILON / (damping->gamma * self->stiffness));
}

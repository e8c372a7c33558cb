#include "problems/general/residuals.h"
#include "support/vector.h"

/* An objective is as good as zero below this, if it is so both scaled and in the caller's units. */
static const double NEGLIGIBLE_OBJECTIVE = 1e-3;
/* Keeps the balance finite where x or lambda vanishes. */
static const double LEAST_NORM = 1e-12;

void general_settle(General *self, double *settled) {
    const Iterate point = self->flow.newton.point;
    Terms terms = self->scaled.g.terms;
    terms.barrier = 0;
    terms_try_prox(&self->scaled.g, terms, (ProxPoint){1, point.x, point.g}, point.g, 0, settled);
}

static double distance(Backend *backend, int64_t n, const double *a, const double *b,
                       double *work) {
    vector_combine(backend, n, 1, a, -1, b, work);
    return vector_norm(backend, n, work);
}

static double unsettledness(General *self) {
    general_settle(self, self->work[0]);
    return distance(self->run->backend, self->scaled.g.terms.size, self->flow.newton.point.x,
                    self->work[0], self->work[0]);
}

double general_warm_gap(General *self) {
    Backend *backend = self->run->backend;
    const Iterate point = self->flow.newton.point;
    const int64_t size = self->scaled.g.terms.size, rows = self->scaled.A.rows;
    return distance(backend, rows, point.Ax, self->scaled.b, self->work[0]) *
               vector_norm(backend, rows, point.lambda) +
           unsettledness(self) * vector_norm(backend, size, point.x);
}

/* Without custom terms and an h that is not lifted. */
static double objective_size(General *self) {
    Backend *backend = self->run->backend;
    const Scaled *scaled = &self->scaled;
    const double *x = self->flow.newton.point.x;
    const double objective =
        self->stated.constant / scaled->cost +
        vector_dot(backend, scaled->g.terms.size, scaled->linear, x) +
        backend->terms.probe(backend, scaled->g.terms, PROBE_VALUE, x, self->work[0]);
    return fmax(fabs(objective), general_least_objective(self));
}

double general_least_objective(const General *self) {
    return NEGLIGIBLE_OBJECTIVE * fmin(1, 1 / self->scaled.cost);
}

/* The prox leaves stationarity off by its move over theta. */
Residuals general_residuals(General *self) {
    Backend *backend = self->run->backend;
    const Newton *newton = &self->flow.newton;
    const Model *model = &newton->model;
    const Iterate point = newton->point;
    const int64_t size = model->A->columns, rows = model->A->rows;
    const double *origin =
        self->flow.scheme == scheme_accelerated ? self->flow.momentum.anchor : self->previous.z;
    double *miss = self->work[0], *move = self->work[1];
    const double primal = distance(backend, rows, point.Ax, model->b, miss);
    const double dual = distance(backend, size, point.x, origin, move) / newton->theta;
    const double dual_unit = model->dual_unit + sqrt(newton->norms.g_square);

    Residuals now = {.primal = primal / model->primal_unit,
                     .dual = dual / dual_unit,
                     .barrier_drag = self->scaled.g.terms.barrier * (double)self->scaled.bounds};
    /* The objective is reported without the lifted rows, so their share must not cancel. */
    const int64_t m = self->m;
    now.gap = fabs(vector_dot(backend, m, miss, point.lambda)) +
              fabs(vector_dot(backend, rows - m, miss + m, point.lambda + m)) +
              fabs(vector_dot(backend, size, move, point.x)) / newton->theta + now.barrier_drag;
    const double lambda_move = distance(backend, rows, point.lambda, self->previous.lambda, miss);
    now.pace = lambda_move / (dual * newton->theta);
    if (now.barrier_drag > 0) {
        const double x_norm = LEAST_NORM + vector_norm(backend, size, point.x);
        const double lambda_norm = LEAST_NORM + vector_norm(backend, rows, point.lambda);
        now.balance = lambda_norm / x_norm;
        now.dual_drag = dual * x_norm;
        now.primal_drag = newton->beta * lambda_norm * lambda_move;
        now.barrier = unsettledness(self) / dual_unit;
        now.objective = objective_size(self);
    }
    return now;
}

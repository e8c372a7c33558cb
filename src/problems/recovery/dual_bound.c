#include "problems/recovery/recovery.h"
#include "support/vector.h"

#include <float.h>

void dual_bound_init(Recovery *self) {
    Stated *stated = &self->base.stated;
    const Terms f = stated->data.table.terms;
    double *weights = POOL_ZEROS(&stated->pool, stated->n, double);
    self->least_weight = INFINITY;
    self->largest_group = 1;
    for (const Block *block = f.blocks; weights && block < f.blocks + f.block_count; block++) {
        for (int64_t k = block->begin; block->kind == BLOCK_GROUP && k < block->end; k++) {
            weights[f.members[k]] = block->parameter;
            self->largest_group = fmax(self->largest_group, (double)(block->end - block->begin));
        }
    }
    for (int64_t j = 0; weights && j < stated->n; j++) {
        weights[j] += f.weight[j];
        self->least_weight = weights[j] < self->least_weight ? weights[j] : self->least_weight;
        weights[j] += DBL_MIN; /* a divisor */
    }
    self->weights = (double *)pool_to_device(&stated->pool, stated->n, sizeof(double), weights);
}

/* The dual objective at t lambda, without the conjugate of the norm. */
static double dual_of_rows(RecoveryForm form, double b_dot_lambda, double lambda_norm, double t) {
    const double length = t * lambda_norm;
    return -t * b_dot_lambda - length * (form.is_lasso ? length / 2 : form.sigma);
}

/* The prox of the norm at -A'lambda is what lies outside its dual ball. Shortening lambda until
   nothing does, or to zero, gives one bound, and with rho > 0 lambda itself gives another. */
double dual_bound(Recovery *self, const double *lambda) {
    Stated *stated = &self->base.stated;
    Backend *backend = stated->run->backend;
    const RecoveryForm form = self->form;
    const int64_t n = stated->n, m = stated->m;
    double *zeros = stated->work[0], *outside = stated->work[1];
    backend->vector.fill(backend, n + m, 0, zeros);
    terms_try_prox(&stated->g, stated->flat, (ProxPoint){1, zeros, stated->At_lambda}, zeros, 0,
                   outside);
    const double length = vector_norm(backend, n, outside);
    backend->vector.divide(backend, n, outside, self->weights, outside);
    const Magnitudes shares = vector_magnitudes(backend, n, outside);
    const double excess = fmin(sqrt(self->largest_group) * shares.largest, sqrt(shares.square_sum));
    const double product = vector_dot(backend, m, stated->b, lambda);
    const double norm = vector_norm(backend, m, lambda);
    const double shortened = fmax(dual_of_rows(form, product, norm, 1 / (1 + excess)), 0);
    if (form.rho == 0) {
        return shortened;
    }
    return fmax(shortened,
                dual_of_rows(form, product, norm, 1) - length * (length / (2 * form.rho)));
}

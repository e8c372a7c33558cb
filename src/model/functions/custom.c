#include "model/functions/custom.h"
#include "model/operators/linear_map.h"
#include "support/vector.h"

#include <float.h>

/* How well a diagonal must reproduce a product with P; above the error of finite differences. */
static const double SEPARABLE_ERROR = 1e-4;

static double callers_theta(const CustomTerm *term, double theta) {
    return theta * term->unit / term->cost * term->unit;
}

void custom_prox(Backend *backend, const CustomTerm *term, double theta, const double *v, double *x,
                 double *work) {
    vector_scale(backend, term->count, term->unit, v, work);
    CALL_BACK(backend, "prox", term->given.prox, callers_theta(term, theta), work, x,
              backend->stream, term->given.context);
    vector_scale(backend, term->count, 1 / term->unit, x, x);
}

/* The prox rounds at the size of v, and bends on the scale of x. The step lies between the two. */
void custom_differences(Backend *backend, const CustomTerm *term, CustomPoint at, const double *d,
                        double *out, double *work) {
    const int64_t n = term->count;
    const double length = vector_magnitudes(backend, n, d).largest;
    const double rounding = DBL_EPSILON * (1 + vector_magnitudes(backend, n, at.v).largest);
    const double scale = 1 + vector_magnitudes(backend, n, at.x).largest;
    const double step = length > 0 ? sqrt(rounding * scale) / length : 1;
    vector_combine(backend, n, 1, at.v, step, d, out);
    custom_prox(backend, term, at.theta, out, out, work);
    vector_combine(backend, n, 1, out, -1, at.x, out);
    vector_scale(backend, n, 1 / step, out, out);
}

void custom_derive(Backend *backend, const CustomTerm *term, CustomPoint at, const double *d,
                   double *out, double *work) {
    if (!term->given.jacobian) {
        custom_differences(backend, term, at, d, out, work);
        return;
    }
    vector_scale(backend, term->count, term->unit, at.v, work);
    CALL_BACK(backend, "jacobian", term->given.jacobian, callers_theta(term, at.theta), work, d,
              out, backend->stream, term->given.context);
}

void custom_diagonal(Backend *backend, CustomTerm *term, CustomPoint at, double *diagonal,
                     double *work) {
    const int64_t n = term->count;
    double *probe = work + n, *response = probe + n;
    backend->vector.fill(backend, n, 1, probe);
    custom_derive(backend, term, at, probe, diagonal, work);

    /* Positive entries approach a kink from the same side as the ones did. */
    backend->vector.fill_noise(backend, n, 0, 0, probe);
    custom_derive(backend, term, at, probe, response, work);
    backend->vector.multiply(backend, n, diagonal, probe, work);
    vector_combine(backend, n, 1, work, -1, response, work);
    term->is_separable =
        vector_norm(backend, n, work) <= SEPARABLE_ERROR * vector_norm(backend, n, response);
    if (!term->is_separable) {
        backend->vector.fill_noise(backend, n, n, -1, probe);
        custom_derive(backend, term, at, probe, response, work);
        const double mean =
            vector_dot(backend, n, probe, response) / vector_dot(backend, n, probe, probe);
        backend->vector.fill(backend, n, fmin(fmax(mean, DBL_EPSILON), 1), diagonal);
    }
}

double custom_value(Backend *backend, const CustomTerm *term, const double *x) {
    double value = 0;
    if (term->given.value) {
        CALL_BACK(backend, "value", term->given.value, x, &value, backend->stream,
                  term->given.context);
    }
    return value;
}

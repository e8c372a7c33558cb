/* The operations of a Newton step. Nothing waits for the CPU, so they need no loops of their own.
 */
#include "cpu/newton.h"
#include "math/line_search.h"

static EquationSizes residuals(Backend *backend, NewtonEquation of) {
    const VectorOps *vector = &backend->vector;
    vector->combine(backend, of.size, of.shift, of.lambda, -1, of.z, of.F);
    vector->combine(backend, of.size, 1, of.F, -1, of.Ax, of.F);
    vector->combine(backend, of.size, 1, of.Ax, -1, of.b, of.constraint);
    vector->combine(backend, of.size, 1, of.constraint, -of.softness, of.lambda, of.constraint);
    return (EquationSizes){vector->magnitudes(backend, of.size, 1, of.F),
                           vector->magnitudes(backend, of.size, 1, of.constraint),
                           vector->magnitudes(backend, of.size, 1, of.lambda)};
}

static ProxSurvey survey(Backend *backend, int64_t size, int64_t columns, ProxPoint at,
                         const double *x, TermJacobian P, int64_t *indices, double *work) {
    const VectorOps *vector = &backend->vector;
    vector->combine(backend, size, 1, at.y, -1, x, work);
    return (ProxSurvey){
        vector->select(backend, columns, P.mask, NULL, indices),
        vector->magnitudes(backend, columns, 1, P.diagonal),
        vector->magnitudes(backend, size - columns, 1, P.diagonal + columns).largest,
        {vector->dot(backend, size, work, work), vector->dot(backend, size, at.g, at.g)}};
}

static void diagonal(Backend *backend, int64_t rows, int64_t columns, const double *p,
                     bool is_given, double beta, double theta, double *out) {
    const double mean = is_given ? 0
                                 : backend->vector.magnitudes(backend, columns, 1, p).absolute_sum /
                                       (double)columns;
    for (int64_t i = 0; i < rows; i++) {
        out[i] = beta + theta * ((is_given ? out[i] : mean) + p[columns + i]);
    }
}

static LineSearch search(Backend *backend, Terms f, ProxPoint at, const double *x, NewtonLine line,
                         double *trial_x, TermJacobian trial_P) {
    const Direction along = line.direction;
    LineSearch state = search_along(
        line.unit, line.beta, backend->vector.dot(backend, along.rows, along.d, along.d),
        backend->vector.dot(backend, along.rows, line.descent, along.d));
    while (!state.finished) {
        backend->terms.prox(backend, f, at, along.w, state.t, trial_x, trial_P);
        const TermSlopes sums = backend->terms.slopes(backend, f, trial_P, along.w, x, trial_x);
        state = search_next(state, trapezoid_sums(state.t, at.theta, sums.slope, sums.energy));
    }
    return state;
}

static void advance(Backend *backend, Direction along, double t, double *lambda, double *g) {
    backend->vector.combine(backend, along.rows, 1, lambda, t, along.d, lambda);
    backend->vector.combine(backend, along.columns, 1, g, t, along.w, g);
}

static void replay(Backend *backend, bool is_unchanged, void (*work)(void *), void *context) {
    (void)backend;
    (void)is_unchanged;
    work(context);
}

void bind_newton(Backend *backend) {
    backend->newton = (NewtonOps){residuals, survey, diagonal, search, advance};
    backend->replay = replay;
}

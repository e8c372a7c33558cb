#include "problems/recovery/l1_quality.h"
#include "support/vector.h"

#include <float.h>

L1Gauge l1_gauge(Backend *backend, int64_t rows, int64_t columns) {
    L1Gauge gauge = {.backend = backend, .columns = columns};
    gauge.row_work = vector_new(backend, rows);
    gauge.column_work[0] = vector_new(backend, columns);
    gauge.column_work[1] = vector_new(backend, columns);
    gauge.mask = backend_allocate(backend, columns, sizeof(uint8_t));
    return gauge;
}

/* shrink(keep x - g), left in a work vector. */
static double *shrink(const L1Gauge *gauge, ElasticNet f, double keep, Iterate point) {
    Backend *backend = gauge->backend;
    double *y = gauge->column_work[0], *shrunk = gauge->column_work[1];
    vector_scale(backend, gauge->columns, keep, point.x, y);
    backend->prox.elastic(backend, gauge->columns, (ElasticNet){f.weight, 0},
                          (ProxPoint){1, y, point.g}, shrunk, gauge->mask);
    return shrunk;
}

/* The better of two lower bounds. Scaling lambda until |A'lambda| <= weight always gives one; with
   rho > 0 lambda itself is feasible too. */
static double dual_objective(const L1Gauge *gauge, ElasticNet f, double b_dot_lambda,
                             Iterate point) {
    Backend *backend = gauge->backend;
    const double largest = vector_magnitudes(backend, gauge->columns, point.g).largest;
    const double scaled = -b_dot_lambda / fmax(1, largest / f.weight);
    if (f.rho == 0) {
        return scaled;
    }
    const double excess = vector_norm(backend, gauge->columns, shrink(gauge, f, 0, point));
    return fmax(scaled, -b_dot_lambda - excess * (excess / (2 * f.rho)));
}

Quality l1_quality(const L1Gauge *gauge, ElasticNet f, int64_t rows, const double *b,
                   Iterate point) {
    Backend *backend = gauge->backend;
    const int64_t n = gauge->columns;
    const double x_norm = vector_norm(backend, n, point.x);

    vector_combine(backend, rows, 1, point.Ax, -1, b, gauge->row_work);
    const double primal =
        vector_norm(backend, rows, gauge->row_work) / (1 + vector_norm(backend, rows, b));
    double *step = shrink(gauge, f, 1 - f.rho, point);
    vector_combine(backend, n, 1, point.x, -1, step, step);
    const double dual = vector_norm(backend, n, step) / (1 + x_norm);

    const double objective = f.weight * vector_magnitudes(backend, n, point.x).absolute_sum +
                             f.rho / 2 * x_norm * x_norm;
    const double bound =
        dual_objective(gauge, f, vector_dot(backend, rows, b, point.lambda), point);
    const double gap = fabs(objective - bound);
    return (Quality){objective, worse(primal, dual), gap, relative_gap(objective, bound, gap),
                     INFINITY};
}

L1Units l1_normalise(Backend *backend, int64_t rows, int64_t columns, double *b, double rho) {
    /* Unit rows shorten x by sqrt(rows / columns), and it has about as many non-zeros as rows. */
    const double x_unit = vector_norm(backend, rows, b) * (sqrt((double)columns) / (double)rows);
    const double lambda_unit = 1 + rho * x_unit;
    if (!(x_unit >= DBL_MIN && isfinite(lambda_unit))) {
        backend_fail(backend, PDFLOW_ERROR_ARGUMENT,
                     "A, b and rho differ so much in scale that the solution is beyond the range "
                     "of double precision");
    }
    vector_scale(backend, rows, 1 / x_unit, b, b);
    return (L1Units){{1 / lambda_unit, rho * x_unit / lambda_unit}, x_unit, lambda_unit};
}

#include "model/functions/curvature.h"
#include "math/formula.h"
#include "support/vector.h"

/* Each pass halves the logarithm of the sizes' error, so these cover a spread of 1e30. The last has
   more probes, since its noise stays. */
enum { PASSES = 8, PROBES = 2, LAST_PROBES = 12 };
/* Sizes within this ratio may differ by that noise alone. */
static const double ALIKE = 3;
/* A secant should change the gradient by a share between these, so that it spans the way that x has
   to go. One that does not is tried again, longer or shorter by up to the third factor. */
static const double LEAST_CHANGE = 0.03, LARGEST_CHANGE = 0.5, LARGEST_STRETCH = 1e3;
enum { MAX_STRETCHES = 12 };
/* A stretch is at least fourfold, so a change that grows by less than this has reached its bound.
 */
static const double SATURATION = 1.2;
/* The estimate of L is then within a few percent, which the margin covers. */
enum { POWER_STEPS = 30, CONVEXITY_STEPS = 200 };
static const double LIPSCHITZ_MARGIN = 1.05;
/* A negative curvature of this share of the largest is no rounding error. */
static const double CLEARLY_NEGATIVE = 1e-8;

typedef struct {
    const SmoothTerm *h;
    const double *shape;
    double *zero, *first_gradient, *step;
    double *v, *bent;
    double length; /* of a secant */
} Probes;

static Probes probes_of(const SmoothTerm *h, const double *shape) {
    Probes self = {.h = h, .shape = shape, .length = 1};
    double **vectors[] = {&self.zero, &self.first_gradient, &self.step, &self.v, &self.bent};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++) {
        *vectors[k] = vector_start(h->backend, h->size, NULL);
    }
    if (!h->backend->error) {
        smooth_evaluate(h, self.zero, self.first_gradient);
    }
    return self;
}

/* bent = shape H shape v, for the Hessian H at zero. A secant downhill stands in for that of a
   callback, which may well be flat at zero itself. */
static void bend(const Probes *self) {
    const SmoothTerm *h = self->h;
    Backend *backend = h->backend;
    const int64_t n = h->size;
    backend->vector.multiply(backend, n, self->shape, self->v, self->step);
    if (h->given.kind == PDFLOW_SMOOTH_CUSTOM) {
        const double length =
            copysign(self->length, -vector_dot(backend, n, self->first_gradient, self->step));
        vector_scale(backend, n, length, self->step, self->step);
        smooth_evaluate(h, self->step, self->bent);
        vector_add(backend, n, -1, self->first_gradient, self->bent);
        vector_scale(backend, n, 1 / length, self->bent, self->bent);
    } else {
        smooth_hessian_product(h, self->zero, self->step, self->bent);
    }
    backend->vector.multiply(backend, n, self->shape, self->bent, self->bent);
}

/* A bounded gradient may never change enough. The shortest secant that gets all there is serves. */
static void fit_secant(Probes *self) {
    Backend *backend = self->h->backend;
    const int64_t n = self->h->size;
    backend->vector.multiply(backend, n, self->shape, self->first_gradient, self->step);
    const double slope = vector_norm(backend, n, self->step);
    backend->vector.fill_noise(backend, n, 0, -1, self->v);
    double too_short = 0, too_long = INFINITY, last_change = 0;
    for (int k = 0; k < MAX_STRETCHES && self->h->given.kind == PDFLOW_SMOOTH_CUSTOM && slope > 0;
         k++) {
        bend(self);
        const double change = worse(self->length * vector_norm(backend, n, self->bent) / slope, 0);
        const bool is_saturated = change < SATURATION * last_change && isinf(too_long);
        if (is_saturated || (change >= LEAST_CHANGE && change <= LARGEST_CHANGE)) {
            self->length = is_saturated ? too_short : self->length;
            return;
        }
        *(change < LEAST_CHANGE ? &too_short : &too_long) = self->length;
        last_change = change < LEAST_CHANGE ? change : 0;
        self->length = too_short > 0 && isfinite(too_long)
                           ? sqrt(too_short * too_long)
                           : self->length * clamped(sqrt(LEAST_CHANGE * LARGEST_CHANGE) / change,
                                                    1 / LARGEST_STRETCH, LARGEST_STRETCH);
    }
    self->length = last_change > 0 || isfinite(too_long) ? self->length : 1;
}

/* The squared norms of the rows of shape H shape, in host memory. An entry of a probe has the
   variance 1/3. */
static void probe_rows(Probes *self, int pass, double *sum, double *squares) {
    Backend *backend = self->h->backend;
    const int64_t n = self->h->size, count = pass == PASSES - 1 ? LAST_PROBES : PROBES;
    fit_secant(self);
    backend->vector.fill(backend, n, 0, sum);
    for (int64_t k = 0; k < count; k++) {
        backend->vector.fill_noise(backend, n, ((int64_t)pass * PROBES + k) * n, -1, self->v);
        bend(self);
        backend->vector.multiply(backend, n, self->bent, self->bent, self->bent);
        vector_add(backend, n, 3 / (double)count, self->bent, sum);
    }
    vector_download(backend, n, sum, squares);
}

/* Ruiz's equilibration of the Hessian, with row norms from probes (Bradley and Murray, 2011). A
   column that shows no curvature gets the geometric mean of the others. */
bool curvature_find_sizes(SmoothTerm *h, double *sizes) {
    Backend *backend = h->backend;
    const int64_t n = h->size;
    const int mark = backend_mark(backend);
    Pool scratch = {backend, NULL};
    double *squares = POOL_ZEROS(&scratch, n, double), *shape = vector_new(backend, n);
    Probes probes = probes_of(h, shape);
    for (int64_t j = 0; j < n; j++) {
        sizes[j] = 1;
    }
    double least = 1, largest = 1;
    for (int pass = 0; pass < PASSES && !backend->error; pass++) {
        vector_upload(backend, n, sizes, h->column_sizes);
        backend->vector.fill(backend, n, 1, shape);
        backend->vector.divide(backend, n, shape, h->column_sizes, shape);
        probe_rows(&probes, pass, h->column_sizes, squares);
        double logarithms = 0, count = 0;
        least = INFINITY;
        largest = 0;
        for (int64_t j = 0; j < n; j++) {
            if (isnormal(squares[j])) {
                sizes[j] *= sqrt(sqrt(squares[j]));
                least = smaller(sizes[j], least);
                largest = larger(sizes[j], largest);
                logarithms += log(sizes[j]);
                count++;
            }
        }
        const double mean = exp(logarithms / fmax(count, 1));
        for (int64_t j = 0; j < n; j++) {
            sizes[j] = isnormal(squares[j]) || count == 0 ? sizes[j] : mean;
        }
    }
    vector_upload(backend, n, sizes, h->column_sizes);
    h->is_flat = largest == 0;
    pool_free(&scratch);
    backend_rewind(backend, mark);
    return largest > ALIKE * least;
}

/* Finds the eigenvalue that lies farthest from `shift`. */
static double iterate_powers(const Probes *self, double shift, int steps) {
    Backend *backend = self->h->backend;
    const int64_t n = self->h->size;
    double eigenvalue = 0;
    backend->vector.fill_noise(backend, n, 0, -1, self->v);
    for (int step = 0; step < steps && !backend->error; step++) {
        const double length = vector_norm(backend, n, self->v);
        if (!(length > 0 && isfinite(length))) {
            break;
        }
        vector_scale(backend, n, 1 / length, self->v, self->v);
        bend(self);
        eigenvalue = vector_dot(backend, n, self->v, self->bent);
        vector_combine(backend, n, 1, self->bent, -shift, self->v, self->v);
    }
    return eigenvalue;
}

/* The caller's L holds for the longest unit. Where the units differ, it may be far too large. */
void curvature_find_bounds(SmoothTerm *h, const double *shape, bool checks_convexity) {
    Backend *backend = h->backend;
    const int64_t n = h->size;
    const int mark = backend_mark(backend);
    Probes probes = probes_of(h, shape);
    if (backend->error) {
        return;
    }
    backend->vector.fill(backend, n, 1, probes.v);
    backend->vector.divide(backend, n, probes.v, shape, probes.v);
    const double longest = vector_largest(backend, n, shape);
    const double shortest = 1 / vector_largest(backend, n, probes.v);
    const double given = h->given.lipschitz * longest * longest;
    const bool takes_given = given > 0 && longest < ALIKE * shortest;
    double largest = 0;
    if (checks_convexity || !takes_given) {
        fit_secant(&probes);
        largest = iterate_powers(&probes, 0, POWER_STEPS);
    }
    if (checks_convexity && !backend->error &&
        (largest < 0 ||
         iterate_powers(&probes, largest, CONVEXITY_STEPS) < -CLEARLY_NEGATIVE * largest)) {
        refuse_nonconvex_quadratic(backend);
    }
    h->lipschitz = takes_given ? given : fmax(LIPSCHITZ_MARGIN * largest, 0);
    h->convexity = fmin(h->given.convexity * shortest * shortest, h->lipschitz);
    backend_rewind(backend, mark);
}

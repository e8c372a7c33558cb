/* pdflow_check_callbacks. */
#include "api/engine.h"
#include "model/functions/curvature.h"
#include "support/vector.h"

#include <float.h>

/* Each trial has its own size of point and its own theta. */
static const double SIZES[] = {1, 0.1, 10, 1, 3}, THETAS[] = {1, 0.3, 2, 0.05, 10};
enum { TRIALS = sizeof SIZES / sizeof *SIZES };
/* A difference may straddle a kink, so a derivative must fail at more points than this. */
enum { FORGIVEN = 1 };
static const double DERIVATIVE_ERROR = 1e-4, ROUNDING_SHARE = 1e-9;

typedef struct {
    Call *call;
    double *v, *x, *other_v, *other_x, *work[3];
} Bench;

static void draw(const Bench *bench, int64_t n, int seed, double size, double *out) {
    Backend *backend = &bench->call->backend;
    backend->vector.fill_noise(backend, n, seed * n, -1, out);
    vector_scale(backend, n, size, out, out);
}

static double distance_square(const Bench *bench, int64_t n, const double *a, const double *b) {
    vector_combine(&bench->call->backend, n, 1, a, -1, b, bench->work[0]);
    return vector_dot(&bench->call->backend, n, bench->work[0], bench->work[0]);
}

/* NULL if the two proxes are those of a convex function with this value. */
static const char *fault_of_prox(const Bench *bench, const CustomTerm *term, double theta) {
    Backend *backend = &bench->call->backend;
    const int64_t n = term->count;
    double *change = bench->work[1], *push = bench->work[2];
    vector_combine(backend, n, 1, bench->other_x, -1, bench->x, change);
    vector_combine(backend, n, 1, bench->other_v, -1, bench->v, push);
    const double square = vector_dot(backend, n, change, change);
    const double rounding = ROUNDING_SHARE * vector_dot(backend, n, push, push);
    if (!(square <= vector_dot(backend, n, change, push) + rounding)) {
        return "is not firmly non-expansive, as that of a convex function is";
    }
    /* The prox's objective is 1-convex, so at any other point it is this much higher. */
    const double least = theta * custom_value(backend, term, bench->x) +
                         distance_square(bench, n, bench->x, bench->v) / 2;
    const double other = theta * custom_value(backend, term, bench->other_x) +
                         distance_square(bench, n, bench->other_x, bench->v) / 2;
    return least + square / 2 <= other + rounding + ROUNDING_SHARE * fabs(other)
               ? NULL
               : "does not minimise theta value(z) + |z - v|^2 / 2";
}

static double jacobian_error(const Bench *bench, const CustomTerm *term, double theta) {
    Backend *backend = &bench->call->backend;
    const CustomPoint at = {theta, bench->v, bench->x};
    const double *d = bench->other_v;
    custom_derive(backend, term, at, d, bench->work[1], bench->work[0]);
    custom_differences(backend, term, at, d, bench->work[2], bench->work[0]);
    return sqrt(distance_square(bench, term->count, bench->work[1], bench->work[2])) /
           vector_norm(backend, term->count, d);
}

static bool check_term(const Bench *bench, const CustomTerm *term, int64_t columns) {
    Backend *backend = &bench->call->backend;
    const char *place = term->first < columns ? "variable" : "row";
    const long long first = term->given.first;
    int failures = 0;
    for (int trial = 0; trial < TRIALS && !backend->error; trial++) {
        const double theta = THETAS[trial];
        draw(bench, term->count, 2 * trial, SIZES[trial], bench->v);
        custom_prox(backend, term, theta, bench->v, bench->x, bench->work[0]);
        /* A near point on either side shows a wrong slope, and a far one a wrong shape. */
        for (int pair = 0; pair < 3; pair++) {
            draw(bench, term->count, 2 * trial + 1, SIZES[trial], bench->other_v);
            vector_combine(backend, term->count, 1, bench->v, pair == 2 ? 1 : 0.01 - 0.02 * pair,
                           bench->other_v, bench->other_v);
            custom_prox(backend, term, theta, bench->other_v, bench->other_x, bench->work[0]);
            const char *fault = fault_of_prox(bench, term, theta);
            if (fault) {
                return REFUSE(bench->call, "the prox of the custom term at %s %lld %s (theta %g)",
                              place, first, fault, theta);
            }
        }
        const double error = term->given.jacobian ? jacobian_error(bench, term, theta) : 0;
        if (!(error <= DERIVATIVE_ERROR) && ++failures > FORGIVEN) {
            return REFUSE(bench->call,
                          "the Jacobian of the custom term at %s %lld differs from finite "
                          "differences of its prox by %.2g (theta %g)",
                          place, first, error, theta);
        }
    }
    return !backend->error;
}

static bool check_gradient(const Bench *bench, const SmoothTerm *h) {
    Backend *backend = h->backend;
    const int64_t n = h->size;
    const double step = 1e-5;
    double *x = bench->v, *d = bench->other_v, *gradient = bench->work[0];
    int failures = 0;
    for (int trial = 0; trial < TRIALS && !backend->error; trial++) {
        draw(bench, n, 2 * trial, SIZES[trial], x);
        draw(bench, n, 2 * trial + 1, SIZES[trial], d);
        const double value = smooth_evaluate(h, x, gradient);
        const double slope = vector_dot(backend, n, gradient, d);
        const double typical = vector_norm(backend, n, gradient) * SIZES[trial];
        double difference = 0;
        for (int side = -1; side <= 1; side += 2) {
            vector_combine(backend, n, 1, x, side * step, d, bench->x);
            difference += side * smooth_evaluate(h, bench->x, gradient) / (2 * step);
        }
        if (!(fabs(difference - slope) <=
              DERIVATIVE_ERROR * typical + ROUNDING_SHARE * fabs(value)) &&
            ++failures > FORGIVEN) {
            return REFUSE(bench->call,
                          "the gradient of h gives the slope %.8g where its values give %.8g",
                          slope, difference);
        }
    }
    return !backend->error;
}

/* An entry's error counts against its own size, so that no large variable hides it. Where h bends
   quickly only a short step agrees, and where its gradient is large only a long one. */
static double hessian_error(const Bench *bench, const SmoothTerm *h, const double *x,
                            const double *d) {
    static const double STEPS[] = {1e-5, 1e-2, 1e-8, 1e-11};
    Backend *backend = h->backend;
    const int64_t n = h->size;
    double *product = bench->other_x, *error = bench->work[0], *gradient = bench->work[1];
    double *size = bench->work[2], least = INFINITY;
    smooth_evaluate(h, x, gradient);
    smooth_hessian_product(h, x, d, product);
    for (size_t k = 0; k < sizeof STEPS / sizeof *STEPS && least > DERIVATIVE_ERROR; k++) {
        backend->vector.fill(backend, n, 0, error);
        for (int side = -1; side <= 1; side += 2) {
            vector_combine(backend, n, 1, x, side * STEPS[k], d, bench->x);
            smooth_evaluate(h, bench->x, gradient);
            vector_add(backend, n, side, gradient, error);
        }
        vector_combine(backend, n, 1 / (2 * STEPS[k]), error, -1, product, error);
        backend->vector.divide(backend, n, product, h->column_sizes, size);
        backend->vector.divide(backend, n, error, h->column_sizes, error);
        backend->vector.divide(backend, n, gradient, h->column_sizes, gradient);
        least = fmin(least, worse(vector_norm(backend, n, error), 0) /
                                (vector_norm(backend, n, size) +
                                 ROUNDING_SHARE * vector_norm(backend, n, gradient) + DBL_MIN));
    }
    return least;
}

/* The points are drawn in the units that h's columns suggest, where a loss does not saturate. */
static bool check_hessian(const Bench *bench, Pool *pool, SmoothTerm *h) {
    Backend *backend = h->backend;
    const int64_t n = h->size;
    double *x = bench->v, *d = bench->other_v, *sizes = POOL_ZEROS(pool, n, double);
    if (sizes) {
        curvature_find_sizes(h, sizes);
    }
    int failures = 0;
    for (int trial = 0; trial < TRIALS && !backend->error; trial++) {
        draw(bench, n, 2 * trial, SIZES[trial], x);
        draw(bench, n, 2 * trial + 1, SIZES[trial], d);
        backend->vector.divide(backend, n, x, h->column_sizes, x);
        backend->vector.divide(backend, n, d, h->column_sizes, d);
        const double error = hessian_error(bench, h, x, d);
        if (!(error <= DERIVATIVE_ERROR) && ++failures > FORGIVEN) {
            return REFUSE(bench->call,
                          "the Hessian product of h differs from finite differences of its "
                          "gradient by %.2g of its size",
                          error);
        }
    }
    return !backend->error;
}

/* Importing the matrices checks their adjoints. */
static bool check_problem(Call *call, Pool *pool, const Problem *problem) {
    Backend *backend = &call->backend;
    GeneralData data;
    MapSource A;
    SmoothSource source;
    if (!problem_import_data(call, pool, problem, &data) ||
        !problem_import_matrices(call, pool, problem, &A, &source)) {
        return false;
    }
    Bench bench = {.call = call};
    double **vectors[] = {&bench.v,       &bench.x,       &bench.other_v, &bench.other_x,
                          &bench.work[0], &bench.work[1], &bench.work[2]};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++) {
        *vectors[k] = vector_new(backend, data.table.terms.size);
    }
    for (int64_t k = 0; k < data.table.custom_count; k++) {
        check_term(&bench, &data.table.customs[k], A.columns);
    }
    if (source.given.kind == PDFLOW_SMOOTH_CUSTOM) {
        SmoothTerm h;
        smooth_term_init(&h, pool, A.columns, source);
        if (check_gradient(&bench, &h) && h.given.hessian_product) {
            check_hessian(&bench, pool, &h);
        }
    }
    return !backend->error;
}

pdflow_error pdflow_check_callbacks(const pdflow_problem *problem, const pdflow_options *options,
                                    pdflow_report *report) {
    Call call;
    Problem known;
    Pool pool = {&call.backend, NULL};
    const bool passed = call_begin(&call, options, GENERAL_TOLERANCE, report) &&
                        problem_open(&call, problem, DENSE_BORROWED, &known) &&
                        check_problem(&call, &pool, &known);
    pool_free(&pool);
    return call_finish(&call,
                       (Outcome){.status = passed ? PDFLOW_STATUS_SOLVED : PDFLOW_STATUS_NONE});
}

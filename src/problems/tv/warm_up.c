#include "problems/tv/warm_up.h"
#include "solve/record.h"
#include "support/vector.h"

/* The back ends take so many iterations in one pass over a picture, and over a volume. */
enum { BATCH = 8, VOLUME_BATCH = 16 };
/* Radii within these powers of ten can be squared in float32 and float64. */
static const double FLOAT32_RADIUS = 1e12, FLOAT64_RADIUS = 1e100;

typedef struct {
    double iterations;
    double error;
} Check;

/* The iteration at which the error will reach `goal`, if it goes on falling as a power of k. */
static double forecast(Check earlier, Check now, double goal) {
    const double measured =
        log(earlier.error / now.error) / log(now.iterations / earlier.iterations);
    const double power = earlier.iterations > 0
                             ? fmin(fmax(measured, TV_LEAST_POWER), TV_LARGEST_POWER)
                             : TV_FIRST_POWER;
    return now.iterations * pow(now.error / goal, 1 / power);
}

static int64_t in_whole_batches(const Backend *backend, double iterations) {
    const int64_t batch = backend->poll_interval > BATCH ? backend->poll_interval : BATCH;
    return batch * (int64_t)ceil(iterations / (double)batch);
}

static double next_check(double done, double expected_end) {
    return fmin(fmax(expected_end, TV_LEAST_STRETCH * done), TV_LARGEST_STRETCH * done);
}

/* Newton's steps hardly depend on the accuracy. Waiting until the warm-up has cost one of them
   keeps a poor early forecast from being expensive, and saves several. */
static bool newton_is_cheaper(WarmUpBudget budget, Check now, double expected_end,
                              bool ends_in_float32) {
    const double remaining = fmax(expected_end - now.iterations, now.iterations / 2);
    return TV_FLOAT32_COST * now.iterations >= TV_NEWTON_WAIT * budget.newton_step_cost &&
           (ends_in_float32 ? TV_FLOAT32_COST : 1) * remaining >
               TV_NEWTON_STEPS * budget.newton_step_cost;
}

static void start(Backend *backend, const Rof *rof, const RofWarmUp *previous, RofWarmUp *state) {
    const double rho = fmin(rof->rho * rof->unit, FLOAT64_RADIUS);
    const bool single = !previous && rho > 1 / FLOAT32_RADIUS && rho < FLOAT32_RADIUS;
    *state = (RofWarmUp){.precision = single ? FLOAT32 : FLOAT64,
                         .radius = fmin(1 / rho, FLOAT64_RADIUS)};
    backend->rof.start(backend, rof, previous, state);
    state->dual.scale = rho;
}

static void promote(Backend *backend, const Rof *rof, RofWarmUp *state) {
    const RofWarmUp single = *state;
    start(backend, rof, &single, state);
    backend_release(backend, single.memory);
}

static void advance(Run *run, const Rof *rof, RofWarmUp *state, int64_t end) {
    const double per_poll = TV_UPDATES_PER_POLL / (double)grid_size(rof->grid);
    const int64_t stride =
        in_whole_batches(run->backend, fmax(per_poll, rof->grid.slices ? VOLUME_BATCH : 1));
    int64_t *done = &run->progress.warmup_iterations;
    while (*done < end && run_continues(run)) {
        const int64_t count = end - *done < stride ? end - *done : stride;
        run->backend->rof.iterate(run->backend, rof, state, *done, count);
        *done += count;
    }
}

/* Nothing need improve until news has crossed the picture a few times. */
static bool has_stalled(Grid grid, double landmark_iterations, double iterations) {
    return iterations > TV_STALL_FACTOR * fmax(landmark_iterations,
                                               (double)(grid.slices + grid.rows + grid.columns));
}

/* Here u is derived from lambda, so only its rounding offends stationarity. Where that is the worst
   of the KKT residual, iterations can only reduce the errors that have a floor for rounding. */
static double reducible_error(RofMeasurement found, Verdict verdict) {
    return found.alignment > found.stationarity
               ? verdict.error
               : worse(found.measurement.normalised_residual, found.measurement.objective_error);
}

WarmUpResult rof_warm_up(Run *run, const Rof *rof, WarmUpBudget budget) {
    Backend *backend = run->backend;
    const double tolerance = run->options.tolerance;
    WarmUpResult result = {.improvable = true};
    RofWarmUp *state = &result.state;
    start(backend, rof, NULL, state);

    Record record = record_empty();
    Check earlier = {0, INFINITY};
    double landmark_iterations = 0;
    for (int64_t end = TV_FIRST_CHECK; !backend->error;) {
        advance(run, rof, state, end < budget.max_iterations ? end : budget.max_iterations);
        const RofMeasurement last = result.last =
            rof_measure(run, rof, (RofPoint){.dual = state->dual});
        const Verdict verdict = verdict_on(run, last.measurement, INFINITY);
        run->progress.kkt_residual = verdict.measurement.quality.kkt_residual;
        const double error = reducible_error(last, verdict);
        result.improvable = error > tolerance;
        if (!result.improvable || !run_continues(run) ||
            run->progress.warmup_iterations >= budget.max_iterations) {
            break;
        }

        const Check now = {(double)run->progress.warmup_iterations, error};
        record_note(&record, now.error);
        landmark_iterations = record.idle == 0 ? now.iterations : landmark_iterations;
        const bool stalled = has_stalled(rof->grid, landmark_iterations, now.iterations);
        const double noise = TV_NOISE_MARGIN * last.float32_noise;
        if (newton_is_cheaper(budget, now, forecast(earlier, now, tolerance), noise < tolerance) ||
            (stalled && state->precision == FLOAT64)) {
            break;
        }
        if (state->precision == FLOAT32 &&
            (stalled || (tolerance < noise && now.error < 2 * noise))) {
            promote(backend, rof, state);
            landmark_iterations = now.iterations;
        }
        const double goal = state->precision == FLOAT32 ? fmax(tolerance, noise) : tolerance;
        end = in_whole_batches(backend, next_check(now.iterations, forecast(earlier, now, goal)));
        earlier = now;
    }
    return result;
}

#include "problems/tv/warm_up.h"
#include "problems/tv/coarse.h"
#include "problems/tv/iteration.h"
#include "solve/record.h"
#include "support/vector.h"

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

void rof_memory_init(RofMemory *memory, Backend *backend, Grid grid) {
    Rof blank = rof_plain(grid, 1);
    double *zeros = vector_start(backend, grid_size(grid), NULL);
    blank.image = zeros;
    *memory = (RofMemory){0};
    if (zeros) {
        memory->state = iteration_start(backend, &blank, FLOAT32, NULL);
    }
    backend_release(backend, zeros);
}

void rof_memory_keep(Run *run, const Rof *rof, DualField dual, RofMemory *memory) {
    if (dual.precision == FLOAT32) {
        memory->state.dual = dual; /* only its own state is in float32 */
    } else {
        run->backend->rof.restart(run->backend, rof, dual, false, &memory->state);
    }
    memory->iterations = memory->has_multiplier ? run->progress.warmup_iterations : 0;
    memory->has_multiplier = true;
}

void warm_up_release(Backend *backend, const RofWarmUp *state, const RofMemory *memory) {
    if (!memory || state->memory != memory->state.memory) {
        backend_release(backend, state->memory);
    }
}

static RofWarmUp start(Run *run, const Rof *rof, RofMemory *memory) {
    Backend *backend = run->backend;
    const Precision precision = iteration_precision(rof);
    const bool is_borrowed = memory && precision == FLOAT32;
    RofWarmUp state = is_borrowed ? memory->state : iteration_start(backend, rof, precision, NULL);
    if (memory) {
        iteration_restart(backend, rof, memory->state.dual, false, &state);
    }
    if (run->options.method == PDFLOW_METHOD_AUTO && !(memory && memory->has_multiplier) &&
        !backend->error) {
        start_from_coarse(run, rof, &state);
    }
    return state;
}

static void promote(Backend *backend, const Rof *rof, const RofMemory *memory, RofWarmUp *state) {
    const RofWarmUp single = *state;
    *state = iteration_start(backend, rof, FLOAT64, &single);
    warm_up_release(backend, &single, memory);
}

static int64_t first_check(const Backend *backend, const RofMemory *memory) {
    const double expected =
        memory ? fmin(TV_WARM_CHECK_SHARE * (double)memory->iterations, TV_LATEST_FIRST_CHECK) : 0;
    return expected > TV_FIRST_CHECK ? iteration_batches(backend, expected) : TV_FIRST_CHECK;
}

/* Nothing need improve until news has crossed the picture a few times. */
static bool has_stalled(const Rof *rof, double landmark_iterations, double iterations) {
    double crossing = 0;
    for (int d = 0; d < rof->axes.count; d++) {
        crossing += (double)rof->axes.extents[d] / fmax(rof->gains[d], TV_LEAST_PACE);
    }
    return iterations > TV_STALL_FACTOR * fmax(landmark_iterations, crossing);
}

/* Here u is derived from lambda, so only its rounding offends stationarity. Where that is the worst
   of the KKT residual, iterations can only reduce the errors that have a floor for rounding. */
static double reducible_error(RofMeasurement found, Verdict verdict) {
    return found.alignment > found.stationarity
               ? verdict.error
               : worse(found.measurement.normalised_residual, found.measurement.objective_error);
}

/* Momentum keeps up fine ripples in flat regions, which the KKT residual feels more than the gap. A
   few iterations without it let them settle. This is the error that they are likely to leave. */
static double settled_error(RofMeasurement found, double error, double momentum_iterations) {
    const double gain = sqrt(momentum_iterations / TV_RIPPLE_ITERATIONS);
    return fmin(error,
                fmax(found.measurement.objective_error, error / fmin(gain, TV_SETTLING_GAIN)));
}

WarmUpResult rof_warm_up(Run *run, const Rof *rof, WarmUpBudget budget, RofMemory *memory) {
    Backend *backend = run->backend;
    const double tolerance = run->options.tolerance;
    WarmUpResult result = {.state = start(run, rof, memory), .improvable = true};
    RofWarmUp *state = &result.state;
    int64_t head_start = memory && memory->has_multiplier ? TV_WARM_HEAD_START : 0;

    Record record = record_empty();
    Check earlier = {0, INFINITY};
    double landmark_iterations = 0;
    for (int64_t end = first_check(backend, memory); !backend->error;) {
        end = end + TV_CHECK_COST < budget.max_iterations ? end : budget.max_iterations;
        iteration_advance(run, rof, state, head_start, &run->progress.warmup_iterations, end);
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

        /* Beyond float32, a hope of settling would only keep Newton's method waiting. */
        const double noise = TV_NOISE_MARGIN * last.float32_noise;
        const int64_t done = run->progress.warmup_iterations;
        const Check now = {
            (double)done,
            noise < tolerance ? settled_error(last, error, (double)(head_start + done)) : error};
        record_note(&record, error);
        if (now.error < error && now.error <= TV_SETTLING_REACH * tolerance) {
            head_start = -done;
            end += iteration_batches(backend,
                                     fmax(TV_SETTLING_SHARE * now.iterations, TV_FIRST_CHECK));
            continue;
        }
        landmark_iterations = record.idle == 0 ? now.iterations : landmark_iterations;
        const bool stalled = has_stalled(rof, landmark_iterations, now.iterations);
        if (newton_is_cheaper(budget, now, forecast(earlier, now, tolerance), noise < tolerance) ||
            (stalled && state->precision == FLOAT64)) {
            break;
        }
        if (state->precision == FLOAT32 &&
            (stalled || (tolerance < noise && now.error < 2 * noise))) {
            promote(backend, rof, memory, state);
            landmark_iterations = now.iterations;
        }
        const double goal = state->precision == FLOAT32 ? fmax(tolerance, noise) : tolerance;
        end = iteration_batches(backend, next_check(now.iterations, forecast(earlier, now, goal)));
        earlier = now;
    }
    return result;
}

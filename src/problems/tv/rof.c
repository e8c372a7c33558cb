#include "problems/tv/rof.h"
#include "problems/tv/axes.h"
#include "problems/tv/dual_flow.h"
#include "problems/tv/printed.h"
#include "support/vector.h"

/* Before Im-PD: a fraction of one Newton step's cost, and it saves dozens. */
enum { IM_PD_WARM_UP = 512 };
/* The residuals square differences of pixels. */
static const double LARGEST_PIXEL = 1e140;

static bool is_planar(Grid grid, Picture picture) {
    const Picture planar = picture_planar(grid, NULL);
    return picture.column_stride == 1 &&
           (grid.rows == 1 || picture.row_stride == planar.row_stride) &&
           (!grid.slices || picture.slice_stride == planar.slice_stride) &&
           (grid.channels == 1 || picture.channel_stride == planar.channel_stride);
}

/* For packed pictures, which a grid's size spans. */
static bool overlap(Grid grid, Picture a, Picture b) {
    const uintptr_t first = (uintptr_t)a.values, second = (uintptr_t)b.values;
    const uintptr_t distance = first > second ? first - second : second - first;
    return b.values && distance < (uintptr_t)grid_size(grid) * sizeof(double);
}

/* Copying the image is a good part of a short solve. */
static bool serves_as_it_is(Grid grid, Picture image, RofOutputs outputs) {
    const bool in_place = outputs.u.values == image.values && is_planar(grid, outputs.u);
    bool serves = is_planar(grid, image) && (in_place || !overlap(grid, image, outputs.u));
    for (int d = 0; d < grid_directions(grid); d++) {
        serves = serves && !overlap(grid, image, outputs.lambda[d]);
    }
    return serves;
}

static Rof load(Backend *backend, Grid grid, Picture picture, double rho, RofOutputs outputs) {
    double *image = serves_as_it_is(grid, picture, outputs) ? picture.values
                                                            : vector_new(backend, grid_size(grid));
    if (!image) {
        return (Rof){0};
    }
    const PixelRange pixels = backend->rof.load(backend, grid, picture, image);
    const double largest = fmax(fabs(pixels.lowest), fabs(pixels.highest));
    if (!pixels.finite || largest > LARGEST_PIXEL) {
        backend_fail(backend, PDFLOW_ERROR_ARGUMENT,
                     "the image has a value of magnitude %g; the limit is %g", largest,
                     LARGEST_PIXEL);
    }
    const double spread = pixels.highest - pixels.lowest;
    return (Rof){.grid = grid,
                 .image = image,
                 .rho = rho,
                 .centre = pixels.lowest + spread / 2,
                 .range = spread > 0 ? fmax(spread, 1e-300) : fmax(largest, 1)};
}

static RofCandidate search(Run *run, const Rof *rof) {
    const bool always_newton = run->safeguarded;
    WarmUpBudget budget = {run->options.max_iterations, INFINITY};
    if (always_newton && budget.max_iterations > IM_PD_WARM_UP) {
        budget.max_iterations = IM_PD_WARM_UP;
    } else if (!always_newton && run->options.method != PDFLOW_METHOD_FGP) {
        budget.newton_step_cost = rof_newton_step_cost(run, rof->grid);
    }
    const WarmUpResult warm_up = rof_warm_up(run, rof, budget);
    if (!run->safeguarded) {
        run_note_warm_up_time(run);
    }

    const bool goes_on = always_newton
                             ? run_continues(run)
                             : warm_up.last.error > run->options.tolerance && warm_up.improvable &&
                                   run_may_iterate(run, run->progress.warmup_iterations) &&
                                   isfinite(budget.newton_step_cost);
    return goes_on ? rof_newton(run, rof, &warm_up) : warm_up.last;
}

/* Along a single row of separate channels, the whole problem is a prox that has an exact formula.
 */
static RofCandidate pull_taut(Backend *backend, const Rof *rof) {
    const Grid grid = rof->grid;
    const int64_t size = grid_size(grid);
    double *u = vector_new(backend, size);
    double *lambda = vector_start(backend, grid_differences(grid), NULL);
    Chord *work = backend_allocate(backend, 2 * size, sizeof(Chord));
    if (backend->error) {
        return (RofCandidate){0};
    }
    backend->rof.taut_string(backend, rof, work, u, lambda + DIRECTION_RIGHT * size);
    backend_release(backend, work);
    return rof_certify(backend, rof, (RofPoint){u, dual_packed(grid, lambda)});
}

/* Runs a method as the paper prints it. Where Im-PD breaks down or does not apply, the search takes
   over. */
static RofCandidate follow_the_paper(Run *run, const Rof *rof) {
    if (!grid_is_flat_and_isotropic(rof->grid)) {
        run->safeguarded = true;
        return search(run, rof);
    }
    const pdflow_method method = run->options.method;
    RofBest best = rof_best_start(run, rof, NULL);
    const int mark = backend_mark(run->backend);
    if (method == PDFLOW_METHOD_PDHG) {
        rof_pdhg(&best);
    } else if (method == PDFLOW_METHOD_A_ADMM) {
        rof_admm(&best);
    } else if (run->options.linear_solver != PDFLOW_LINEAR_SOLVER_DIRECT) {
        rof_im_pd(&best);
    }
    backend_rewind(run->backend, mark);
    run->safeguarded = method == PDFLOW_METHOD_IM_PD &&
                       best.candidate.error > run->options.tolerance &&
                       run_may_iterate(run, run->progress.iterations);
    if (!run->safeguarded) {
        return best.candidate;
    }
    const int64_t admm_steps = run->progress.warmup_iterations;
    run->progress.warmup_iterations = 0; /* the momentum follows this count */
    const RofCandidate found = search(run, rof);
    run->progress.warmup_iterations += admm_steps;
    return found.error < best.candidate.error ? found : best.candidate;
}

static RofCandidate minimise(Run *run, const Rof *rof) {
    /* With an infinite rho the image is the answer, and only its multiplier is wanted. */
    if (isinf(rof->rho) || run->options.method == PDFLOW_METHOD_FGP) {
        return search(run, rof);
    }
    if (run->options.method != PDFLOW_METHOD_AUTO) {
        return follow_the_paper(run, rof);
    }
    const bool is_exact = grid_is_scalar_signal(rof->grid) && run_continues(run);
    return is_exact ? pull_taut(run->backend, rof) : search(run, rof);
}

Outcome rof_solve(Run *run, Grid grid, Picture image, double rho, RofOutputs outputs) {
    Backend *backend = run->backend;
    const RofView view = rof_arrange((RofView){grid, image, outputs});
    const Rof rof = load(backend, view.grid, view.image, rho, view.outputs);
    if (backend->error) {
        return (Outcome){0};
    }
    const RofCandidate best = minimise(run, &rof);
    if (!backend->error) {
        backend->rof.store(backend, &rof, best.point, view.outputs);
    }
    double *across = view.outputs.lambda[DIRECTION_BACK].values;
    if (across && !view.grid.slices && !backend->error) {
        backend->vector.fill(backend, grid_size(grid), 0, across);
    }
    return (Outcome){run_status(run, best.error <= run->options.tolerance), best.quality};
}

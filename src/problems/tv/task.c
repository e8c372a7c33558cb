#include "problems/tv/task.h"
#include "paper/denoising.h"
#include "problems/tv/dual_flow.h"
#include "problems/tv/warm_up.h"
#include "support/vector.h"

/* Before a safeguarded Im-PD: a fraction of one Newton step's cost, and it saves dozens. */
enum { IM_PD_WARM_UP = 512 };

/* What has run last. A solve takes them in this order, and leaves most out. */
typedef enum { NOTHING, IMAGE, PRINTED, WARM_UP, LAST } Stage;

typedef struct {
    Task base;
    Run *run;
    Rof *rof;
    RofMemory *memory;
    Stage stage;
    int mark;
    /* The warm-up's point has no vectors, since a copy would double its memory. */
    bool warm_up_is_best;
    WarmUpBudget budget;
    WarmUpResult warm_up;
    Method finished;
    Baseline baseline;
    ImPd im_pd;
    DualFlow newton;
} RofTask;

static RofPoint rof_point(const RofTask *self, Point point) {
    return point.x ? (RofPoint){point.x, dual_packed(self->rof->grid, point.lambda)}
                   : (RofPoint){.dual = self->warm_up.state.dual};
}

static Measurement measure(Task *base, Point point) {
    const RofTask *self = (RofTask *)base;
    return point.x ? rof_measure(self->run, self->rof, rof_point(self, point)).measurement
                   : self->warm_up.last.measurement;
}

static void keep(Task *base, Point point) {
    RofTask *self = (RofTask *)base;
    const Grid grid = self->rof->grid;
    self->warm_up_is_best = !point.x;
    if (point.x && point.x != base->best.x) {
        vector_copy(self->run->backend, grid_size(grid), point.x, base->best.x);
        vector_copy(self->run->backend, grid_differences(grid), point.lambda, base->best.lambda);
    }
}

/* All methods but the warm-up hold many vectors of doubles, so one more hardly counts. */
static void widen_image(Backend *backend, Rof *rof) {
    const int64_t size = grid_size(rof->grid);
    double *image = rof->image ? NULL : vector_new(backend, size);
    if (image) {
        backend->dense.convert(backend, matrix_packed((void *)rof->float32_image, size, 1, FLOAT32),
                               select_all(1), unscaled(), matrix_packed(image, size, 1, FLOAT64));
        rof->image = image;
    }
}

static void provide_best(RofTask *self) {
    const Rof *rof = self->rof;
    widen_image(self->run->backend, self->rof);
    if (!self->base.best.x) {
        self->base.best.x = vector_start(self->run->backend, grid_size(rof->grid), rof->image);
        self->base.best.lambda =
            vector_start(self->run->backend, grid_differences(rof->grid), NULL);
    }
}

static Method *offer(RofTask *self, Point point) {
    self->finished = (Method){.point = point};
    return &self->finished;
}

/* Along a single row of separate channels, the whole problem is a prox with an exact formula. */
static Method *taut_string(RofTask *self) {
    Backend *backend = self->run->backend;
    const int64_t size = grid_size(self->rof->grid);
    widen_image(backend, self->rof);
    self->base.best = (Point){vector_new(backend, size), vector_new(backend, 2 * size)};
    Chord *work = backend_allocate(backend, 2 * size, sizeof(Chord));
    if (work) {
        backend->vector.fill(backend, size, 0, self->base.best.lambda + DIRECTION_DOWN * size);
        backend->rof.taut_string(backend, self->rof, work, self->base.best.x,
                                 self->base.best.lambda + DIRECTION_RIGHT * size);
    }
    backend_release(backend, work);
    self->stage = LAST;
    return offer(self, self->base.best);
}

static Method *printed_method(RofTask *self) {
    Run *run = self->run;
    self->mark = backend_mark(run->backend);
    self->stage = run->options.method == PDFLOW_METHOD_IM_PD ? PRINTED : LAST;
    return run->options.method == PDFLOW_METHOD_IM_PD ? im_pd_method(&self->im_pd, run, self->rof)
           : run->options.method == PDFLOW_METHOD_PDHG
               ? pdhg_method(&self->baseline, run, self->rof)
               : admm_method(&self->baseline, run, self->rof);
}

static Method *warm_up(RofTask *self) {
    Run *run = self->run;
    WarmUpBudget *budget = &self->budget;
    *budget = (WarmUpBudget){run->options.max_iterations, INFINITY};
    if (run->safeguarded && budget->max_iterations > IM_PD_WARM_UP) {
        budget->max_iterations = IM_PD_WARM_UP;
    } else if (!run->safeguarded && run->options.method != PDFLOW_METHOD_FGP &&
               rof_is_plain(self->rof)) {
        budget->newton_step_cost = dual_flow_step_cost(run, self->rof->grid);
    }
    const int64_t admm_steps = run->progress.warmup_iterations;
    run->progress.warmup_iterations = 0; /* the momentum follows this count */
    self->warm_up = rof_warm_up(run, self->rof, *budget, self->memory);
    run->progress.warmup_iterations += admm_steps;
    if (!run->safeguarded) {
        run_note_warm_up_time(run);
    }
    self->stage = WARM_UP;
    return offer(self, (Point){0});
}

static Method *newton_steps(RofTask *self) {
    Run *run = self->run;
    Backend *backend = run->backend;
    const Grid grid = self->rof->grid;
    self->stage = LAST;
    backend_require_room(backend, dual_flow_bytes(run, grid));
    provide_best(self);
    const Point best = self->base.best;
    if (self->warm_up_is_best && !backend->error) {
        backend->rof.store(backend, self->rof, rof_point(self, (Point){0}),
                           outputs_packed(grid, best.x, best.lambda));
    }
    self->warm_up_is_best = false;
    warm_up_release(backend, &self->warm_up.state, self->memory);
    return dual_flow(&self->newton, run, self->rof, best, self->warm_up.last.image_unit);
}

static Method *first_method(RofTask *self) {
    Run *run = self->run;
    const pdflow_method method = run->options.method;
    const Grid grid = self->rof->grid;
    /* With an infinite rho the image is the answer, and only its multiplier is wanted. */
    if (isinf(self->rof->rho) || method == PDFLOW_METHOD_FGP) {
        return warm_up(self);
    }
    if (method == PDFLOW_METHOD_AUTO) {
        return grid_is_scalar_signal(grid) && run_continues(run) ? taut_string(self)
                                                                 : warm_up(self);
    }
    /* Algorithm 4 is printed for PCG on flat, isotropic pictures. */
    run->safeguarded = method == PDFLOW_METHOD_IM_PD &&
                       (!grid_is_flat_and_isotropic(grid) ||
                        run->options.linear_solver == PDFLOW_LINEAR_SOLVER_DIRECT);
    if (run->safeguarded) {
        return warm_up(self);
    }
    /* A flat image is its own answer, which the printed methods would round. */
    provide_best(self);
    self->stage = IMAGE;
    return offer(self, self->base.best);
}

static Method *next_method(Task *base, const Verdict *best) {
    (void)best;
    RofTask *self = (RofTask *)base;
    Run *run = self->run;
    if (self->stage == NOTHING) {
        return first_method(self);
    }
    if (self->stage == IMAGE) {
        return printed_method(self);
    }
    if (self->stage == PRINTED && run_may_iterate(run, run->progress.iterations)) {
        backend_rewind(run->backend, self->mark);
        run->safeguarded = true;
        return warm_up(self);
    }
    const bool wants_newton =
        self->stage == WARM_UP &&
        (run->safeguarded ||
         (self->warm_up.improvable && run_may_iterate(run, run->progress.warmup_iterations) &&
          isfinite(self->budget.newton_step_cost)));
    return wants_newton ? newton_steps(self) : NULL;
}

Outcome rof_minimise(Run *run, Rof *rof, RofMemory *memory, RofPoint *best) {
    RofTask self = {.base = {next_method, measure, keep}, .run = run, .rof = rof, .memory = memory};
    const Outcome outcome = drive(run, &self.base);
    baseline_destroy(&self.baseline);
    grid_cholesky_destroy(&self.newton.cholesky);
    *best = rof_point(&self, self.warm_up_is_best ? (Point){0} : self.base.best);
    if (memory && !run->backend->error && self.warm_up.state.memory) {
        rof_memory_keep(run, rof, best->dual, memory);
    }
    return outcome;
}

/* Algorithm 3. */
#include "paper/recovery.h"
#include "support/vector.h"

enum {
    J_MAX = 10,
    /* Steps without a clear improvement; enough to reach a restart and go on from it. */
    RESTART_PATIENCE = 40
};

/* The paper's (69). The mask is set anew by the next prox. */
static double kkt_residual(SemiPdpg *self) {
    const Newton *newton = &self->flow.newton;
    Backend *backend = newton->run->backend;
    const Iterate point = newton->point;
    const int64_t m = self->matrix.rows, n = self->matrix.columns;
    vector_combine(backend, m, 1, point.Ax, -1, self->problem.b, newton->d);
    vector_scale(backend, n, 1 - self->problem.rho, point.x, newton->y);
    backend->prox.elastic(backend, n, self->f.terms, (ProxPoint){1, newton->y, point.g}, newton->w,
                          self->f.base.jacobian.parts.mask);
    vector_combine(backend, n, 1, point.x, -1, newton->w, newton->w);
    return worse(vector_norm(backend, m, newton->d) /
                     (1 + vector_norm(backend, m, self->problem.b)),
                 vector_norm(backend, n, newton->w) / (1 + vector_norm(backend, n, point.x)));
}

static bool step(Method *base) {
    SemiPdpg *self = (SemiPdpg *)base;
    Flow *flow = &self->flow;
    if (!flow_step_unguarded(flow) || flow->outcome.broke_down) {
        return false;
    }
    Run *run = flow->newton.run;
    vector_copy(run->backend, self->matrix.columns, flow->newton.point.x, base->point.x);
    base->estimate = kkt_residual(self);
    if (flow->damping.beta <= run->settings.restart_beta && base->estimate > self->last_residual) {
        flow->damping = self->first;
        run->progress.restarts++;
    }
    self->last_residual = base->estimate;
    return true;
}

/* Only x and lambda are set; NULL stands for zeros. */
static Iterate starting_point(SemiPdpg *self, Run *run) {
    const int64_t warm_up = run_warm_up_length(run, 0);
    if (warm_up > 0) {
        Alb alb;
        alb_method(&alb, run, self->problem);
        alb_iterate(&alb, &run->progress.warmup_iterations, warm_up);
        run_note_warm_up_time(run);
        self->matrix = alb.A;
        return alb.iterate;
    }
    self->matrix = elastic_problem_matrix(self->problem);
    Iterate start = {.x = printed_start(run, DRAW_X, self->matrix.columns)};
    start.lambda = printed_start(run, DRAW_LAMBDA, self->matrix.rows);
    return start;
}

Method *semi_pdpg_method(SemiPdpg *self, Run *run, ElasticProblem problem) {
    Backend *backend = run->backend;
    const pdflow_settings *given = &run->settings;
    const int64_t m = problem.A->rows, n = problem.A->columns;
    *self =
        (SemiPdpg){.base = {.step = step, .patience = RESTART_PATIENCE},
                   .problem = problem,
                   .ridge = ridge_term(backend, n, problem.rho),
                   .first = {given->beta > 0 ? given->beta : printed_random(run, DRAW_DAMPING, 0),
                             given->gamma > 0 ? given->gamma
                                              : problem.rho + printed_random(run, DRAW_DAMPING, 1)},
                   .last_residual = INFINITY};
    const Iterate start = starting_point(self, run);
    const Model model = {.f = elastic_function(&self->f, backend, n, (ElasticNet){1, 0}),
                         .h = &self->ridge,
                         .A = matrix_operator(&self->A, &self->matrix, false),
                         .b = problem.b,
                         .primal_unit = 1,
                         .dual_unit = 1};
    /* A dense matrix with a diagonal P needs neither the host nor its memory. */
    LinearSolver *solver = policy_solver(&self->policy, run, NULL, NULL, &self->A, (Terms){0});
    self->policy.jacobi.max_iterations = given->max_cg_iterations;
    policy_go_direct(&self->policy);
    self->flow = (Flow){.scheme = scheme_semi_pdpg,
                        .goal = printed_goal(run, J_MAX),
                        .damping = self->first,
                        .step_size = INFINITY};
    newton_init(&self->flow.newton, run, model, solver, start.x, start.lambda);
    self->base.point = (Point){vector_start(backend, n + m, NULL), self->flow.newton.point.lambda};
    return &self->base;
}

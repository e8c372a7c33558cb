/* Cycles of coordinate descent with Anderson extrapolation, and Newton steps on the support where
   those are forecast to finish sooner. */
#include "problems/regression/subproblem.h"
#include "problems/regression/support_step.h"
#include "solve/record.h"

typedef struct {
    const Subproblem *problem;
    const Hessian *H;
    const Penalty *penalty;
    int64_t size;
    double *x;
    double *image;     /* of x - x0 */
    double *gradient;  /* as of the last look */
    double *lipschitz; /* of each group's part of the gradient */
    double *metric;    /* the same with rho, for each entry */
    bool *has_kink;    /* at zero, for each entry */
    double *move, *move_image;
    double *history; /* the change of x in each sweep of a cycle */
} Descent;

static double gradient_at(const Descent *self, int64_t j) {
    return self->problem->first_gradient[j] + hessian_entry(self->H, j, self->image);
}

/* Refreshes the gradient, and returns the worst violation as a multiple of what is allowed. */
static double look(Descent *self) {
    double error = 0;
    for (int64_t j = 0; j < self->size; j++) {
        self->gradient[j] = gradient_at(self, j);
    }
    for (int64_t k = 0; k < self->penalty->count; k++) {
        const Group group = penalty_group(self->penalty, k);
        const double share = group_violation(self->penalty, group, self->x, self->gradient) /
                             self->problem->allowed[k];
        error = isnan(share) ? INFINITY : larger(share, error);
    }
    return error;
}

/* A proximal gradient step on each group in turn, which is exact for a single entry. */
static void sweep(Descent *self, double *change) {
    double *x = self->x;
    for (int64_t k = 0; k < self->penalty->count; k++) {
        const Group group = penalty_group(self->penalty, k);
        const double lipschitz = self->lipschitz[k];
        for (int64_t j = group.begin; j < group.end; j++) {
            change[j] = penalty_clip(self->penalty, j, lipschitz * x[j] - gradient_at(self, j));
        }
        const double norm = group_norm(self->penalty, group, change);
        const double gain = norm > group.weight && lipschitz + group.rho > 0
                                ? (norm - group.weight) / (norm * (lipschitz + group.rho))
                                : 0;
        for (int64_t j = group.begin; j < group.end; j++) {
            const double next = gain * change[j] + 0.0; /* never -0 */
            change[j] = next - x[j];
            x[j] = next;
            if (change[j] != 0) {
                hessian_add_move(self->H, j, change[j], self->image);
            }
        }
    }
}

/* The change of the penalty, without the cancellation of two nearly equal norms. */
static double penalty_change(const Descent *self) {
    double change = 0;
    for (int64_t k = 0; k < self->penalty->count; k++) {
        const Group group = penalty_group(self->penalty, k);
        double before = 0, after = 0, difference = 0;
        for (int64_t j = group.begin; j < group.end; j++) {
            const double x = self->x[j], moved = x + self->move[j];
            before += x * x;
            after += moved * moved;
            difference += self->move[j] * (x + moved);
        }
        if (difference != 0) {
            change += difference * (group.weight / (sqrt(before) + sqrt(after)) + group.rho / 2);
        }
    }
    return change;
}

/* Takes the move, or the first of so many halvings of it that lowers the objective. */
static void try_move(Descent *self, int halvings) {
    Backend *host = self->H->host;
    const int64_t length = hessian_image_size(self->H);
    host->vector.fill(host, length, 0, self->move_image);
    for (int64_t j = 0; j < self->size; j++) {
        if (self->move[j] != 0) {
            hessian_add_move(self->H, j, self->move[j], self->move_image);
        }
    }
    const double cross = hessian_inner(self->H, self->move, self->move_image, self->image);
    const double slope =
        vector_dot(host, self->size, self->problem->first_gradient, self->move) + cross;
    const double energy = hessian_inner(self->H, self->move, self->move_image, self->move_image);
    for (int k = 0; k <= halvings; k++) {
        const double t = ldexp(1, -k);
        if (t * slope + t * t * energy / 2 + penalty_change(self) < 0) {
            vector_add(host, self->size, 1, self->move, self->x);
            vector_add(host, length, t, self->move_image, self->image);
            return;
        }
        vector_scale(host, self->size, 0.5, self->move, self->move);
    }
}

/* Finds the affine combination of the cycle's changes that is shortest, and tries the same
   combination of its iterates. No entry leaves or crosses zero. */
static void extrapolate(Descent *self) {
    enum { DEPTH = SWEEPS_PER_CYCLE };
    Backend *host = self->H->host;
    const int64_t size = self->size;
    double products[DEPTH * DEPTH], diagonal[DEPTH], shares[DEPTH], total = 0;
    for (int k = 0; k < DEPTH; k++) {
        host->vector.multiply(host, size, self->history + k * size, self->metric, self->move);
        for (int i = k; i < DEPTH; i++) {
            products[i + k * DEPTH] = vector_dot(host, size, self->history + i * size, self->move);
        }
        diagonal[k] = products[k + k * DEPTH];
        shares[k] = 1;
    }
    const Matrix L = matrix_packed(products, DEPTH, DEPTH, FLOAT64);
    if (!host->factor.cholesky(host, L, ANDERSON_RIDGE, diagonal, L)) {
        return;
    }
    host->factor.cholesky_solve(host, L, select_all(DEPTH), shares);
    for (int k = 0; k < DEPTH; k++) {
        total += shares[k];
    }
    host->vector.fill(host, size, 0, self->move);
    double earlier = 0;
    for (int k = 1; k < DEPTH; k++) {
        earlier += shares[k - 1] / total;
        vector_add(host, size, -earlier, self->history + k * size, self->move);
    }
    for (int64_t j = 0; j < size; j++) {
        const double x = self->x[j];
        self->move[j] = x * (x + self->move[j]) > 0 || !self->has_kink[j] ? self->move[j] : -x;
    }
    try_move(self, 0);
}

static bool begin(Descent *self, Pool *pool) {
    const int64_t size = self->size, length = hessian_image_size(self->H);
    self->image = POOL_ZEROS(pool, length, double);
    self->move_image = POOL_ZEROS(pool, length, double);
    self->gradient = POOL_ZEROS(pool, size, double);
    self->move = POOL_ZEROS(pool, size, double);
    self->metric = POOL_ZEROS(pool, size, double);
    self->has_kink = POOL_ZEROS(pool, size, bool);
    self->history = POOL_ZEROS(pool, SWEEPS_PER_CYCLE * size, double);
    self->lipschitz = POOL_ZEROS(pool, self->penalty->count, double);
    for (int64_t k = 0; self->lipschitz && k < self->penalty->count; k++) {
        const Group group = penalty_group(self->penalty, k);
        const bool is_sharp = group.weight > 0 && group_size(group) == 1;
        self->lipschitz[k] = hessian_block_bound(self->H, group, self->image);
        for (int64_t j = group.begin; j < group.end; j++) {
            self->metric[j] = self->lipschitz[k] + group.rho;
            self->has_kink[j] = is_sharp || self->penalty->is_nonnegative[j];
        }
    }
    return self->lipschitz != NULL;
}

/* Returns its cost. */
static double cycle(Descent *self) {
    for (int k = 0; k < SWEEPS_PER_CYCLE; k++) {
        sweep(self, self->history + k * self->size);
    }
    extrapolate(self);
    return (SWEEPS_PER_CYCLE + 1) * hessian_sweep_nanoseconds(self->H, self->x);
}

static void iterate(Descent *self, Effort effort) {
    Run *run = self->problem->run;
    double error = look(self), spent = 0, polled = 0;
    const double goal = fmin(1, LEAST_REDUCTION * error);
    const double enough = fmax(goal, effort.reduction * error);
    Record cycles = record_empty(), steps = record_empty();
    while (error > (spent < effort.nanoseconds ? goal : enough) && isfinite(error) &&
           cycles.idle < CYCLE_PATIENCE && steps.idle < SUPPORT_STEP_PATIENCE &&
           !self->H->host->error) {
        const double before = error, cost = cycle(self);
        error = look(self);
        spent += cost;
        *effort.credit += cost;
        record_note(&cycles, error);

        const double target = spent < effort.nanoseconds ? goal : enough;
        const double price = support_step_nanoseconds(self->H, self->size, self->x);
        const double gain = log(before / error), left = log(error / target);
        if (left > 0 && *effort.credit >= SUPPORT_STEP_WAIT * price && cost * left > price * gain) {
            if (support_step(self->H, self->penalty, self->x, self->gradient, self->move)) {
                try_move(self, SUPPORT_STEP_HALVINGS);
            }
            error = look(self);
            spent += price;
            *effort.credit = 0;
            run->progress.newton_steps++;
            record_note(&steps, error);
        }
        if (spent > polled + POLL_TIME) {
            polled = spent;
            if (!run_continues(run)) {
                return;
            }
        }
    }
}

void subproblem_solve(const Subproblem *problem, Effort effort) {
    Descent self = {.problem = problem,
                    .H = &problem->H,
                    .penalty = &problem->penalty,
                    .size = problem->size,
                    .x = problem->x};
    Pool pool = {problem->H.host, NULL};
    if (begin(&self, &pool)) {
        iterate(&self, effort);
    }
    pool_free(&pool);
}

/* Cycles of coordinate descent with Anderson extrapolation, and Newton steps on the support where
   those are forecast to finish sooner. */
#include "problems/regression/subproblem.h"
#include "solve/record.h"

#include <string.h>

typedef struct {
    const Subproblem *problem;
    const Hessian *H;
    const Penalty *penalty;
    int64_t size;
    double *x;
    double *image;    /* of x - x0 */
    double *gradient; /* as of the last look */
    double decrease;
    int64_t *live, live_count; /* the groups that were not at rest then */

    /* For each entry. */
    double *curvatures, *steps; /* a bound for its group, with rho, and the inverse */
    bool *has_kink;             /* at zero */
    double *move, *move_image;
    double *history; /* the change of x in each sweep of a cycle */
} Descent;

static double gradient_at(const Descent *self, int64_t j) {
    return self->problem->first_gradient[j] + hessian_entry(self->H, j, self->image);
}

/* Refreshes the gradient, and lists the groups that the next sweeps are to visit. Returns the worst
   violation as a multiple of what is allowed. */
static double look(Descent *self) {
    double error = 0;
    for (int64_t j = 0; j < self->size; j++) {
        self->gradient[j] = gradient_at(self, j);
    }
    self->live_count = 0;
    for (int64_t k = 0; k < self->penalty->count; k++) {
        const Group group = penalty_group(self->penalty, k);
        const double violation = group_violation(self->penalty, group, self->x, self->gradient);
        error = isnan(violation) ? INFINITY : larger(violation / self->problem->allowed[k], error);
        self->live[self->live_count] = k;
        self->live_count += violation > 0 || group_norm(self->penalty, group, self->x) > 0;
    }
    return error;
}

/* Minimises over one entry, and returns its change. */
static double relax_entry(Descent *self, int64_t j, Group group) {
    const double curvature = self->curvatures[j], x = self->x[j];
    const double v =
        penalty_clip(self->penalty, j, (curvature - group.rho) * x - gradient_at(self, j));
    self->x[j] = (v - clamped(v, -group.weight, group.weight)) * self->steps[j];
    return self->x[j] - x;
}

/* A proximal gradient step on a group. */
static void relax_group(Descent *self, Group group, double *change) {
    double *x = self->x;
    const double lipschitz = self->curvatures[group.begin] - group.rho;
    for (int64_t j = group.begin; j < group.end; j++) {
        change[j] = penalty_clip(self->penalty, j, lipschitz * x[j] - gradient_at(self, j));
    }
    const double norm = group_norm(self->penalty, group, change);
    const double gain =
        norm > group.weight ? (norm - group.weight) / norm * self->steps[group.begin] : 0;
    for (int64_t j = group.begin; j < group.end; j++) {
        const double next = gain * change[j] + 0.0; /* never -0 */
        change[j] = next - x[j];
        x[j] = next;
    }
}

/* Returns a lower bound on the decrease of the objective. */
static double sweep(Descent *self, double *change) {
    double decrease = 0;
    memset(change, 0, (size_t)self->size * sizeof *change);
    for (const int64_t *k = self->live; k < self->live + self->live_count; k++) {
        const Group group = penalty_group(self->penalty, *k);
        if (group_size(group) == 1) {
            change[group.begin] = relax_entry(self, group.begin, group);
        } else {
            relax_group(self, group, change);
        }
        for (int64_t j = group.begin; j < group.end; j++) {
            if (change[j] != 0) {
                hessian_add_move(self->H, j, change[j], self->image);
                decrease += self->curvatures[j] * change[j] * change[j] / 2;
            }
        }
    }
    return decrease;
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

/* Takes the move, or the first of so many halvings of it that lowers the objective. Returns the
 * decrease. */
static double try_move(Descent *self, int halvings) {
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
        const double change = t * slope + t * t * energy / 2 + penalty_change(self);
        if (change < 0) {
            vector_add(host, self->size, 1, self->move, self->x);
            vector_add(host, length, t, self->move_image, self->image);
            return -change;
        }
        vector_scale(host, self->size, 0.5, self->move, self->move);
    }
    return 0;
}

/* Finds the affine combination of the cycle's changes that is shortest, and tries the same
   combination of its iterates. No entry leaves or crosses zero. */
static double extrapolate(Descent *self) {
    enum { DEPTH = SWEEPS_PER_CYCLE };
    Backend *host = self->H->host;
    const int64_t size = self->size;
    double products[DEPTH * DEPTH], diagonal[DEPTH], shares[DEPTH], total = 0;
    for (int k = 0; k < DEPTH; k++) {
        host->vector.multiply(host, size, self->history + k * size, self->curvatures, self->move);
        for (int i = k; i < DEPTH; i++) {
            products[i + k * DEPTH] = vector_dot(host, size, self->history + i * size, self->move);
        }
        diagonal[k] = products[k + k * DEPTH];
        shares[k] = 1;
    }
    const Matrix L = matrix_packed(products, DEPTH, DEPTH, FLOAT64);
    if (!host->factor.cholesky(host, L, ANDERSON_RIDGE, diagonal, L)) {
        return 0;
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
    return try_move(self, 0);
}

static bool begin(Descent *self, Pool *pool) {
    const int64_t size = self->size, length = hessian_image_size(self->H);
    self->image = POOL_ZEROS(pool, length, double);
    self->move_image = POOL_ZEROS(pool, length, double);
    self->gradient = POOL_ZEROS(pool, size, double);
    self->move = POOL_ZEROS(pool, size, double);
    self->curvatures = POOL_ZEROS(pool, size, double);
    self->steps = POOL_ZEROS(pool, size, double);
    self->has_kink = POOL_ZEROS(pool, size, bool);
    self->history = POOL_ZEROS(pool, SWEEPS_PER_CYCLE * size, double);
    self->live = POOL_ZEROS(pool, self->penalty->count, int64_t);
    for (int64_t k = 0; self->live && k < self->penalty->count; k++) {
        const Group group = penalty_group(self->penalty, k);
        const double curvature = hessian_block_bound(self->H, group, self->image) + group.rho;
        for (int64_t j = group.begin; j < group.end; j++) {
            self->curvatures[j] = curvature;
            self->steps[j] = isnormal(curvature) ? 1 / curvature : 0;
            self->has_kink[j] =
                (group.weight > 0 && group_size(group) == 1) || self->penalty->is_nonnegative[j];
        }
    }
    return self->live != NULL;
}

/* Where the iteration stands. */
typedef struct {
    double error;
    double pace; /* the decrease of a cycle at the present rate, as a share of all so far */
} Standing;

static Standing cycle(Descent *self) {
    double last = 0;
    for (int k = 0; k < SWEEPS_PER_CYCLE; k++) {
        last = sweep(self, self->history + k * self->size);
        self->decrease += last;
    }
    const double leap = extrapolate(self);
    self->decrease += leap;
    return (Standing){look(self), (SWEEPS_PER_CYCLE * last + leap) / self->decrease};
}

static Standing newton_step(Descent *self, Standing before) {
    self->problem->run->progress.newton_steps++;
    if (support_step(self->H, self->penalty, self->x, self->gradient, self->problem->space,
                     self->move)) {
        self->decrease += try_move(self, SUPPORT_STEP_HALVINGS);
    }
    return (Standing){look(self), before.pace};
}

/* The logarithm of the factor that is still to be gained. */
static double distance(Standing now, Standing goal) {
    return fmin(log(now.error / goal.error), goal.pace > 0 ? log(now.pace / goal.pace) : INFINITY);
}

static bool iterate(Descent *self, Effort *effort) {
    Standing now = {look(self), SWEEPS_PER_CYCLE};
    const Standing solved = {fmin(1, LEAST_REDUCTION * now.error), 0};
    const Standing enough = {fmax(solved.error, effort->reduction * now.error), effort->pace};
    Record cycles = record_empty(), steps = record_empty();
    Standing goal = solved;
    double polled = effort->spent = 0;
    while (distance(now, goal) > 0) {
        if (isinf(now.error) || cycles.idle == CYCLE_PATIENCE ||
            steps.idle == SUPPORT_STEP_PATIENCE) {
            return false;
        }
        const Standing before = now;
        now = cycle(self);
        const SupportCost support = hessian_support_cost(self->H, self->x);
        const double cost = (SWEEPS_PER_CYCLE + 1) * support.sweep_time;
        const double price = support_step_nanoseconds(support);
        record_note(&cycles, now.error);
        effort->spent += cost;
        effort->credit += cost;
        goal = effort->spent + fmin(cost, price) < effort->allowance ? solved : enough;

        const Standing aim = effort->spent + price < effort->allowance ? solved : enough;
        const double left = distance(now, aim), gain = distance(before, aim) - left;
        if (left > 0 && effort->credit >= SUPPORT_STEP_WAIT * price && cost * left > price * gain) {
            now = newton_step(self, now);
            record_note(&steps, now.error);
            effort->spent += price;
            effort->credit = 0;
            goal = effort->spent < effort->allowance ? goal : enough;
        }
        if (effort->spent > polled + POLL_TIME || self->H->host->error) {
            polled = effort->spent;
            if (!run_continues(self->problem->run) || self->H->host->error) {
                break;
            }
        }
    }
    return true;
}

bool subproblem_solve(const Subproblem *problem, Effort *effort) {
    Descent self = {.problem = problem,
                    .H = &problem->H,
                    .penalty = &problem->penalty,
                    .size = problem->H.size,
                    .x = problem->x};
    Pool pool = {problem->H.host, NULL};
    const bool has_converged = begin(&self, &pool) && iterate(&self, effort);
    pool_free(&pool);
    return has_converged;
}

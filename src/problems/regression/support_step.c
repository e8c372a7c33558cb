/*
 * On the support the penalty is smooth until an entry or a group reaches zero. The step bends at
 * each such kink: it pins what has reached zero, and heads for the minimiser over the rest. One
 * factor serves throughout, since a pin changes the inverse by a matrix of rank one.
 */
#include "problems/regression/support_step.h"
#include "solve/tuning.h"

#include <string.h>

/* It is reached when these entries of the support have no part left along their first values. */
typedef struct {
    int64_t begin, end;
    bool is_pinned;
} Kink;

typedef struct {
    Backend *host;
    int64_t size, kink_count, pin_count;
    int64_t *entries;
    Kink *kinks;
    double *start, *point, *direction, *diagonal;
    Matrix L;
    Matrix pins; /* the inverse on what is left is (L L')^-1 - pins pins' */
} Walk;

void factor_space_destroy(FactorSpace *space) {
    if (space->values) {
        space->host->memory.release(space->host, space->values);
    }
    *space = (FactorSpace){.host = space->host};
}

/* False if there is no room. */
static bool reserve(FactorSpace *space, int64_t count) {
    Backend *host = space->host;
    if (count > space->capacity) {
        factor_space_destroy(space);
        const int64_t capacity = count + count / 2;
        const size_t bytes = (size_t)capacity * sizeof(double);
        space->values =
            backend_has_room(host, (double)bytes) ? host->memory.allocate(host, bytes) : NULL;
        space->capacity = space->values ? capacity : 0;
    }
    return space->values != NULL;
}

double support_step_nanoseconds(SupportCost support) {
    const double k = support.count;
    return k > LARGEST_SUPPORT_FACTOR
               ? INFINITY
               : support.gather_time + k * k * (FLOP_TIME * k / 3 + FACTOR_ENTRY_TIME);
}

/* Adds the group's own curvature to L, lists its kinks, and sets its part of the right-hand side.
   It has the entries from `begin` to `end` of the support. */
static void add_group(Walk *self, const Penalty *penalty, Group group, int64_t begin, int64_t end) {
    const double *x = self->start;
    double square = 0;
    for (int64_t e = begin; e < end; e++) {
        square += x[e] * x[e];
    }
    const double norm = sqrt(square), bend = group.weight / norm;
    for (int64_t e = begin; e < end; e++) {
        double *column = (double *)self->L.values + e * self->L.leading;
        column[e] += group.rho;
        for (int64_t i = e; end - begin > 1 && i < end; i++) {
            column[i] += bend * ((i == e) - x[i] * x[e] / square);
        }
        self->diagonal[e] = column[e];
        self->direction[e] -= group.rho * x[e] + group.weight * (x[e] / norm);
        if (penalty->is_nonnegative[self->entries[e]] && (end - begin > 1 || group.weight == 0)) {
            self->kinks[self->kink_count++] = (Kink){e, e + 1, false};
        }
    }
    if (group.weight > 0 && end > begin) {
        self->kinks[self->kink_count++] = (Kink){begin, end, false};
    }
}

static bool factorise(Walk *self, const Hessian *H, const Penalty *penalty, const double *gradient,
                      double ridge) {
    hessian_gather(H, (Selection){self->entries, self->size}, self->L);
    self->kink_count = 0;
    for (int64_t k = 0, end = 0; k < penalty->count && !self->host->error; k++) {
        const int64_t begin = end;
        for (; end < self->size && self->entries[end] < penalty->groups[k].end; end++) {
            self->direction[end] = -gradient[self->entries[end]];
        }
        if (end > begin) {
            add_group(self, penalty, penalty_group(penalty, k), begin, end);
        }
    }
    return !self->host->error &&
           self->host->factor.cholesky(self->host, self->L, ridge, self->diagonal, self->L);
}

static double along(const Walk *self, const Kink *kink, const double *v) {
    double sum = 0;
    for (int64_t e = kink->begin; e < kink->end; e++) {
        sum += self->start[e] * v[e];
    }
    return sum;
}

/* Goes along the direction up to the first kink, which it returns, or else to the end. */
static Kink *advance(Walk *self) {
    Kink *first = NULL;
    double length = 1;
    for (Kink *kink = self->kinks; kink < self->kinks + self->kink_count; kink++) {
        const double rate = kink->is_pinned ? 0 : -along(self, kink, self->direction);
        if (rate > 0 && along(self, kink, self->point) < length * rate) {
            length = larger(0, along(self, kink, self->point) / rate);
            first = kink;
        }
    }
    vector_add(self->host, self->size, length, self->direction, self->point);
    vector_scale(self->host, self->size, 1 - length, self->direction, self->direction);
    return first;
}

/* Turns the direction along the kink. False if no more pins fit, or rounding has spoilt this one.
 */
static bool pin(Walk *self, Kink *kink) {
    Backend *host = self->host;
    const int64_t size = self->size;
    kink->is_pinned = true;
    if (self->pin_count == self->pins.columns) {
        return false;
    }
    double *pins = self->pins.values, *v = pins + self->pin_count * size;
    host->vector.fill(host, size, 0, v);
    vector_copy(host, kink->end - kink->begin, self->start + kink->begin, v + kink->begin);
    host->factor.cholesky_solve(host, self->L, select_all(size), v);
    for (const double *earlier = pins; earlier < v; earlier += size) {
        vector_add(host, size, -along(self, kink, earlier), earlier, v);
    }
    const double pivot = along(self, kink, v);
    if (!(pivot > 0)) {
        return false;
    }
    vector_add(host, size, -along(self, kink, self->direction) / pivot, v, self->direction);
    vector_scale(host, size, 1 / sqrt(pivot), v, v);
    self->pin_count++;
    return true;
}

static void walk(Walk *self) {
    self->host->factor.cholesky_solve(self->host, self->L, select_all(self->size), self->direction);
    vector_copy(self->host, self->size, self->start, self->point);
    Kink *reached = advance(self);
    while (reached && pin(self, reached)) {
        reached = advance(self);
    }
    for (const Kink *kink = self->kinks; kink < self->kinks + self->kink_count; kink++) {
        for (int64_t e = kink->begin; kink->is_pinned && e < kink->end; e++) {
            self->point[e] = 0;
        }
    }
}

bool support_step(const Hessian *H, const Penalty *penalty, const double *x, const double *gradient,
                  FactorSpace *space, double *move) {
    Backend *host = H->host;
    const int64_t all = H->size;
    const int64_t size = host->vector.mark(host, all, x, 0, NULL);
    if (size == 0 || !reserve(space, size * (size + PINS_PER_FACTOR))) {
        return false;
    }
    const int mark = backend_mark(host);
    Walk self = {.host = host, .entries = backend_allocate(host, size, sizeof(int64_t))};
    self.kinks = backend_allocate(host, 2 * size, sizeof(Kink));
    self.start = vector_new(host, size);
    self.point = vector_new(host, size);
    self.direction = vector_new(host, size);
    self.diagonal = vector_new(host, size);
    self.L = matrix_packed(space->values, size, size, FLOAT64);
    self.pins = matrix_packed(space->values + size * size, size, PINS_PER_FACTOR, FLOAT64);
    for (int64_t j = 0; j < all && !host->error; j++) {
        if (fabs(x[j]) > 0) {
            self.start[self.size] = x[j];
            self.entries[self.size++] = j;
        }
    }
    const double ridge = H->is_approximate ? FLOAT32_RIDGE : FLOAT64_RIDGE;
    const bool has_factor =
        !host->error && (factorise(&self, H, penalty, gradient, ridge) ||
                         factorise(&self, H, penalty, gradient, RIDGE_RETRY * ridge));
    if (has_factor) {
        walk(&self);
        memset(move, 0, (size_t)all * sizeof *move);
        for (int64_t e = 0; e < size; e++) {
            const int64_t j = self.entries[e];
            move[j] = penalty_clip(penalty, j, self.point[e]) - x[j];
        }
    }
    backend_rewind(host, mark);
    return has_factor;
}

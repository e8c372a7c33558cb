#include "api/terms.h"
#include "api/arrays.h"
#include "math/separable.h"
#include "model/functions/term_kinds.h"

#include <stdio.h>

/* Other solvers spell infinity as 1e20 or 1e30. Taken at its word, it would swamp the scaling. */
static const double NO_BOUND = 1e20;

typedef struct {
    bool has_term, has_owner; /* An owner is a block or a custom term. */
    uint8_t penalty;          /* the kind of the entry's l1 or shaped term, or 0 */
} Marks;

typedef struct {
    Call *call;
    Pool *pool;
    TermTable *table;
    Marks *marks;
    int64_t columns;

    /* The term at hand. */
    Name name;
    pdflow_term term;
    int64_t first; /* in the table */
    double weight_factor;
} Tabulation;

typedef struct {
    unsigned takes;
    BlockKind block;
    bool (*add)(Tabulation *self);
    void (*shape)(Terms f, int64_t i, double weight, double delta); /* sets an entry's arrays */
    const char *noun;                                               /* of a shape, in messages */
} TermKind;

static const TermKind KINDS[TERM_KIND_LIMIT]; /* Defined below the functions that it names. */

static Name name_of_term(TermList list, int64_t k) {
    Name name;
    snprintf(name.text, sizeof name.text, "%s[%lld]", list.name, (long long)k);
    return name;
}

static bool check_size(Call *call, const char *owner, const char *field, double value) {
    return (value >= 0 && isfinite(value)) ||
           REFUSE(call, "%s.%s must be finite and not negative, but is %g", owner, field, value);
}

bool term_read(Call *call, TermList list, int64_t k, pdflow_term *known) {
    const Name name = name_of_term(list, k);
    const char *given = list.terms ? (const char *)list.terms + (size_t)k * list.terms->size : NULL;
    if (!call_read_struct(call, name.text, given, known, sizeof *known)) {
        return false;
    }
    if ((unsigned)known->kind >= TERM_KIND_LIMIT || !KINDS[known->kind].add) {
        return REFUSE(call, "%s has the unknown kind %d", name.text, (int)known->kind);
    }
    const unsigned takes = KINDS[known->kind].takes;
    const long long first = known->first, count = known->count;
    if (first < 0 || first > list.entries || count < 0 || count > list.entries - first) {
        return REFUSE(call, "%s takes %lld entries from entry %lld on, but there are %lld",
                      name.text, count, first, (long long)list.entries);
    }
    known->count = count > 0 ? count : list.entries - first;
    if ((takes & TAKES_GROUPS) && !known->groups && known->group_size != 0 &&
        (known->group_size < 0 || known->count % known->group_size != 0)) {
        return REFUSE(call, "%s has %lld entries, which do not make groups of %lld", name.text,
                      (long long)known->count, (long long)known->group_size);
    }
    if (known->kind == PDFLOW_TERM_CUSTOM && !known->prox) {
        return REFUSE(call, "%s is a custom term without a prox", name.text);
    }
    if (known->kind == PDFLOW_TERM_CUSTOM && (known->weight != 0 || known->weights)) {
        return REFUSE(call, "%s is a custom term, which takes no weight", name.text);
    }
    if (known->rho > 0 && !(takes & TAKES_RHO)) {
        return REFUSE(call, "%s has a rho, which only l1 and group terms take", name.text);
    }
    if ((takes & TAKES_DELTA) && !(known->delta > 0)) {
        return REFUSE(call, "%s.delta must be positive, but is %g", name.text, known->delta);
    }
    return check_size(call, name.text, "rho", known->rho) &&
           check_size(call, name.text, "delta", known->delta) &&
           check_size(call, name.text, "radius", known->radius);
}

/* A number for all entries, or one for each. */
typedef struct {
    double all;
    const double *each;
} Numbers;

static double number_at(Numbers numbers, int64_t i) {
    return numbers.each ? numbers.each[i] : numbers.all;
}

static bool read_numbers(Tabulation *self, const char *field, int64_t count, Numbers *numbers) {
    if (numbers->each) {
        numbers->each =
            array_on_host(self->call, self->pool, name_of_field(self->name.text, field).text, count,
                          sizeof(double), numbers->each);
    }
    return !self->call->backend.error;
}

static bool read_weights(Tabulation *self, int64_t count, Numbers *weights) {
    *weights = (Numbers){self->term.weight, self->term.weights};
    const bool has_sign = self->term.kind == PDFLOW_TERM_LINEAR;
    bool ok = read_numbers(self, "weights", count, weights);
    for (long long i = 0; ok && i < (weights->each ? count : 1); i++) {
        const double weight = number_at(*weights, i);
        ok = (isfinite(weight) && (has_sign || weight >= 0)) ||
             REFUSE(self->call, "weight %lld of %s must be finite%s, but is %g", i, self->name.text,
                    has_sign ? "" : " and not negative", weight);
    }
    return ok;
}

#define REFUSE_OVERLAP(self, i, cause, ...)                                                        \
    REFUSE((self)->call, "the terms on %s %lld do not go together: " cause,                        \
           (i) >= (self)->columns ? "row" : "variable",                                            \
           (long long)((i) >= (self)->columns ? (i) - (self)->columns : (i)), __VA_ARGS__)

static bool refuse_overlap(const Tabulation *self, int64_t i, const char *cause) {
    return REFUSE_OVERLAP(self, i, "%s", cause);
}

static bool add_weighted(Tabulation *self) {
    const pdflow_term_kind kind = self->term.kind;
    const Terms f = self->table->terms;
    Numbers weights;
    if (!read_weights(self, self->term.count, &weights)) {
        return false;
    }
    for (int64_t k = 0, i = self->first; k < self->term.count; k++, i++) {
        const double weight = self->weight_factor * number_at(weights, k);
        const TermKind *own = &KINDS[kind], *rival = &KINDS[self->marks[i].penalty];
        if (kind == PDFLOW_TERM_LINEAR || kind == PDFLOW_TERM_QUADRATIC) {
            (kind == PDFLOW_TERM_LINEAR ? self->table->linear : f.curvature)[i] += weight;
        } else if (rival->shape || (own->shape && self->marks[i].penalty)) {
            return REFUSE_OVERLAP(self, i, "a %s term takes no l1 term and no second one",
                                  (own->shape ? own : rival)->noun);
        } else if (own->shape) {
            self->marks[i].penalty = (uint8_t)kind;
            own->shape(f, i, weight, self->term.delta);
        } else {
            self->marks[i].penalty = (uint8_t)kind;
            f.weight[i] += weight;
        }
    }
    return true;
}

static bool add_box(Tabulation *self) {
    const Terms f = self->table->terms;
    Numbers lower = {self->term.lower, self->term.lowers};
    Numbers upper = {self->term.upper, self->term.uppers};
    if (!read_numbers(self, "lowers", self->term.count, &lower) ||
        !read_numbers(self, "uppers", self->term.count, &upper)) {
        return false;
    }
    for (int64_t k = 0, i = self->first; k < self->term.count; k++, i++) {
        const double low = number_at(lower, k), high = number_at(upper, k);
        if (!(low <= high && low < INFINITY && high > -INFINITY)) {
            return REFUSE(self->call,
                          "entry %lld of %s has the bounds %g and %g, which admit no value",
                          (long long)k, self->name.text, low, high);
        }
        f.lower[i] = fmax(f.lower[i], low > -NO_BOUND ? low : -INFINITY);
        f.upper[i] = fmin(f.upper[i], high < NO_BOUND ? high : INFINITY);
        if (f.lower[i] > f.upper[i]) {
            return refuse_overlap(self, i, "their bounds admit no value");
        }
    }
    return true;
}

static bool claim_entries(Tabulation *self) {
    for (int64_t i = self->first; i < self->first + self->term.count; i++) {
        if (self->marks[i].has_owner) {
            return refuse_overlap(
                self, i, "groups, balls, cones, simplices and custom terms cannot overlap");
        }
        self->marks[i].has_owner = true;
    }
    return true;
}

static int64_t group_of(const pdflow_term *term, int64_t k) {
    return term->groups ? term->groups[k] : term->group_size > 0 ? k / term->group_size : 0;
}

/* A counting sort of the entries by their group. */
static bool add_blocks(Tabulation *self) {
    pdflow_term *term = &self->term;
    Terms *f = &self->table->terms;
    if (term->groups) {
        term->groups =
            array_of_indices(self->call, self->pool, name_of_field(self->name.text, "groups").text,
                             term->count, term->count, term->groups);
    }
    int64_t *cursors = POOL_ZEROS(self->pool, term->count, int64_t), groups = 0;
    if (!cursors || !claim_entries(self)) {
        return false;
    }
    for (int64_t k = 0; k < term->count; k++) {
        cursors[group_of(term, k)]++;
        groups = group_of(term, k) < groups ? groups : group_of(term, k) + 1;
    }
    Numbers parameters = {term->radius, NULL};
    const TermKind kind = KINDS[term->kind];
    if ((kind.takes & TAKES_WEIGHT) && !read_weights(self, groups, &parameters)) {
        return false;
    }
    for (int64_t group = 0; group < groups; group++) {
        const int64_t begin = f->member_count;
        const double factor = kind.takes & TAKES_WEIGHT ? self->weight_factor : 1;
        f->member_count += cursors[group];
        cursors[group] = begin;
        if (f->member_count > begin) {
            f->blocks[f->block_count++] =
                (Block){begin, f->member_count, factor * number_at(parameters, group), kind.block};
        }
    }
    for (int64_t k = 0; k < term->count; k++) {
        f->members[cursors[group_of(term, k)]++] = self->first + k;
    }
    return true;
}

static bool add_custom(Tabulation *self) {
    TermTable *table = self->table;
    table->customs[table->custom_count] =
        (CustomTerm){self->term, self->first, self->term.count, 1, 1, true};
    table->custom_count += self->term.count > 0;
    return claim_entries(self);
}

#define KIND(kind, fields, flag, value, placeholder, help, ...)                                    \
    [PDFLOW_TERM_##kind] = {.takes = (fields), __VA_ARGS__},
static const TermKind KINDS[TERM_KIND_LIMIT] = {ALL_TERMS(KIND)};

static bool add_term(Tabulation *self) {
    const Terms f = self->table->terms;
    for (int64_t i = self->first; i < self->first + self->term.count; i++) {
        self->marks[i].has_term = true;
        f.curvature[i] += self->term.rho;
    }
    if (!KINDS[self->term.kind].add(self)) {
        return false;
    }
    for (int64_t i = self->first; i < self->first + self->term.count; i++) {
        if (!isfinite(self->table->linear[i]) || isinf(f.curvature[i]) ||
            isinf(entry_steepness(f, i))) {
            return REFUSE(self->call, "the weights overflow at entry %lld of %s",
                          (long long)(i - self->first), self->name.text);
        }
    }
    return true;
}

static bool is_free(Terms f, int64_t i) {
    return entry_steepness(f, i) == 0 && isinf(f.lower[i]) && isinf(f.upper[i]);
}

static bool check_overlaps(const Tabulation *self) {
    const TermTable *table = self->table;
    const Terms f = table->terms;
    for (const Block *block = f.blocks; block < f.blocks + f.block_count; block++) {
        const bool is_radial = block->kind == BLOCK_GROUP || block->kind == BLOCK_BALL;
        for (int64_t k = block->begin; k < block->end; k++) {
            const int64_t i = f.members[k];
            if (f.curvature[i] != f.curvature[f.members[block->begin]]) {
                return refuse_overlap(self, i,
                                      "a group, ball, cone or simplex takes a quadratic "
                                      "term only if all its weights are the same");
            }
            const TermKind *penalty = &KINDS[self->marks[i].penalty];
            const bool has_conic_bounds =
                (f.lower[i] == 0 || isinf(f.lower[i])) && (f.upper[i] == 0 || isinf(f.upper[i]));
            if (is_radial && (penalty->shape || !has_conic_bounds)) {
                return REFUSE_OVERLAP(
                    self, i,
                    "a group or ball takes no %s term, and only bounds that are 0 or infinite",
                    penalty->shape ? penalty->noun : "Huber");
            }
            if (!is_radial && !is_free(f, i)) {
                return refuse_overlap(self, i,
                                      "a cone or simplex takes only linear and quadratic terms");
            }
        }
    }
    for (const CustomTerm *term = table->customs; term < table->customs + table->custom_count;
         term++) {
        for (int64_t i = term->first; i < term->first + term->count; i++) {
            if (!is_free(f, i) || f.curvature[i] != 0) {
                return refuse_overlap(self, i, "a custom term takes only linear ones");
            }
        }
    }
    return true;
}

bool terms_tabulate(Call *call, Pool *pool, TermList on_x, TermList on_rows, TermTable *table) {
    const TermList lists[] = {on_x, on_rows};
    const int64_t size = on_x.entries + on_rows.entries;
    Tabulation self = {.call = call, .pool = pool, .table = table, .columns = on_x.entries};
    self.marks = POOL_ZEROS(pool, size, Marks);
    if (!term_table_init(table, pool, size, size, size, on_x.count + on_rows.count)) {
        return false;
    }
    for (int side = 0; side < 2; side++) {
        for (int64_t k = 0; k < lists[side].count; k++) {
            if (!term_read(call, lists[side], k, &self.term)) {
                return false;
            }
            self.name = name_of_term(lists[side], k);
            self.first = side * on_x.entries + self.term.first;
            self.weight_factor = lists[side].weight_factor;
            if (!add_term(&self)) {
                return false;
            }
        }
    }
    for (int64_t i = on_x.entries; i < size; i++) {
        if (!self.marks[i].has_term) {
            table->terms.lower[i] = table->terms.upper[i] = 0;
        }
    }
    return check_overlaps(&self);
}

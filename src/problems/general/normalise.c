#include "problems/general/normalise.h"
#include "support/vector.h"

#include <float.h>

/* New data keeps the units within this ratio of its own, and with them the last factorisation. */
static const double UNIT_SLACK = 4;

/* Counts magnitudes by their binary exponent, so that none is too large or small to square. */
typedef struct {
    int32_t counts[DBL_MAX_EXP - DBL_MIN_EXP + 1];
    int64_t total;
} Tally;

static void tally_add(Tally *tally, double value) {
    if (isnormal(value) && tally->total < INT32_MAX) {
        tally->counts[ilogb(value) - (DBL_MIN_EXP - 1)]++;
        tally->total++;
    }
}

static double tally_median(const Tally *tally, double if_empty) {
    int64_t below = 0;
    for (int k = 0; tally->total > 0; k++) {
        below += tally->counts[k];
        if (2 * below > tally->total) {
            return ldexp(1, k + DBL_MIN_EXP - 1);
        }
    }
    return if_empty;
}

/* The root mean square, roughly. */
static double tally_mean(const Tally *tally, double if_empty) {
    double square = 0;
    int top = 0;
    for (int k = DBL_MAX_EXP - DBL_MIN_EXP; k >= 0; k--) {
        top = square == 0 ? k : top;
        square += tally->counts[k] > 0 ? ldexp(tally->counts[k], 2 * (k - top)) : 0;
    }
    return square > 0 ? ldexp(1, top + DBL_MIN_EXP + ilogb(sqrt(square / (double)tally->total)))
                      : if_empty;
}

static double curvature_of(const General *self, Terms f, int64_t i) {
    return f.curvature[i] + (i < self->n ? self->scaled.h_diagonal[i] : 0);
}

/* The root mean square of h's gradient at zero. */
static double first_slope(General *self) {
    Backend *backend = self->run->backend;
    backend->vector.fill(backend, self->n, 0, self->work[0]);
    smooth_evaluate(&self->stated.h, self->work[0], self->work[1]);
    return vector_norm(backend, self->n, self->work[1]) / sqrt((double)self->n);
}

/* From the right-hand sides; failing those, from the bounds; failing those, from the objective.
   Models have huge bounds that stand for none, which a median ignores. */
static double typical_size(const General *self, const GeneralData *data, double h_slope) {
    const Terms f = data->table.terms;
    const Scaled *scaled = &self->scaled;
    const double *shape = scaled->shape;
    const int64_t n = self->n, m = self->m;
    Tally rows = {0}, bounds = {0}, minima = {0};
    for (int64_t i = 0; i < scaled->A.rows; i++) {
        tally_add(&rows, (i < m ? data->b[i] : scaled->lifted_b[i - m]) / shape[n + i]);
    }
    for (int64_t i = 0; i < f.size; i++) {
        tally_add(&bounds, f.lower[i] / shape[i]);
        tally_add(&bounds, f.upper[i] / shape[i]);
        tally_add(&minima, data->table.linear[i] / curvature_of(self, f, i) / shape[i]);
    }
    for (int64_t k = 0; k < f.block_count; k++) {
        const Block block = f.blocks[k];
        if (block.kind != BLOCK_GROUP) {
            tally_add(&bounds, block.parameter / sqrt((double)(block.end - block.begin)) /
                                   shape[f.members[block.begin]]);
        }
    }
    tally_add(&minima, h_slope / self->lipschitz / shape[0]);
    return tally_mean(&rows, tally_median(&bounds, tally_median(&minima, 1)));
}

/* What the objective changes by when an entry moves by its unit. */
static double typical_cost(const General *self, const GeneralData *data, double size,
                           double h_slope) {
    const Terms f = data->table.terms;
    const double *shape = self->scaled.shape;
    Tally costs = {0};
    for (int64_t i = 0; i < self->scaled.slack.base.columns; i++) {
        const double unit = size * shape[i];
        const double of_h = i < self->n ? h_slope + self->lipschitz * unit : 0;
        const double slope = i >= f.size ? unit
                                         : fabs(data->table.linear[i]) + f.weight[i] +
                                               curvature_of(self, f, i) * unit + of_h;
        tally_add(&costs, slope * unit);
    }
    for (int64_t k = 0; k < f.block_count; k++) {
        const Block block = f.blocks[k];
        const double slope = block.parameter / sqrt((double)(block.end - block.begin));
        for (int64_t e = block.begin; block.kind == BLOCK_GROUP && e < block.end; e++) {
            tally_add(&costs, slope * size * shape[f.members[e]]);
        }
    }
    return tally_mean(&costs, size * shape[0]);
}

static bool is_near(double a, double b) {
    return a <= UNIT_SLACK * b && b <= UNIT_SLACK * a;
}

static void choose_units(General *self, const GeneralData *data) {
    Backend *backend = self->run->backend;
    Scaled *scaled = &self->scaled;
    const double h_slope = self->steps_on_h ? first_slope(self) : 0;
    const double size = typical_size(self, data, h_slope);
    const double cost = typical_cost(self, data, size, h_slope);
    if (is_near(size, scaled->size) && is_near(cost, scaled->cost)) {
        return;
    }
    self->is_warm = false;
    scaled->size = size;
    scaled->cost = cost;
    vector_upload(backend, scaled->slack.base.columns, scaled->shape, scaled->unit);
    vector_scale(backend, scaled->slack.base.columns, size, scaled->unit, scaled->unit);
    if (self->steps_on_h) {
        scaled_smooth_set_units(&scaled->h, self->lipschitz, size * scaled->shape[0], cost);
    }
}

static void scale_entries(const General *self, const TermTable *given, TermTable *table) {
    const Scaled *scaled = &self->scaled;
    const Terms from = given->terms, to = table->terms;
    for (int64_t i = 0; i < to.size; i++) {
        const double unit = scaled->size * scaled->shape[i], gain = unit / scaled->cost;
        to.curvature[i] = (i < from.size ? curvature_of(self, from, i) : 1) * gain * unit;
        if (i < from.size) {
            table->linear[i] = given->linear[i] * gain;
            to.weight[i] = from.weight[i] * gain;
            to.knee[i] = from.knee[i] / unit;
            to.lower[i] = from.lower[i] / unit;
            to.upper[i] = from.upper[i] / unit;
        }
    }
}

static void scale_blocks(const Scaled *scaled, const TermTable *given, TermTable *table) {
    const Terms from = given->terms;
    table->terms.members = from.members;
    for (int64_t k = 0; k < from.block_count; k++) {
        Block block = from.blocks[k];
        const double unit = scaled->size * scaled->shape[from.members[block.begin]];
        block.parameter *= block.kind == BLOCK_GROUP ? unit / scaled->cost : 1 / unit;
        table->terms.blocks[k] = block;
    }
    for (int64_t k = 0; k < given->custom_count; k++) {
        CustomTerm *term = &table->customs[k];
        *term = given->customs[k];
        term->unit = scaled->size * scaled->shape[term->first];
        term->cost = scaled->cost;
    }
}

static void load_scaled(General *self, const GeneralData *data) {
    Backend *backend = self->run->backend;
    Scaled *scaled = &self->scaled;
    const int64_t size = scaled->slack.base.columns, rows = scaled->A.rows;
    const TermTable *given = &data->table;
    Pool scratch = {backend, NULL};
    TermTable table;
    if (term_table_init(&table, &scratch, size, given->terms.block_count, 0, given->custom_count)) {
        scale_entries(self, given, &table);
        scale_blocks(scaled, given, &table);
        terms_function_load(&scaled->g, &table);
        vector_upload(backend, size, table.linear, scaled->linear);
        vector_upload(backend, self->m, data->b, scaled->b);
        vector_upload(backend, rows - self->m, scaled->lifted_b, scaled->b + self->m);
        backend->vector.divide(backend, rows, scaled->b, scaled->unit + self->n, scaled->b);
    }
    pool_free(&scratch);
}

/* A barrier leaves no entry at zero, which would rob l1 terms of their speed. Blocks and custom
   terms keep their kinks, and Newton's method needs damping for those. */
int64_t count_barrier_bounds(const TermTable *table) {
    const Terms f = table->terms;
    int64_t count = 0;
    for (int64_t i = 0; i < f.size; i++) {
        if (f.weight[i] > 0) {
            return 0;
        }
        count += f.lower[i] < f.upper[i] ? !isinf(f.lower[i]) + !isinf(f.upper[i]) : 0;
    }
    return f.block_count + table->custom_count > 0 ? 0 : count;
}

void normalise_data(General *self, const GeneralData *data) {
    Backend *backend = self->run->backend;
    Stated *stated = &self->stated;
    stated->constant = data->constant;
    terms_function_load(&stated->g, &data->table);
    vector_upload(backend, self->n + self->m, data->table.linear, stated->linear);
    vector_upload(backend, self->m, data->b, stated->b);
    self->scaled.bounds = count_barrier_bounds(&data->table);
    choose_units(self, data);
    load_scaled(self, data);
}

#include "io/models/mps_draft.h"

#include "io/list.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <strings.h>

/* Writers spell infinity as 1e30 or 1e20, and some round the latter down. */
static const double SMALLEST_INFINITY = 9.99e19;

typedef struct Interval {
    double lower, upper;
} Interval;

/* In rows and columns, a number that the file has not given is NaN. */
typedef struct DraftRow {
    char type;     /* N, E, L or G. */
    int64_t index; /* In the model, which has no N rows. */
    double rhs, range;
} DraftRow;

typedef struct DraftColumn {
    double cost, lower, upper;
    int64_t bound_line; /* Of its last bound; 0 without one. */
    bool is_integer;
} DraftColumn;

typedef struct BoundType {
    const char *name;
    bool has_value, sets_lower, sets_upper, is_integer;
    double lower, upper; /* What a type without a value sets. */
} BoundType;

static const BoundType BOUND_TYPES[] = {
    {"LO", .has_value = true, .sets_lower = true},
    {"UP", .has_value = true, .sets_upper = true},
    {"FX", .has_value = true, .sets_lower = true, .sets_upper = true},
    {"LI", .has_value = true, .sets_lower = true, .is_integer = true},
    {"UI", .has_value = true, .sets_upper = true, .is_integer = true},
    {"MI", .sets_lower = true, .lower = -INFINITY},
    {"PL", .sets_upper = true, .upper = INFINITY},
    {"FR", .sets_lower = true, .sets_upper = true, .lower = -INFINITY, .upper = INFINITY},
    {"BV", .sets_lower = true, .sets_upper = true, .is_integer = true, .lower = 0, .upper = 1},
    {0},
};

static double as_limit(double value) {
    return fabs(value) >= SMALLEST_INFINITY ? copysign(INFINITY, value) : value;
}

static double given_or(double value, double fallback) {
    return isnan(value) ? fallback : value;
}

static bool check_coefficient(double value, Fault *fault) {
    return isfinite(value) || REFUSE(fault, "a coefficient must be finite");
}

bool draft_add_row(Draft *draft, const Card *card, Fault *fault) {
    const char type = (char)toupper((unsigned char)card->type[0]);
    if (strlen(card->type) != 1 || strchr("NELG", type) == NULL) {
        return REFUSE(fault, "a row's type is N, E, L or G, not '%.40s'", card->type);
    }
    if (name_table_find(&draft->row_names, card->name) != NAME_ABSENT) {
        return REFUSE(fault, "there is already a row '%.80s'", card->name);
    }
    const int64_t count = draft->row_names.count;
    draft->rows = list_extend(draft->rows, count, sizeof *draft->rows);
    if (draft->rows == NULL) {
        return OUT_OF_MEMORY(fault);
    }
    draft->rows[count] = (DraftRow){type, draft->model->rows.count, NAN, NAN};
    return name_table_add(&draft->row_names, card->name, fault) &&
           (type == 'N' || name_table_add(&draft->model->rows, card->name, fault));
}

bool draft_choose_objective(Draft *draft, const char *name, Fault *fault) {
    for (int64_t i = 0; i < draft->row_names.count; i++) {
        if (draft->rows[i].type == 'N' &&
            (name[0] == '\0' || strcmp(name, draft->row_names.names[i]) == 0)) {
            draft->objective = i;
            return true;
        }
    }
    return name[0] == '\0' || REFUSE(fault, "OBJNAME names '%.80s', which is no N row", name);
}

static void mark_integer(Draft *draft, int64_t column) {
    draft->columns[column].is_integer = true;
    if (draft->model->first_integer_line == 0) {
        draft->model->first_integer = column;
        draft->model->first_integer_line = draft->text->line_number;
    }
}

static bool find_or_add_column(Draft *draft, const char *name, int64_t *column, Fault *fault) {
    *column = name_table_find(&draft->model->columns, name);
    if (*column != NAME_ABSENT) {
        return true;
    }
    *column = draft->model->columns.count;
    draft->columns = list_extend(draft->columns, *column, sizeof *draft->columns);
    if (draft->columns == NULL) {
        return OUT_OF_MEMORY(fault);
    }
    draft->columns[*column] = (DraftColumn){.lower = NAN, .upper = NAN};
    return name_table_add(&draft->model->columns, name, fault);
}

bool draft_add_coefficients(Draft *draft, const Card *card, Fault *fault) {
    int64_t column = 0;
    if (!find_or_add_column(draft, card->name, &column, fault)) {
        return false;
    }
    if (draft->is_in_integer_block) {
        mark_integer(draft, column);
    }
    for (int k = 0; k < card->entry_count; k++) {
        const CardEntry entry = card->entries[k];
        const DraftRow *row = &draft->rows[entry.index];
        double *cost = &draft->columns[column].cost;
        *cost += entry.index == draft->objective ? entry.value : 0;
        if (!check_coefficient(entry.value, fault) || !check_coefficient(*cost, fault) ||
            (row->type != 'N' &&
             !triplets_add(&draft->model->A, row->index, column, entry.value, fault))) {
            return false;
        }
    }
    return true;
}

static bool is_inhabited(Interval interval) {
    return interval.lower <= interval.upper && interval.lower < INFINITY &&
           interval.upper > -INFINITY;
}

/* The values that the row's left-hand side may take. */
static Interval row_interval(const DraftRow *row) {
    const double rhs = given_or(row->rhs, 0);
    const double width = fabs(given_or(row->range, row->type == 'E' ? 0 : INFINITY));
    const bool reaches_down = row->type == 'L' || (row->type == 'E' && row->range < 0);
    const double reach = reaches_down ? -width : width;
    const double far_end = as_limit(isinf(reach) ? reach : rhs + reach);
    return reaches_down ? (Interval){far_end, as_limit(rhs)} : (Interval){as_limit(rhs), far_end};
}

static bool add_to_rows(Draft *draft, const Card *card, bool is_range, Fault *fault) {
    for (int k = 0; k < card->entry_count; k++) {
        const CardEntry entry = card->entries[k];
        const char *name = draft->row_names.names[entry.index];
        DraftRow *row = &draft->rows[entry.index];
        if (row->type == 'N' && (is_range || entry.index != draft->objective)) {
            continue;
        }
        double *number = is_range ? &row->range : &row->rhs;
        if (!isnan(*number)) {
            return REFUSE(fault, "the row '%.80s' already has a %s", name,
                          is_range ? "range" : "right-hand side");
        }
        *number = entry.value;
        if (!is_inhabited(row_interval(row))) {
            return REFUSE(fault,
                          "no finite value meets the row '%.80s', whose right-hand side is %g",
                          name, row->rhs);
        }
    }
    return true;
}

bool draft_add_right_hand_sides(Draft *draft, const Card *card, Fault *fault) {
    return add_to_rows(draft, card, false, fault);
}

bool draft_add_ranges(Draft *draft, const Card *card, Fault *fault) {
    return add_to_rows(draft, card, true, fault);
}

/* The last entry, without a name, if there is no such type. */
static const BoundType *find_bound_type(const char *name) {
    const BoundType *type = BOUND_TYPES;
    while (type->name != NULL && strcasecmp(type->name, name) != 0) {
        type++;
    }
    return type;
}

bool draft_classify_bound(const char *type, CardKind *kind, Fault *fault) {
    if (strcasecmp(type, "SC") == 0 || strcasecmp(type, "SI") == 0) {
        return REFUSE(fault, "semi-continuous variables (%s) are not supported", type);
    }
    const BoundType *known = find_bound_type(type);
    *kind = known->has_value ? CARD_BOUND : CARD_BARE_BOUND;
    return known->name != NULL || REFUSE(fault, "'%.40s' is not a type of bound", type);
}

bool draft_add_bound(Draft *draft, const Card *card, Fault *fault) {
    (void)fault; /* Bounds may cross until the last is read. */
    const BoundType *type = find_bound_type(card->type);
    const CardEntry entry = card->entries[0];
    DraftColumn *column = &draft->columns[entry.index];
    if (type->sets_lower) {
        column->lower = type->has_value ? as_limit(entry.value) : type->lower;
    }
    if (type->sets_upper) {
        column->upper = type->has_value ? as_limit(entry.value) : type->upper;
    }
    if (type->is_integer) {
        mark_integer(draft, entry.index);
    }
    column->bound_line = draft->text->line_number;
    return true;
}

/* Mirroring an entry whose mirror image is listed too would silently double it. */
static bool claim_off_diagonal(Draft *draft, int64_t i, int64_t j, Fault *fault) {
    char position[48];
    snprintf(position, sizeof position, "%" PRId64 " %" PRId64, i < j ? i : j, i < j ? j : i);
    if (name_table_find(&draft->off_diagonal, position) != NAME_ABSENT) {
        char *const *names = draft->model->columns.names;
        return REFUSE(fault,
                      "'%.80s' and '%.80s' already have an entry; only QMATRIX lists both "
                      "triangles",
                      names[i], names[j]);
    }
    return name_table_add(&draft->off_diagonal, position, fault);
}

static bool add_to_Q(Draft *draft, const Card *card, bool is_triangle, Fault *fault) {
    Triplets *Q = &draft->model->Q;
    const int64_t i = name_table_find(&draft->model->columns, card->name);
    if (i == NAME_ABSENT) {
        return REFUSE(fault, "there is no column '%.80s'", card->name);
    }
    bool ok = true;
    for (int k = 0; ok && k < card->entry_count; k++) {
        const int64_t j = card->entries[k].index;
        /* Of a full matrix, x'Qx sees only the symmetric part. */
        const double value = card->entries[k].value / (is_triangle || i == j ? 1 : 2);
        ok = check_coefficient(value, fault) && triplets_add(Q, i, j, value, fault);
        if (ok && i != j) {
            ok = triplets_add(Q, j, i, value, fault) &&
                 (!is_triangle || claim_off_diagonal(draft, i, j, fault));
        }
    }
    return ok;
}

bool draft_add_to_triangle_of_Q(Draft *draft, const Card *card, Fault *fault) {
    return add_to_Q(draft, card, true, fault);
}

bool draft_add_to_all_of_Q(Draft *draft, const Card *card, Fault *fault) {
    return add_to_Q(draft, card, false, fault);
}

/* Residuals are measured from b, so a right-hand side that stands for infinity gives way to the
   other end of the range, or to zero. */
static void finish_row(const DraftRow *row, Model *model) {
    const Interval limits = row_interval(row);
    double b = given_or(row->rhs, 0);
    if (isinf(as_limit(b))) {
        b = isfinite(limits.lower) ? limits.lower : isfinite(limits.upper) ? limits.upper : 0;
    }
    model->b[row->index] = b;
    model->row_lower[row->index] = limits.lower - b;
    model->row_upper[row->index] = limits.upper - b;
}

/* The defaults are CPLEX's: a negative upper bound lifts the lower one, and an integer without any
   bound is binary. */
static bool finish_column(const DraftColumn *column, int64_t j, Model *model, Fault *fault) {
    const bool is_binary = column->is_integer && column->bound_line == 0;
    const double upper = given_or(column->upper, is_binary ? 1 : INFINITY);
    const double lower = given_or(column->lower, upper < 0 ? -INFINITY : 0);
    model->cost[j] = column->cost;
    model->lower[j] = lower;
    model->upper[j] = upper;
    return is_inhabited((Interval){lower, upper}) ||
           REFUSE(fault,
                  "line %" PRId64 ": no value of '%.80s' lies between its lower bound %.15g and "
                  "its upper bound %.15g",
                  column->bound_line, model->columns.names[j], lower, upper);
}

bool draft_finish(const Draft *draft, Fault *fault) {
    Model *model = draft->model;
    if (!model_allocate(model, fault)) {
        return false;
    }
    for (int64_t i = 0; i < draft->row_names.count; i++) {
        if (i == draft->objective) {
            model->constant = 0 - given_or(draft->rows[i].rhs, 0);
        } else if (draft->rows[i].type != 'N') {
            finish_row(&draft->rows[i], model);
        }
    }
    for (int64_t j = 0; j < model->columns.count; j++) {
        if (!finish_column(&draft->columns[j], j, model, fault)) {
            return false;
        }
    }
    return true;
}

void draft_free(Draft *draft) {
    name_table_free(&draft->row_names);
    name_table_free(&draft->off_diagonal);
    free(draft->rows);
    free(draft->columns);
}

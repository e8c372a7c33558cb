/*
 * The Newton matrix of the split ROF model, which has one unknown per difference, and its
 * incomplete factorisation L diag(pivots) L' without fill.
 *
 * Unknowns are coloured by direction, by the parity of their place along that direction, and by
 * channel within a ball. Two of one colour never meet in the matrix, so a colour is eliminated in
 * parallel. Each unknown keeps a slot per link: two along its direction, three to the other
 * direction in neighbouring pixels, and one to each member of its ball, where its own is the
 * inverse pivot.
 */
#ifndef PDFLOW_MATH_SPLIT_MATRIX_H
#define PDFLOW_MATH_SPLIT_MATRIX_H

#include "math/balls.h"
#include "math/stencil.h"
#include "paper_ops.h"

enum { BEFORE, AFTER, FIRST_CROSSING, FIRST_MEMBER = FIRST_CROSSING + 3 };

typedef struct {
    int64_t rows, columns, group;
    int64_t balls, size;
} SplitShape;

typedef struct {
    int64_t horizontal; /* 0 or 1 */
    int64_t odd;
    int64_t channel; /* within the ball */
    int64_t row, column;
    int64_t ball;
    bool is_inner; /* spares the tests of the border, where a caller knows that much */
} Unknown;

static inline SplitShape split_shape(Grid grid) {
    SplitShape shape = {grid.rows, grid.columns, grid_group(grid), grid_balls(grid).count,
                        grid_size(grid)};
    return shape;
}

FORMULA int64_t split_slots(SplitShape s) {
    return FIRST_MEMBER + 2 * s.group;
}

FORMULA int64_t colour_of(SplitShape s, Unknown a) {
    return (2 * a.horizontal + a.odd) * s.group + a.channel;
}

FORMULA int64_t index_of(SplitShape s, Unknown a) {
    return a.horizontal * s.size + a.channel * s.balls + a.ball;
}

FORMULA int64_t own_slot(SplitShape s, Unknown a) {
    return FIRST_MEMBER + a.horizontal * s.group + a.channel;
}

FORMULA int64_t slot_index(SplitShape s, Unknown a, int64_t slot) {
    return slot * 2 * s.size + index_of(s, a);
}

FORMULA bool is_in_picture(SplitShape s, Unknown a) {
    return a.is_inner || (a.row >= 0 && a.row < s.rows && a.column >= 0 && a.column < s.columns);
}

/* Those past the last row or column are zero by definition. */
FORMULA bool is_a_difference(SplitShape s, Unknown a) {
    return a.horizontal ? a.column + 1 < s.columns : a.row + 1 < s.rows;
}

/* It may lie outside the picture. */
FORMULA Unknown linked(SplitShape s, Unknown a, int64_t slot) {
    Unknown b = a;
    int64_t down = 0, right = 0;
    if (slot < FIRST_CROSSING) {
        down = a.horizontal ? 0 : 2 * slot - 1;
        right = a.horizontal ? 2 * slot - 1 : 0;
    } else if (slot < FIRST_MEMBER) {
        const int64_t sign = a.horizontal ? -1 : 1;
        b.horizontal = !a.horizontal;
        down = sign * (slot != FIRST_CROSSING);
        right = -sign * (slot != FIRST_CROSSING + 1);
    } else {
        b.horizontal = slot - FIRST_MEMBER >= s.group;
        b.channel = slot - FIRST_MEMBER - b.horizontal * s.group;
    }
    b.row += down;
    b.column += right;
    b.ball += down * s.columns + right;
    b.odd = slot < FIRST_CROSSING ? !a.odd : (b.horizontal ? b.column : b.row) & 1;
    return b;
}

/* The slot of a that leads to b; negative if they do not meet. */
FORMULA int64_t slot_between(SplitShape s, Unknown a, Unknown b) {
    const int64_t down = b.row - a.row, right = b.column - a.column;
    if (down == 0 && right == 0) {
        return own_slot(s, b);
    }
    if (a.channel != b.channel) {
        return -1;
    }
    if (a.horizontal == b.horizontal) {
        const int64_t along = a.horizontal ? right : down, aside = a.horizontal ? down : right;
        return aside != 0 ? -1 : along == -1 ? BEFORE : along == 1 ? AFTER : -1;
    }
    const int64_t lower = a.horizontal ? -down : down, left = a.horizontal ? right : -right;
    const bool touches = lower >= 0 && lower <= 1 && left >= 0 && left <= 1;
    return !touches ? -1 : FIRST_CROSSING + (lower == 0 ? 0 : 1 + left);
}

FORMULA bool precedes(SplitShape s, Unknown b, Unknown a) {
    return b.horizontal != a.horizontal ? b.horizontal < a.horizontal
                                        : colour_of(s, b) < colour_of(s, a);
}

FORMULA double split_entry(SplitShape s, SplitMatrix J, Unknown a, int64_t slot) {
    const Unknown b = linked(s, a, slot);
    const bool is_diagonal = slot == own_slot(s, a);
    const double product = is_diagonal ? 2 : slot < FIRST_MEMBER - 1 ? -1 : 1; /* in D D' */
    const bool share_a_pixel =
        a.channel == b.channel && is_a_difference(s, a) && is_a_difference(s, b);
    double entry = share_a_pixel ? J.coupling * product : 0;
    if (slot >= FIRST_MEMBER) {
        const double scale = J.P.scale[a.ball];
        const double outer = J.P.normal[index_of(s, a)] * J.P.normal[index_of(s, b)];
        entry += J.theta * scale * outer + (is_diagonal ? J.beta + J.theta * (1 - scale) : 0);
    }
    return entry;
}

/* Entry (a, b) of L times the pivot of b, from the earlier unknowns that meet both. */
FORMULA double reduced_entry(SplitShape s, SplitMatrix J, const double *L, Unknown a,
                             int64_t slot) {
    const Unknown b = linked(s, a, slot);
    double entry = split_entry(s, J, a, slot);
    UNROLLED
    for (int64_t other = 0; other < split_slots(s); other++) {
        const Unknown c = linked(s, a, other);
        const int64_t from_b =
            precedes(s, c, b) && is_in_picture(s, c) ? slot_between(s, b, c) : -1;
        if (from_b >= 0) {
            entry -= L[slot_index(s, a, other)] * L[slot_index(s, b, from_b)] /
                     L[slot_index(s, c, own_slot(s, c))];
        }
    }
    return entry;
}

/* Fills in the row of an unknown, once all earlier colours are done. False on a breakdown: a pivot
   that has all but vanished would make the preconditioner useless, if not indefinite. */
FORMULA bool split_factor_row(SplitShape s, SplitMatrix J, double shift, double *L, Unknown a) {
    const double least_share = 0.05;
    for (int64_t colour = 0; colour < colour_of(s, a); colour++) {
        UNROLLED
        for (int64_t slot = 0; slot < split_slots(s); slot++) {
            const Unknown b = linked(s, a, slot);
            if (colour_of(s, b) == colour && is_in_picture(s, b)) {
                L[slot_index(s, a, slot)] =
                    reduced_entry(s, J, L, a, slot) * L[slot_index(s, b, own_slot(s, b))];
            }
        }
    }
    const double pivot = reduced_entry(s, J, L, a, own_slot(s, a)) + shift;
    L[slot_index(s, a, own_slot(s, a))] = 1 / pivot;
    return pivot > (is_a_difference(s, a) ? least_share * J.coupling : 0);
}

/* One unknown of z = L^-1 r. */
FORMULA void split_forward(SplitShape s, const double *L, const double *r, double *z, Unknown a) {
    double value = r[index_of(s, a)];
    UNROLLED
    for (int64_t slot = 0; slot < split_slots(s); slot++) {
        const Unknown b = linked(s, a, slot);
        if (precedes(s, b, a) && is_in_picture(s, b)) {
            value -= L[slot_index(s, a, slot)] * z[index_of(s, b)];
        }
    }
    z[index_of(s, a)] = value;
}

/* One unknown of z = L'^-1 (z / pivots). */
FORMULA void split_backward(SplitShape s, const double *L, double *z, Unknown a) {
    double value = z[index_of(s, a)] * L[slot_index(s, a, own_slot(s, a))];
    UNROLLED
    for (int64_t slot = 0; slot < split_slots(s); slot++) {
        const Unknown b = linked(s, a, slot);
        if (precedes(s, a, b) && is_in_picture(s, b)) {
            const int64_t back = slot < FIRST_CROSSING ? AFTER - slot
                                 : slot < FIRST_MEMBER ? slot
                                                       : own_slot(s, a);
            value -= L[slot_index(s, b, back)] * z[index_of(s, b)];
        }
    }
    z[index_of(s, a)] = value;
}

/* The entries of one ball in J d, given D'd. */
FORMULA void split_product(SplitShape s, SplitMatrix J, int64_t ball, Neighbours has,
                           const double *d, const double *divergence, double *out) {
    const double scale = J.P.scale[ball];
    double along = 0;
    for (int64_t member = 0; member < 2 * s.group; member++) {
        along += J.P.normal[member * s.balls + ball] * d[member * s.balls + ball];
    }
    const double diagonal = J.beta + J.theta * (1 - scale), radial = J.theta * scale * along;
    for (int64_t c = 0; c < s.group; c++) {
        const int64_t k = c * s.balls + ball, h = s.size + k;
        const double down = has.down ? divergence[k + s.columns] - divergence[k] : 0;
        const double right = has.right ? divergence[k + 1] - divergence[k] : 0;
        out[k] = diagonal * d[k] + radial * J.P.normal[k] + J.coupling * down;
        out[h] = diagonal * d[h] + radial * J.P.normal[h] + J.coupling * right;
    }
}

#endif

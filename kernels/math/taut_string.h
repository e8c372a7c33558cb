/*
 * The prox of the total variation of one signal, in linear time.
 *
 * The running sum of the minimiser is the shortest path that stays within 1 / rho of the signal's
 * running sum. From its last known bend, one string is pulled taut along the ceiling of that tube
 * and one along the floor. Where they cross, the path follows the one that bends first.
 */
#ifndef PDFLOW_MATH_TAUT_STRING_H
#define PDFLOW_MATH_TAUT_STRING_H

#include "math/formula.h"

/* A queue of chords whose slopes increase. The floor is stored upside down. */
typedef struct {
    Chord *first, *end;
} Hull;

FORMULA void hull_extend(Hull *hull, double rise) {
    Chord last = {1, rise};
    while (hull->end > hull->first &&
           hull->end[-1].rise * last.length >= last.rise * hull->end[-1].length) {
        hull->end--;
        last.length += hull->end->length;
        last.rise += hull->end->rise;
    }
    *hull->end++ = last;
}

/* Whether the path bends at the end of the hull's first chord. */
FORMULA bool hull_is_crossed(Hull hull, Hull other) {
    const Chord own = *hull.first, opposite = *other.first;
    return own.length < opposite.length &&
           own.rise * opposite.length + opposite.rise * own.length < 0;
}

/* Moves the start of both hulls to that bend, and returns how far. */
FORMULA int64_t hull_bend(Hull *hull, Hull other) {
    const Chord settled = *hull->first++;
    other.first->length -= settled.length;
    other.first->rise += settled.rise;
    return (int64_t)settled.length;
}

/* The samples that are not yet settled, and lambda just before them. */
typedef struct {
    const double *signal;
    double *u, *lambda;
    double rho, previous;
} Unsettled;

/* Writes a flat piece that ends with this lambda. Its level comes from the samples themselves, so
   the rounding errors of the hulls do not reach the result. */
FORMULA void settle(Unsettled *rest, int64_t length, double last) {
    const double base = rest->signal[0];
    double sum = 0;
    for (int64_t k = 1; k < length; k++) {
        sum += rest->signal[k] - base;
    }
    const double offset = (sum + (rest->previous - last) / rest->rho) / (double)length;
    double lambda = rest->previous;
    for (int64_t k = 0; k < length; k++) {
        lambda -= rest->rho * (offset - (rest->signal[k] - base));
        rest->u[k] = base + offset;
        rest->lambda[k] = clamped(lambda, -1, 1);
    }
    rest->lambda[length - 1] = rest->previous = last;
    rest->signal += length;
    rest->u += length;
    rest->lambda += length;
}

/* Settles the next n samples, which end with this lambda. */
FORMULA void settle_stretch(Unsettled *rest, int64_t n, double last, double width, Chord *work) {
    const double *signal = rest->signal, previous = rest->previous;
    Hull ceiling = {work, work}, ground = {work + n, work + n};
    for (int64_t k = 0; k < n; k++) {
        const double inflow = (k == 0 ? previous : 0) - (k == n - 1 ? last : 0);
        const double sample = (signal[k] - signal[0]) + width * inflow;
        const double opening = (k == 0 ? width : 0) - (k == n - 1 ? width : 0);
        hull_extend(&ceiling, opening + sample);
        hull_extend(&ground, opening - sample);
        while (hull_is_crossed(ceiling, ground)) {
            settle(rest, hull_bend(&ceiling, ground), -1);
        }
        while (hull_is_crossed(ground, ceiling)) {
            settle(rest, hull_bend(&ground, ceiling), 1);
        }
    }
    /* The tube has closed, so both hulls are the same chord, up to rounding. */
    for (const Chord *chord = ceiling.first; chord < ceiling.end; chord++) {
        settle(rest, (int64_t)chord->length, chord + 1 < ceiling.end ? -1 : last);
    }
}

/* RofOps.taut_string on one channel. */
FORMULA void taut_string(Rof rof, int64_t channel, Chord *work, double *u, double *lambda) {
    const int64_t n = rof.grid.columns, first = channel * n;
    const double *signal = rof.image + first;
    /* The path touches no wider tube, whose width would only swamp the samples. */
    const double width = smaller(1 / rof.rho, (double)n * rof.range);
    Unsettled rest = {signal, u + first, lambda + first, rof.rho, 0};
    /* A sample moves by 2 / rho at most, so a jump of more than twice that stays, and fixes lambda.
       Cutting the signal there keeps a huge sample out of the others' sums. */
    for (int64_t begin = 0, end = 1; end <= n; end++) {
        const double jump = end < n ? signal[end] - signal[end - 1] : 0;
        if (end == n || fabs(jump) > 4 / rof.rho) {
            const double last = end == n ? 0 : jump > 0 ? -1 : 1;
            settle_stretch(&rest, end - begin, last, width, work + 2 * first);
            begin = end;
        }
    }
}

#endif

/*
 * The prox of the total variation of one signal, in linear time.
 *
 * The running sum of the minimiser is the shortest path that stays within w / rho of the signal's
 * running sum. From its last known bend, the path goes straight for as long as any line fits the
 * tube. The quick way to find the next bend scans ahead, and starts again from there (L. Condat).
 * Smooth signals make it scan far ahead again and again. Then one string is pulled taut along the
 * ceiling of the tube and one along the floor, and where they cross, the path follows the one that
 * bends first.
 *
 * Two paths that touch the tube at the same place are the same from there on. So all chunks are
 * solved at once from a guessed start, and the true path only has to be followed until it meets
 * each.
 */
#ifndef PDFLOW_MATH_TAUT_STRING_H
#define PDFLOW_MATH_TAUT_STRING_H

#include "math/rof_certificate.h"

enum {
    STRING_CHUNK = 8192,
    SCANS_PER_SAMPLE = 8 /* about what the hulls cost */
};

/* One channel. */
typedef struct {
    const Rof *rof;
    const double *signal;
    double *u, *lambda;
    int64_t length;
} String;

FORMULA String string_of(const Rof *rof, int64_t channel, double *u, double *lambda) {
    const int64_t n = rof->grid.columns;
    String string = {rof, rof->image + channel * n, u + channel * n, lambda + channel * n, n};
    return string;
}

/* The bound on lambda after sample k. The tube closes at the end. */
FORMULA double string_limit(const String *string, int64_t k) {
    return k + 1 < string->length ? rof_weight(string->rof, k) : 0;
}

/* A place that the path passes: the next sample, and lambda just before it. */
typedef struct {
    int64_t at;
    double lambda;
} Bend;

/* Writes a flat piece, whose level is relative to its first sample. */
FORMULA void lay_piece(const String *string, Bend from, Bend to, double level) {
    const double base = string->signal[from.at], rho = string->rof->rho;
    double lambda = from.lambda;
    for (int64_t k = from.at; k < to.at; k++) {
        const double limit = rof_weight(string->rof, k);
        lambda -= rho * (level - (string->signal[k] - base));
        string->u[k] = base + level;
        string->lambda[k] = clamped(lambda, -limit, limit);
    }
    string->lambda[to.at - 1] = to.lambda;
}

typedef struct {
    Bend end; /* at 0 if the samples before the horizon do not decide it */
    double level;
    int64_t scanned;
} Piece;

FORMULA Piece scan_piece(const String *string, Bend from, int64_t horizon) {
    const double base = string->signal[from.at], width = 1 / string->rof->rho;
    double sum = width * from.lambda, count = 0, lowest = -HUGE_VAL, highest = HUGE_VAL;
    int64_t k = from.at, on_floor = k, on_ceiling = k;
    for (; k < horizon; k++) {
        sum += string->signal[k] - base;
        const double share = 1 / ++count, room = width * string_limit(string, k);
        const double low = (sum - room) * share, high = (sum + room) * share;
        if (larger(low - highest, lowest - high) > 0) {
            const bool rises = low > highest;
            const int64_t last = rises ? on_ceiling : on_floor;
            Piece piece = {{last + 1, (1 - 2 * rises) * rof_weight(string->rof, last)},
                           rises ? highest : lowest,
                           k + 1 - from.at};
            return piece;
        }
        on_floor = low >= lowest ? k : on_floor;
        on_ceiling = high <= highest ? k : on_ceiling;
        lowest = larger(low, lowest);
        highest = smaller(high, highest);
    }
    Piece piece = {{k == string->length ? k : 0, 0}, lowest, k - from.at};
    return piece;
}

FORMULA int64_t string_chunks(int64_t length) {
    return (length + STRING_CHUNK - 1) / STRING_CHUNK;
}

/* Solves a chunk as if the signal began there. Returns how far it got. */
FORMULA int64_t guess_chunk(const String *string, int64_t chunk) {
    Bend bend = {chunk * STRING_CHUNK, 0};
    const int64_t horizon =
        bend.at + STRING_CHUNK < string->length ? bend.at + STRING_CHUNK : string->length;
    for (int64_t credit = (int64_t)SCANS_PER_SAMPLE * STRING_CHUNK;
         bend.at < horizon && credit > 0;) {
        const Piece piece = scan_piece(string, bend, horizon);
        if (piece.end.at == 0) {
            break;
        }
        lay_piece(string, bend, piece.end, piece.level);
        credit -= piece.scanned;
        bend = piece.end;
    }
    return bend.at;
}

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

/* Lays the next piece, which ends on this side of the tube. Its level comes from the samples
   themselves, so the rounding errors of the hulls do not reach the result. */
FORMULA void settle(const String *string, Bend *bend, int64_t length, double side) {
    const double *signal = string->signal + bend->at;
    const Bend end = {bend->at + length, side * string_limit(string, bend->at + length - 1)};
    double sum = (bend->lambda - end.lambda) / string->rof->rho;
    for (int64_t k = 1; k < length; k++) {
        sum += signal[k] - signal[0];
    }
    lay_piece(string, *bend, end, sum / (double)length);
    *bend = end;
}

/* Settles the samples before `end`, where the path is known to touch this side. */
FORMULA void settle_stretch(const String *string, Bend *bend, int64_t end, double side,
                            Chord *work) {
    const int64_t first = bend->at;
    const double *signal = string->signal, rho = string->rof->rho;
    /* The path touches no wider tube, whose width would only swamp the samples. */
    const double widest = (double)string->length * string->rof->range;
    Hull ceiling = {work, work}, ground = {work + end - first, work + end - first};
    double inflow = bend->lambda / rho, last_width = 0;
    for (int64_t k = first; k < end; k++, inflow = 0) {
        const double own = smaller(string_limit(string, k) / rho, widest);
        const double width = k + 1 < end ? own : 0;
        const double sample = (signal[k] - signal[first]) + inflow - side * (own - width);
        hull_extend(&ceiling, (width - last_width) + sample);
        hull_extend(&ground, (width - last_width) - sample);
        last_width = width;
        while (hull_is_crossed(ceiling, ground)) {
            settle(string, bend, hull_bend(&ceiling, ground), -1);
        }
        while (hull_is_crossed(ground, ceiling)) {
            settle(string, bend, hull_bend(&ground, ceiling), 1);
        }
    }
    /* The tube has closed, so both hulls are the same chord, up to rounding. */
    for (const Chord *chord = ceiling.first; chord < ceiling.end; chord++) {
        settle(string, bend, (int64_t)chord->length, chord + 1 < ceiling.end ? -1 : side);
    }
}

/* A sample moves by 2 / rho at most, so a jump of more than twice that stays, and fixes lambda.
   Cutting the signal there keeps a huge sample out of the others' sums. */
FORMULA void settle_by_hulls(const String *string, Bend bend, Chord *work) {
    for (int64_t end = bend.at + 1; end <= string->length; end++) {
        const double jump =
            end < string->length ? string->signal[end] - string->signal[end - 1] : 0;
        if (end == string->length || fabs(jump) > 4 / string->rof->rho) {
            settle_stretch(string, &bend, end, jump > 0 ? -1 : 1, work);
        }
    }
}

FORMULA Bend bend_at(const String *string, int64_t at) {
    Bend bend = {at, at > 0 ? string->lambda[at - 1] : 0};
    return bend;
}

/* Follows the true path through the chunks, each of which has got as far as `reached` says. */
FORMULA void join_chunks(const String *string, const int64_t *reached, Chord *work) {
    Bend bend = bend_at(string, reached[0]);
    for (int64_t credit = string->length; bend.at < string->length;) {
        if (credit < 0) {
            settle_by_hulls(string, bend, work);
            return;
        }
        const Piece piece = scan_piece(string, bend, string->length);
        const int64_t guessed = reached[(piece.end.at - 1) / STRING_CHUNK];
        const bool meets =
            piece.end.at <= guessed && string->lambda[piece.end.at - 1] == piece.end.lambda;
        lay_piece(string, bend, piece.end, piece.level);
        credit += SCANS_PER_SAMPLE * (piece.end.at - bend.at) - piece.scanned;
        bend = meets ? bend_at(string, guessed) : piece.end;
    }
}

#endif

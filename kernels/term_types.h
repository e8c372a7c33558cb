/* The functions of the general solver, as back-end operations see them. */
#ifndef PDFLOW_TERM_TYPES_H
#define PDFLOW_TERM_TYPES_H

#include "types.h"

#include <math.h>

typedef enum { BLOCK_GROUP, BLOCK_BALL, BLOCK_CONE, BLOCK_SIMPLEX } BlockKind;

/* A function that couples the entries members[begin], ..., members[end - 1]. */
typedef struct {
    int64_t begin, end;
    double parameter; /* a group's weight, a ball's radius or a simplex's sum */
    BlockKind kind;
} Block;

/*
 * The sum over the entries of curvature/2 x^2 + weight H(x) on [lower, upper], where H is |x| with
 * its tip rounded up to |x| = knee, and of blocks that share no entry. Within a block the entries'
 * own terms are such that the prox is the block's after theirs.
 */
typedef struct {
    int64_t size;
    double *curvature, *weight, *knee, *lower, *upper;
    int64_t block_count, member_count;
    Block *blocks;
    int64_t *members;
    /* So many first entries have only a weight and one shared curvature, which is a hint for speed.
     */
    int64_t plain_count;
} Terms;

/* An array of Terms with a number for each entry. Allocation, upload and scaling go by this list.
 */
typedef struct {
    size_t offset;
    double neutral;   /* on an entry without terms */
    int cost, length; /* the powers of these two in its unit; that of the cost is 0 or 1 */
} EntryArray;

/* clang-format off */
static const EntryArray ENTRY_ARRAYS[] = {
    {offsetof(Terms, curvature), 0, 1, -2},
    {offsetof(Terms, weight), 0, 1, -1},
    {offsetof(Terms, knee), 0, 0, 1},
    {offsetof(Terms, lower), -HUGE_VAL, 0, 1},
    {offsetof(Terms, upper), HUGE_VAL, 0, 1},
};
/* clang-format on */

enum { ENTRY_ARRAY_COUNT = sizeof ENTRY_ARRAYS / sizeof *ENTRY_ARRAYS };

static inline double **entry_array(Terms *f, int k) {
    return (double **)((char *)f + ENTRY_ARRAYS[k].offset);
}

/* A value of the array, with lengths measured in `unit` and costs in `cost`. The cost goes with one
   length first, so that no square of the unit can overflow. */
static inline double in_units(EntryArray array, double value, double unit, double cost) {
    value *= array.cost ? unit / cost : 1;
    for (int power = array.length + array.cost; power != 0; power += power < 0 ? 1 : -1) {
        value = power < 0 ? value * unit : value / unit;
    }
    return value;
}

/* weight times the sum of log(1 + exp(-margin)), where an entry's margin is 1 + its slope times it.
 */
typedef struct {
    int64_t count;
    double *slopes;
    double weight;
} LogisticLoss;

/* diag(diagonal), and for each block plus plus' - minus minus'. These two follow the members. */
typedef struct {
    double *diagonal;
    double *plus, *minus;
    uint8_t *mask; /* clear where the row and column are zero */
} TermJacobian;

/* What can be asked of a function g at a vector z. Where the answer would be infinite, z is split
   into a part for which it is finite, and a remainder. */
typedef enum {
    PROBE_VALUE,    /* g(z), for a z in its domain */
    PROBE_SUPPORT,  /* the largest <z, x> over the domain */
    PROBE_RECESSION /* the slope of g far out along z */
} Probe;

/* Rows of a DCT, in terms of the real FFT V of the reordered vector: Re(weight V[slot]). */
typedef struct {
    int64_t slot;
    double re, im;
    bool is_mirrored; /* a frequency above the middle, which shares its slot with one below */
} Harmonic;

#endif

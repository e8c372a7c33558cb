/*
 * The blocks of Terms. A crew works on each: one thread on the CPU, a thread block on the GPU.
 *
 * Before including this, define CREW_FORMULA, CREW_RANK, CREW_SIZE, and crew_sum and crew_max,
 * which give all of the crew the same result. A thread touches only its own members.
 */
#ifndef PDFLOW_MATH_BLOCKS_H
#define PDFLOW_MATH_BLOCKS_H

#include "math/separable.h"

#define FOR_MEMBERS(block, k)                                                                      \
    for (int64_t k = (block).begin + CREW_RANK; (k) < (block).end; (k) += CREW_SIZE)

/* The projection of (head, tail) onto the cone scales the tail by this. */
FORMULA double cone_factor(double head, double tail_norm) {
    return tail_norm <= head ? 1 : tail_norm <= -head ? 0 : (1 + head / tail_norm) / 2;
}

/* Of the members from `first` on. */
CREW_FORMULA double block_norm(Terms f, Block block, int64_t first, const double *x) {
    double square = 0;
    FOR_MEMBERS(block, k) {
        square += k >= first ? x[f.members[k]] * x[f.members[k]] : 0;
    }
    return sqrt(crew_sum(square));
}

CREW_FORMULA double block_head(Terms f, Block block, const double *x) {
    return crew_sum(CREW_RANK == 0 ? x[f.members[block.begin]] : 0);
}

CREW_FORMULA double block_largest(Terms f, Block block, const double *x) {
    double largest = -HUGE_VAL;
    FOR_MEMBERS(block, k) {
        largest = larger(x[f.members[k]], largest);
    }
    return crew_max(largest);
}

FORMULA void block_set(TermJacobian P, int64_t k, int64_t i, double factor, double plus,
                       double minus) {
    P.diagonal[i] *= factor;
    P.mask[i] = P.diagonal[i] != 0;
    P.plus[k] = plus;
    P.minus[k] = minus;
}

/* Groups and balls both scale x, and differ in the derivative along it. */
CREW_FORMULA void radial_prox(Terms f, Block block, double theta, double gain, double *x,
                              TermJacobian P) {
    const double norm = block_norm(f, block, block.begin, x);
    double factor = 1, plus = 0, minus = 0;
    if (block.kind == BLOCK_GROUP && block.parameter > 0) {
        factor = larger(1 - gain * theta * block.parameter / norm, 0);
        plus = factor > 0 ? sqrt(gain * (1 - factor)) / norm : 0;
    } else if (block.kind == BLOCK_BALL && norm >= block.parameter) {
        factor = norm > 0 ? block.parameter / norm : 0;
        minus = norm > 0 ? sqrt(gain * factor) / norm : 0;
    }
    FOR_MEMBERS(block, k) {
        const int64_t i = f.members[k];
        block_set(P, k, i, factor, plus * x[i], minus * x[i]);
        x[i] = factor * x[i] + 0.0;
    }
}

/* On the mantle the derivative is 1 along the ray, 0 along the normal, and the factor elsewhere. */
CREW_FORMULA void cone_prox(Terms f, Block block, double gain, double *x, TermJacobian P) {
    const double head = block_head(f, block, x), norm = block_norm(f, block, block.begin + 1, x);
    const double factor = cone_factor(head, norm);
    const bool on_mantle = norm > fabs(head);
    const double plus = on_mantle ? sqrt(gain * (1 - factor) / 2) : 0;
    const double minus = on_mantle ? sqrt(gain * factor / 2) : 0;
    FOR_MEMBERS(block, k) {
        const int64_t i = f.members[k];
        const bool is_head = k == block.begin;
        const double ray = is_head ? 1 : on_mantle ? x[i] / norm : 0;
        block_set(P, k, i, factor, plus * ray, is_head ? minus : -minus * ray);
        x[i] = factor * (is_head && on_mantle ? norm : x[i]);
    }
}

/* Raises a level until the parts above it have the right sum (C. Michelot, JOTA 50, 1986).
   Measuring from the largest entry keeps that sum accurate however large the entries are. */
CREW_FORMULA void simplex_prox(Terms f, Block block, double gain, double *x, TermJacobian P) {
    const double top = block_largest(f, block, x);
    double level = -block.parameter, count = INFINITY;
    for (bool shrinks = true; shrinks;) {
        double sum = 0, above = 0;
        FOR_MEMBERS(block, k) {
            const double depth = x[f.members[k]] - top;
            sum += depth > level ? depth : 0;
            above += depth > level;
        }
        sum = crew_sum(sum);
        above = crew_sum(above);
        shrinks = above < count && above > 0;
        count = above;
        level = shrinks ? (sum - block.parameter) / above : level;
    }
    FOR_MEMBERS(block, k) {
        const int64_t i = f.members[k];
        x[i] = larger(x[i] - top - level, 0);
        block_set(P, k, i, x[i] > 0, 0, x[i] > 0 ? sqrt(gain / count) : 0);
    }
}

/* Goes on from the prox of the entries' own terms, which x and P hold. */
CREW_FORMULA void block_prox(Terms f, Block block, double theta, double *x, TermJacobian P) {
    const double gain = curvature_gain(f, theta, f.members[block.begin]);
    if (block.kind == BLOCK_CONE) {
        cone_prox(f, block, gain, x, P);
    } else if (block.kind == BLOCK_SIMPLEX) {
        simplex_prox(f, block, gain, x, P);
    } else {
        radial_prox(f, block, theta, gain, x, P);
    }
}

/* Adds the block's low-rank part of P d to `out`, if given, and returns its product with d. */
CREW_FORMULA double block_derive(Terms f, Block block, TermJacobian P, const double *d,
                                 double *out) {
    double plus = 0, minus = 0;
    FOR_MEMBERS(block, k) {
        plus += P.plus[k] * d[f.members[k]];
        minus += P.minus[k] * d[f.members[k]];
    }
    plus = crew_sum(plus);
    minus = crew_sum(minus);
    if (out) {
        FOR_MEMBERS(block, k) {
            out[f.members[k]] += plus * P.plus[k] - minus * P.minus[k];
        }
    }
    return plus * plus - minus * minus;
}

/* The support is finite on the polar cone, and the slope on the cone. The two parts add up to z. */
CREW_FORMULA void cone_probe(Terms f, Block block, Probe probe, const double *z,
                             double *remainder) {
    const double head = block_head(f, block, z), norm = block_norm(f, block, block.begin + 1, z);
    const double factor = cone_factor(head, norm);
    FOR_MEMBERS(block, k) {
        const int64_t i = f.members[k];
        const double inside = factor * (k == block.begin && norm > fabs(head) ? norm : z[i]);
        if (probe == PROBE_SUPPORT) {
            remainder[i] = inside;
        } else if (f.curvature[i] == 0) {
            remainder[i] = z[i] - inside;
        }
    }
}

/* Goes on from the remainder that the entries' own terms left, and returns what the block adds. */
CREW_FORMULA double block_probe(Terms f, Block block, Probe probe, const double *z,
                                double *remainder) {
    if (block.kind == BLOCK_GROUP) {
        return probe == PROBE_SUPPORT ? 0 : block.parameter * block_norm(f, block, block.begin, z);
    }
    if (probe == PROBE_VALUE) {
        return 0;
    }
    if (block.kind == BLOCK_CONE) {
        cone_probe(f, block, probe, z, remainder);
        return 0;
    }
    const double reach = block.kind == BLOCK_BALL ? block_norm(f, block, block.begin, remainder)
                                                  : block_largest(f, block, z);
    FOR_MEMBERS(block, k) {
        remainder[f.members[k]] = probe == PROBE_SUPPORT ? 0 : z[f.members[k]];
    }
    return probe == PROBE_SUPPORT ? block.parameter * reach : 0;
}

#endif

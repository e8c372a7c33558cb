/* The Newton matrix of total variation as a Graph, and products with a Graph. */
#ifndef PDFLOW_MATH_GRID_GRAPH_H
#define PDFLOW_MATH_GRID_GRAPH_H

#include "graph_ops.h"
#include "math/stencil.h"

/* Twice the positive weights bound the matrix from above, so any factor over 1 converges. */
FORMULA void graph_set_step(Graph G, int64_t i, int64_t begin, int64_t end) {
    float pull = 0;
    for (int64_t k = begin; k < end; k++) {
        pull += G.edges[k].weight > 0 ? G.edges[k].weight : 0;
    }
    G.step[i] = 1 / (G.mass[i] + 1.25F * pull);
}

FORMULA double graph_residual(Graph G, int64_t i, const double *b, const double *x) {
    const double own = x[i];
    double residual = b[i] - G.mass[i] * own;
    for (int64_t k = G.starts[i]; k < G.starts[i + 1]; k++) {
        residual += G.edges[k].weight * (x[G.edges[k].node] - own);
    }
    return residual;
}

FORMULA double aggregate_residual(Graph G, Aggregates groups, int64_t group, const double *b,
                                  const double *x) {
    double sum = 0;
    for (int64_t k = groups.starts[group]; k < groups.starts[group + 1]; k++) {
        sum += graph_residual(G, groups.members[k], b, x);
    }
    return sum;
}

/* The differences of one channel that start at a pixel: their first entry, and its ball. */
typedef struct {
    int64_t entry, ball;
} Corner;

/* Entry (d, e) of a corner's block of P, for d != e. */
FORMULA double corner_coupling(Spacing s, BallBlocks P, Corner at, int d, int e) {
    const int64_t first = at.entry + d * s.direction, second = at.entry + e * s.direction;
    return -0.5 * P.scale[at.ball] *
           (P.normal[first] * P.estimate[second] + P.normal[second] * P.estimate[first]);
}

/* By 2ab = a^2 + b^2 - (a - b)^2, a coupling adds to the edges of both differences, and is taken
   off an edge between their ends. The margin keeps the sum definite when it is rounded. */
FORMULA double axis_weight(Spacing s, BallBlocks P, Corner at, Neighbours has, int d) {
    const int64_t ball = s.anisotropic ? at.ball + d * s.direction : at.ball;
    double weight = block_diagonal(P, ball, at.entry + d * s.direction);
    UNROLLED
    for (int e = 0; e < MAX_DIRECTIONS; e++) {
        if (e < s.directions && e != d && !s.anisotropic && has_next(has, e)) {
            const double coupling = corner_coupling(s, P, at, d, e);
            weight += coupling + 2e-6 * fabs(coupling);
        }
    }
    return weight;
}

FORMULA Edge edge_to(int64_t node, double weight) {
    Edge edge = {(int32_t)node, (float)weight};
    return edge;
}

/* Node k of the graph. `site` is k, or its pixel if the channels are coupled. A neighbour that does
   not exist leaves a loop without weight. */
FORMULA void grid_graph_node(Spacing s, int degree, int64_t channel, int64_t site, int64_t k,
                             Neighbours has, BallBlocks P, double weight, Graph G) {
    const int64_t entry = k + channel * s.channel_gap;
    const Corner own = {entry, site == k ? entry : site};
    const Edge none = edge_to(k, 0);
    Edge *edge = G.edges + k * degree;
    UNROLLED
    for (int d = 0; d < MAX_DIRECTIONS; d++) {
        if (d >= s.directions) {
            continue;
        }
        const int64_t step = step_along(s, d);
        const Corner before = {own.entry - step, own.ball - step};
        *edge++ =
            has_next(has, d) ? edge_to(k + step, weight * axis_weight(s, P, own, has, d)) : none;
        *edge++ = has_previous(has, d)
                      ? edge_to(k - step, weight * axis_weight(s, P, before, has, d))
                      : none;
        UNROLLED
        for (int e = 0; e < MAX_DIRECTIONS; e++) {
            if (e < s.directions && e != d && !s.anisotropic) {
                *edge++ = has_previous(has, d) && has_next(has, e)
                              ? edge_to(k - step + step_along(s, e),
                                        -weight * corner_coupling(s, P, before, d, e))
                              : none;
            }
        }
    }
    G.mass[k] = 1;
    G.starts[k + 1] = (k + 1) * degree;
    if (k == 0) {
        G.starts[0] = 0;
    }
    graph_set_step(G, k, k * degree, (k + 1) * degree);
}

#endif

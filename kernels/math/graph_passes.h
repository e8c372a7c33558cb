/*
 * The GraphOps that differ between back ends only in how they loop. Define these first:
 *
 *     FOR_NODES(backend, count, statement)   runs the statement for each i below the count
 *     accumulate(backend, n, counts)         turns n counts into n + 1 offsets; returns the last
 */
#ifndef PDFLOW_MATH_GRAPH_PASSES_H
#define PDFLOW_MATH_GRAPH_PASSES_H

#include "math/aggregation.h"

enum { MATCHING_ROUNDS = 2 };

static int64_t aggregate(Backend *backend, Graph G, GraphWork work, Aggregates groups) {
    FOR_NODES(backend, G.nodes, work.mate[i] = first_mate(G, i));
    for (int round = 0; round < MATCHING_ROUNDS; round++) {
        FOR_NODES(backend, G.nodes, work.choice[i] = strongest_free(G, work.mate, i));
        FOR_NODES(backend, G.nodes, accept_choice(work, i));
    }
    FOR_NODES(backend, G.nodes, choose_host(G, work, i));
    const int64_t count = accumulate(backend, G.nodes, work.offsets);
    FOR_NODES(backend, G.nodes, find_parent(G, work, groups, i));
    accumulate(backend, count, groups.starts);
    FOR_NODES(backend, G.nodes, list_members(G, work, groups, i));
    return count;
}

static int64_t contract(Backend *backend, Graph G, Aggregates groups, GraphWork work, int64_t room,
                        Graph coarse) {
    FOR_NODES(backend, groups.count, work.offsets[i] = edges_of_members(G, groups, i));
    accumulate(backend, groups.count, work.offsets);
    FOR_NODES(backend, groups.count, merge_edges(G, groups, work, coarse, i));
    const int64_t edges = accumulate(backend, groups.count, coarse.starts);
    FOR_NODES(backend, edges <= room ? groups.count : 0, pack_edges(work, coarse, i));
    return edges;
}

static void smooth(Backend *backend, Graph G, const double *b, const double *x, double *out) {
    if (x) {
        FOR_NODES(backend, G.nodes, out[i] = x[i] + G.step[i] * graph_residual(G, i, b, x));
    } else {
        FOR_NODES(backend, G.nodes, out[i] = G.step[i] * b[i]);
    }
}

static void restrict_residual(Backend *backend, Graph G, Aggregates groups, const double *b,
                              const double *x, double *coarse) {
    FOR_NODES(backend, groups.count, coarse[i] = aggregate_residual(G, groups, i, b, x));
}

static void prolong(Backend *backend, Graph G, Aggregates groups, const double *coarse, double *x) {
    FOR_NODES(backend, G.nodes, x[i] += groups.parent[i] >= 0 ? coarse[groups.parent[i]] : 0);
}

#endif

/*
 * Coarsening a Graph, in passes that treat all nodes at once and need no atomics.
 *
 * Nodes that choose each other as their strongest free neighbour become mates. One that is left
 * over joins a pair beside it, or stays alone. Only strong edges count, so no aggregate crosses the
 * rim of a flat region.
 */
#ifndef PDFLOW_MATH_AGGREGATION_H
#define PDFLOW_MATH_AGGREGATION_H

#include "math/grid_graph.h"

enum { NO_NODE = -1, LEFT_OUT = -2 };

/* The least share of an edge in its ends' diagonals; and that of a mass which needs no coarse node.
 */
#define STRONG_SHARE 0.1F
#define MASSIVE_SHARE 0.33F

FORMULA int32_t first_mate(Graph G, int64_t i) {
    return G.mass[i] * G.step[i] > MASSIVE_SHARE ? LEFT_OUT : NO_NODE;
}

/* The same from both ends. Without it the equal edges of a flat region would form long chains. */
FORMULA float tie_breaker(uint32_t i, uint32_t j) {
    const uint32_t mixed = (i + j) * 0x9e3779b1U + (i ^ j) * 0x85ebca6bU;
    return 1 + 2e-4F * (float)(int)((mixed ^ mixed >> 15) * 0xc2b2ae35U >> 24);
}

FORMULA int32_t strongest_free(Graph G, const int32_t *mate, int64_t i) {
    int32_t choice = NO_NODE;
    float best = STRONG_SHARE;
    const int64_t end = mate[i] == NO_NODE ? G.starts[i + 1] : 0;
    for (int64_t k = G.starts[i]; k < end; k++) {
        const int32_t j = G.edges[k].node;
        const float strength = G.edges[k].weight * (G.step[i] + G.step[j]) *
                               tie_breaker((uint32_t)i, (uint32_t)j) * (float)(mate[j] == NO_NODE);
        choice = strength > best ? j : choice;
        best = strength > best ? strength : best;
    }
    return choice;
}

FORMULA void accept_choice(GraphWork work, int64_t i) {
    const int32_t choice = work.choice[i];
    if (choice >= 0 && work.choice[choice] == i) {
        work.mate[i] = choice;
    }
}

/* Sets the choice to the paired node that i joins, and the offset to whether i leads an aggregate.
 */
FORMULA void choose_host(Graph G, GraphWork work, int64_t i) {
    int32_t host = NO_NODE;
    float best = 0.5F * STRONG_SHARE / G.step[i];
    const int64_t end = work.mate[i] == NO_NODE ? G.starts[i + 1] : 0;
    for (int64_t k = G.starts[i]; k < end; k++) {
        const Edge edge = G.edges[k];
        const float weight = work.mate[edge.node] >= 0 ? edge.weight : 0;
        host = weight > best ? edge.node : host;
        best = weight > best ? weight : best;
    }
    work.choice[i] = host;
    work.offsets[i] = work.mate[i] == NO_NODE ? host == NO_NODE : work.mate[i] > i;
}

/* Counts the members of a leader's aggregate, and lists them if there is a list. */
FORMULA int64_t gather_members(Graph G, GraphWork work, int32_t leader, int32_t *list) {
    int64_t count = 0;
    for (int32_t i = leader; i >= 0; i = i == leader ? work.mate[i] : NO_NODE) {
        if (list) {
            list[count] = i;
        }
        count++;
        for (int64_t k = G.starts[i]; k < G.starts[i + 1]; k++) {
            if (work.choice[G.edges[k].node] == i) {
                if (list) {
                    list[count] = G.edges[k].node;
                }
                count++;
            }
        }
    }
    return count;
}

/* From here on the offsets number the leaders. */
FORMULA bool is_leader(GraphWork work, int64_t i) {
    return work.offsets[i + 1] > work.offsets[i];
}

FORMULA void find_parent(Graph G, GraphWork work, Aggregates groups, int64_t i) {
    const int64_t host = work.choice[i] >= 0 ? work.choice[i] : i, mate = work.mate[host];
    const int64_t leader = mate >= 0 && mate < host ? mate : host;
    groups.parent[i] = mate == LEFT_OUT ? NO_NODE : (int32_t)work.offsets[leader];
    if (is_leader(work, i)) {
        groups.starts[work.offsets[i]] = gather_members(G, work, (int32_t)i, NULL);
    }
}

FORMULA void list_members(Graph G, GraphWork work, Aggregates groups, int64_t i) {
    if (is_leader(work, i)) {
        gather_members(G, work, (int32_t)i, groups.members + groups.starts[work.offsets[i]]);
    }
}

FORMULA int64_t edges_of_members(Graph G, Aggregates groups, int64_t group) {
    int64_t count = 0;
    for (int64_t k = groups.starts[group]; k < groups.starts[group + 1]; k++) {
        count += G.starts[groups.members[k] + 1] - G.starts[groups.members[k]];
    }
    return count;
}

/* Sums an aggregate's edges into the work space, and leaves their number in place of its start. A
   node without a parent stays at zero, so an edge to it acts as a mass. */
FORMULA void merge_edges(Graph G, Aggregates groups, GraphWork work, Graph coarse, int64_t group) {
    Edge *merged = work.edges + work.offsets[group];
    int64_t count = 0;
    float mass = 0;
    for (int64_t m = groups.starts[group]; m < groups.starts[group + 1]; m++) {
        const int32_t i = groups.members[m];
        mass += G.mass[i];
        for (int64_t k = G.starts[i]; k < G.starts[i + 1]; k++) {
            const int32_t other = groups.parent[G.edges[k].node];
            const float weight = G.edges[k].weight;
            mass += other < 0 && weight > 0 ? weight : 0;
            int64_t slot = count;
            for (int64_t known = 0; known < count; known++) {
                slot = merged[known].node == other ? known : slot;
            }
            merged[count] = edge_to(other, 0);
            merged[slot].weight += weight;
            count += (slot == count) & (other >= 0) & (other != group);
        }
    }
    coarse.mass[group] = mass;
    coarse.starts[group] = count;
}

FORMULA void pack_edges(GraphWork work, Graph coarse, int64_t i) {
    const int64_t begin = coarse.starts[i], end = coarse.starts[i + 1];
    for (int64_t k = begin; k < end; k++) {
        coarse.edges[k] = work.edges[work.offsets[i] + k - begin];
    }
    graph_set_step(coarse, i, begin, end);
}

#endif

/* How the CPU loops share work among threads. */
#ifndef PDFLOW_CPU_TEAM_H
#define PDFLOW_CPU_TEAM_H

#include "cpu/state.h"

#include <omp.h>

typedef struct {
    int64_t begin;
    int64_t end;
} Span;

/* The threads worth waking for a loop that streams this many elements. */
static inline int team_size(const Backend *backend, int64_t elements) {
    enum { ELEMENTS_PER_THREAD = 16384 }; /* about as long as waking a thread takes */
    const int64_t useful = elements / ELEMENTS_PER_THREAD;
    return useful < 1 ? 1 : useful < backend->threads ? (int)useful : backend->threads;
}

/* The calling thread's part of 0, ..., n - 1. */
static inline Span team_share(int64_t n) {
    const int64_t threads = omp_get_num_threads(), thread = omp_get_thread_num();
    return (Span){n * thread / threads, n * (thread + 1) / threads};
}

/* Adds every thread's terms to the shared totals, in a fixed order so that results repeat bit for
   bit, which OpenMP's own reductions do not promise. The whole team must call it. */
void team_sum(int count, const double *terms, double *totals);

/* OpenMP makes a system call even for a team of one, which takes longer than a short loop. These
   three run their statement without it then. */

/* For each i below n, in vectors. */
#define FOR_EACH(n, team, ...)                                                                     \
    do {                                                                                           \
        const int team_ = (team);                                                                  \
        if (team_ > 1) {                                                                           \
            _Pragma(                                                                               \
                "omp parallel for simd schedule(static) num_threads(team_)") for (int64_t i = 0;   \
                                                                                  i < (n); i++) {  \
                __VA_ARGS__;                                                                       \
            }                                                                                      \
        } else {                                                                                   \
            _Pragma("omp simd") for (int64_t i = 0; i < (n); i++) {                                \
                __VA_ARGS__;                                                                       \
            }                                                                                      \
        }                                                                                          \
    } while (0)

/* With the Span `mine` set to each thread's part of 0, ..., n - 1. */
#define FOR_PARTS(n, team, ...)                                                                    \
    do {                                                                                           \
        const int team_ = (team);                                                                  \
        if (team_ > 1) {                                                                           \
            _Pragma("omp parallel num_threads(team_)") {                                           \
                const Span mine = team_share(n);                                                   \
                __VA_ARGS__;                                                                       \
            }                                                                                      \
        } else {                                                                                   \
            const Span mine = {0, (n)};                                                            \
            __VA_ARGS__;                                                                           \
        }                                                                                          \
    } while (0)

/* The same, where the statement sets the array `sums`. They are added to the array `totals`. */
#define SUM_PARTS(totals, n, team, ...)                                                            \
    do {                                                                                           \
        const int team_ = (team);                                                                  \
        if (team_ > 1) {                                                                           \
            _Pragma("omp parallel num_threads(team_)") {                                           \
                const Span mine = team_share(n);                                                   \
                double sums[sizeof(totals) / sizeof(double)] = {0};                                \
                __VA_ARGS__;                                                                       \
                team_sum(sizeof(totals) / sizeof(double), sums, totals);                           \
            }                                                                                      \
        } else {                                                                                   \
            const Span mine = {0, (n)};                                                            \
            double *sums = (totals);                                                               \
            __VA_ARGS__;                                                                           \
        }                                                                                          \
    } while (0)

/* Rounds a count of doubles up to whole cache lines, so that threads share none. */
static inline int64_t whole_lines(int64_t doubles) {
    return (doubles + 7) / 8 * 8;
}

#endif

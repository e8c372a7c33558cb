/* RofOps.taut_string. */
#include "cpu/loops/rof_lines.h"
#include "math/taut_string.h"

static void taut_string(Backend *backend, const Rof *problem, Chord *work, double *u,
                        double *lambda) {
    const int64_t n = problem->grid.columns, chunks = string_chunks(n);
    const int64_t channels = problem->grid.channels;
    int64_t *reached = cpu_scratch(backend, (size_t)(channels * chunks) * sizeof *reached);
    if (!reached) {
        return;
    }
#pragma omp parallel num_threads(team_size(backend, 2 * channels * n))
    {
        const Rof rof = *problem; /* a copy that no store can change */
#pragma omp for schedule(static)
        for (int64_t k = 0; k < channels * chunks; k++) {
            const String string = string_of(&rof, k / chunks, u, lambda);
            reached[k] = guess_chunk(&string, k % chunks);
        }
#pragma omp for schedule(static)
        for (int64_t channel = 0; channel < channels; channel++) {
            const String string = string_of(&rof, channel, u, lambda);
            join_chunks(&string, reached + channel * chunks, work + 2 * channel * n);
        }
    }
}

void AT_THIS_LEVEL(bind_rof_signal)(Backend *backend) {
    backend->rof.taut_string = taut_string;
}

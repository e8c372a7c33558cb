#include "cpu/team.h"

void team_sum(int count, const double *terms, double *totals) {
#pragma omp for ordered schedule(static, 1)
    for (int thread = 0; thread < omp_get_num_threads(); thread++) {
#pragma omp ordered
        for (int k = 0; k < count; k++) {
            totals[k] += terms[k];
        }
    }
}

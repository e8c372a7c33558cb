/*
 * Multifrontal Cholesky for beta I + theta D'P D on a flat grid.
 *
 * On a grid every front is a few boxes of pixels, so nothing needs index lists or an analysis. That
 * makes it several times as fast as a general sparse code. The result does not depend on the number
 * of threads.
 */
#include "cpu/loops/front.h"

#include <string.h>

/* The multiplications in a front that make its strips worth sharing among threads. */
static const double WORK_WORTH_SHARING = 2e6;

/* The system of the channels that share their norms. */
typedef struct {
    const GridFactor *plan;
    int32_t group;
    int64_t first_channel;
    BallBlocks P;
    double beta, theta;
    const double *rhs; /* these two start at the first channel */
    double *solution;
} System;

static double *matrix_of(const System *system, const Front *front) {
    return system->plan->work + front->work;
}

static void add_lower(double *matrix, int64_t i, int64_t j, double value) {
    if (i >= j) {
        *entry_at(matrix, i, j) += value;
    }
}

/* Adds the differences that start at a pixel. `ends` has the rows of its neighbours, or the pixel's
   own where there is none. */
SPECIALISED void add_pixel(const System *system, int32_t group, int64_t pixel, int32_t own,
                           const int32_t ends[2], double *matrix) {
    const Grid grid = system->plan->grid;
    const DifferenceStrides strides = grid_difference_strides(grid);
    const BallBlocks P = system->P;
    const int64_t first = pixel + system->first_channel * strides.channel;
    for (int a = 0; a < 2 * group; a++) {
        const int64_t k = first + a / 2 * strides.channel + a % 2 * strides.direction;
        const double scale =
            system->theta * P.scale[first + (grid.anisotropic ? a % 2 * strides.direction : 0)];
        for (int b = 0; b < 2 * group; b++) {
            if (ends[a % 2] == own || ends[b % 2] == own || (grid.anisotropic && a % 2 != b % 2)) {
                continue;
            }
            const int64_t l = first + b / 2 * strides.channel + b % 2 * strides.direction;
            const double value =
                scale *
                ((a == b) - 0.5 * (P.normal[k] * P.estimate[l] + P.normal[l] * P.estimate[k]));
            add_lower(matrix, own + a / 2, own + b / 2, value);
            add_lower(matrix, ends[a % 2] + a / 2, ends[b % 2] + b / 2, value);
            add_lower(matrix, ends[a % 2] + a / 2, own + b / 2, -value);
            add_lower(matrix, own + a / 2, ends[b % 2] + b / 2, -value);
        }
    }
}

/* A pixel's differences belong to the front that eliminates the first of their three ends. */
SPECIALISED void add_differences(const System *system, int32_t group, const Front *front) {
    const Grid grid = system->plan->grid;
    const Box box = front->boxes[0];
    for (int32_t i = box.top - (box.top > 0); i < box.top + box.rows; i++) {
        for (int32_t j = box.left - (box.left > 0); j < box.left + box.columns; j++) {
            const int32_t own = front_row(front, group, i, j);
            const int32_t ends[2] = {i + 1 < grid.rows ? front_row(front, group, i + 1, j) : own,
                                     j + 1 < grid.columns ? front_row(front, group, i, j + 1)
                                                          : own};
            const bool has_pivot = i >= box.top || j >= box.left;
            if (has_pivot && own >= 0 && ends[0] >= 0 && ends[1] >= 0) {
                add_pixel(system, group, i * grid.columns + j, own, ends, matrix_of(system, front));
            }
        }
    }
}

/* Runs the statement for each `row` of a box, and the `element` of the picture that it stands for.
 */
#define FOR_ROWS(system, box, ...)                                                                 \
    for (int64_t row = 0, i_ = (box).top; i_ < (box).top + (box).rows; i_++) {                     \
        const Grid *grid_ = &(system)->plan->grid;                                                 \
        for (int64_t j_ = (box).left; j_ < (box).left + (box).columns; j_++) {                     \
            for (int64_t c_ = 0; c_ < (system)->group; c_++, row++) {                              \
                const int64_t element = (c_ * grid_->rows + i_) * grid_->columns + j_;             \
                __VA_ARGS__;                                                                       \
            }                                                                                      \
        }                                                                                          \
    }

static int32_t rows_of(const System *system, Box box) {
    return box.rows * box.columns * system->group;
}

__attribute__((noinline)) static void assemble(const System *system, const Front *front) {
    double *matrix = matrix_of(system, front);
    memset(matrix, 0, (size_t)strip_offset(strips_of(front->size)) * sizeof(double));
    for (int32_t k = 0; k < front->pivots; k++) {
        *entry_at(matrix, k, k) = k < rows_of(system, front->boxes[0]) ? system->beta : 1;
    }
    FOR_ROWS(system, front->boxes[0],
             *entry_at(matrix, front->size - 1, row) = system->rhs[element])
    if (system->group == 1) {
        add_differences(system, 1, front);
    } else {
        add_differences(system, system->group, front);
    }
}

/* A run of a child's rows that stay together in its parent. */
typedef struct {
    int32_t from, count, to;
} Run;

/* Adds the rows of one run, as far as they lie in the lower triangle. */
__attribute__((noinline)) static void add_run(double *from, const Run *runs, int last, double *to) {
    const Run run = runs[last];
    for (int32_t done = 0, count = 0; done < run.count; done += count) {
        const int32_t i = run.from + done, target = run.to + done;
        count = STRIP - (i % STRIP > target % STRIP ? i % STRIP : target % STRIP);
        count = count < run.count - done ? count : run.count - done;
        const int32_t lane = target % STRIP;
        for (int k = 0; k <= last; k++) {
            add_lanes(entry_at(from, i, runs[k].from) - lane, lane, count,
                      k < last ? runs[k].count : done + count,
                      entry_at(to, target - lane, runs[k].to));
        }
    }
}

static void add_child(const System *system, const Front *child, const Front *front) {
    Run runs[FRONT_BOXES];
    int count = 0;
    for (int k = 1; k < FRONT_BOXES && child->boxes[k].rows > 0; k++) {
        const Box box = child->boxes[k];
        runs[count++] = (Run){child->first[k], rows_of(system, box),
                              front_row(front, system->group, box.top, box.left)};
    }
    runs[count++] = (Run){child->size - 1, 1, front->size - 1};
    for (int k = 0; k < count; k++) {
        add_run(matrix_of(system, child), runs, k, matrix_of(system, front));
    }
}

static bool eliminate(const System *system, const Front *front) {
    double *matrix = matrix_of(system, front), *factor = system->plan->factor + front->factor;
    const int64_t strips = strips_of(front->size);
    const bool is_shared =
        front->forks && (double)front->size * front->size * front->pivots > WORK_WORTH_SHARING;
    const int64_t serial = is_shared ? strips_of(front->pivots) : strips;
    bool is_definite = true;
    for (int64_t r = 0; r < serial; r++) {
        is_definite &= factor_strip(front, matrix, r);
        update_strip(front, matrix, r);
    }
    if (is_shared) {
#pragma omp taskloop grainsize(2)
        for (int64_t r = serial; r < strips; r++) {
            factor_strip(front, matrix, r);
        }
#pragma omp taskloop grainsize(2)
        for (int64_t r = serial; r < strips; r++) {
            update_strip(front, matrix, r);
        }
    }
    for (int64_t r = 0; r < strips; r++) {
        memcpy(factor, strip_at(matrix, r), (size_t)factor_columns(front, r) * sizeof(Column));
        factor += factor_columns(front, r) * STRIP;
    }
    return is_definite;
}

/* With the right-hand side as a row, this is the forward substitution too. */
static bool factorise(const System *system, const Front *front) {
    const Front *fronts = system->plan->fronts;
    bool is_definite[2] = {true, true};
    if (front->forks) {
#pragma omp task shared(is_definite)
        is_definite[0] = factorise(system, fronts + front->children[0]);
        is_definite[1] = factorise(system, fronts + front->children[1]);
#pragma omp taskwait
    }
    assemble(system, front);
    for (int k = 0; k < 2 && front->children[k]; k++) {
        if (!front->forks) {
            is_definite[k] = factorise(system, fronts + front->children[k]);
        }
        add_child(system, fronts + front->children[k], front);
    }
    return eliminate(system, front) && is_definite[0] && is_definite[1];
}

/* Finds the pivots' part of x from the rest, whose last entry is -1. */
__attribute__((noinline)) static void solve_pivots(const Front *front, const double *factor,
                                                   double *x, Column *sums) {
    memset(sums, 0, (size_t)front->pivots * sizeof(Column));
    for (int64_t r = 0; r < strips_of(front->size); r++) {
        factor += factor_columns(front, r) * STRIP;
    }
    for (int64_t r = strips_of(front->size) - 1; r >= 0; r--) {
        const int64_t top = r * STRIP, columns = factor_columns(front, r);
        factor -= columns * STRIP;
        for (int64_t k = columns - 1; k >= top; k--) {
            double sum = 0;
            for (int64_t lane = 0; lane < STRIP; lane++) {
                sum +=
                    sums[k][lane] + (lane > k - top ? factor[k * STRIP + lane] * x[top + lane] : 0);
            }
            x[k] = -sum * factor[k * STRIP + k - top];
        }
        for (int64_t k = 0; k < (top < columns ? top : columns); k++) {
#pragma omp simd
            for (int64_t lane = 0; lane < STRIP; lane++) {
                sums[k][lane] += factor[k * STRIP + lane] * x[top + lane];
            }
        }
    }
}

static void substitute(const System *system, const Front *front) {
    double *x = matrix_of(system, front);
    const int64_t padded = strips_of(front->size) * STRIP;
    memset(x, 0, (size_t)padded * sizeof(double));
    for (int k = 1; k < FRONT_BOXES; k++) {
        FOR_ROWS(system, front->boxes[k], x[front->first[k] + row] = system->solution[element])
    }
    x[front->size - 1] = -1;
    solve_pivots(front, system->plan->factor + front->factor, x, (Column *)(x + padded));
    FOR_ROWS(system, front->boxes[0], system->solution[element] = x[row])
    for (int k = 1; k >= 0 && front->children[k]; k--) {
        const Front *child = system->plan->fronts + front->children[k];
        if (front->forks) {
#pragma omp task
            substitute(system, child);
        } else {
            substitute(system, child);
        }
    }
}

static bool solve(Backend *backend, GridFactor *plan, BallBlocks P, double beta, double theta,
                  const double *rhs, double *solution) {
    const Grid grid = plan->grid;
    bool is_definite = true;
    for (int64_t c = 0; c < grid.channels && is_definite; c += grid_group(grid)) {
        const int64_t first = c * grid_pixels(grid);
        const System system = {plan,        (int32_t)grid_group(grid), c, P, beta, theta,
                               rhs + first, solution + first};
#pragma omp parallel num_threads(plan->fronts->forks ? backend->threads : 1)
#pragma omp single
        if ((is_definite = factorise(&system, plan->fronts))) {
            substitute(&system, plan->fronts);
        }
    }
    return is_definite;
}

void AT_THIS_LEVEL(bind_grid_factor)(Backend *backend) {
    backend->grid_factor = (GridFactorOps){dissection_create, solve, dissection_destroy};
}

/* The Newton matrix of the split ROF model: its product and its incomplete Cholesky factor. */
#include "cpu/loops/rows.h"
#include "math/split_matrix.h"

static void normal(Backend *backend, Grid grid, SplitMatrix J, const double *d, double *work,
                   double *out) {
    backend->stencil.gradient_adjoint(backend, grid, d, work);
    const SplitShape s = split_shape(grid);
#pragma omp parallel for schedule(static) num_threads(team_for_grid(backend, grid))                \
    firstprivate(grid, s, J)
    for (int64_t line = 0; line < s.balls / s.columns; line++) {
        if (s.group == 1) {
            const SplitShape alone = {s.rows, s.columns, 1, s.balls, s.size};
            FOR_PIXELS_OF_LINE(grid, line, split_product(alone, J, k, has, d, work, out));
        } else {
            FOR_PIXELS_OF_LINE(grid, line, split_product(s, J, k, has, d, work, out));
        }
    }
}

typedef enum { FACTOR, FORWARD, BACKWARD } Pass;

typedef struct {
    SplitMatrix J;
    double shift;
    double *L;
    const double *r;
    double *z;
} Operands;

/* These return whether a pivot broke down. `a` comes with the ball of its line's first pixel. */
SPECIALISED bool sweep_span(Pass pass, SplitShape s, Operands on, Unknown a, Span columns) {
    const int64_t stride = a.horizontal ? 2 : 1;
    const int64_t first = columns.begin + (a.horizontal && columns.begin % 2 != a.odd);
    bool broke_down = false;
#pragma GCC ivdep
    for (int64_t column = first; column < columns.end; column += stride) {
        const Unknown at = {a.horizontal, a.odd,           a.channel, a.row,
                            column,       a.ball + column, a.is_inner};
        if (pass == FACTOR) {
            broke_down |= !split_factor_row(s, on.J, on.shift, on.L, at);
        } else if (pass == FORWARD) {
            split_forward(s, on.L, on.r, on.z, at);
        } else {
            split_backward(s, on.L, on.z, at);
        }
    }
    return broke_down;
}

SPECIALISED bool sweep_line(Pass pass, SplitShape s, Operands on, Unknown a) {
    if (pass == FACTOR || a.row == 0 || a.row + 1 == s.rows || s.columns < 3) {
        return sweep_span(pass, s, on, a, (Span){0, s.columns});
    }
    sweep_span(pass, s, on, a, (Span){0, 1});
    sweep_span(pass, s, on, a, (Span){s.columns - 1, s.columns});
    a.is_inner = true;
    return sweep_span(pass, s, on, a, (Span){1, s.columns - 1});
}

/* With a single channel and a fixed colour, the compiler resolves every link. */
SPECIALISED bool sweep_colour(Pass pass, SplitShape s, Operands on, int64_t colour, int64_t line) {
    const int64_t kind = colour / s.group, row = line % s.rows, ball = line * s.columns;
    const SplitShape alone = {s.rows, s.columns, 1, s.balls, s.size};
    if (kind < 2 && row % 2 != kind) {
        return false;
    }
    switch (s.group == 1 ? kind : -1) {
    case 0:
        return sweep_line(pass, alone, on, (Unknown){0, 0, 0, row, 0, ball, false});
    case 1:
        return sweep_line(pass, alone, on, (Unknown){0, 1, 0, row, 0, ball, false});
    case 2:
        return sweep_line(pass, alone, on, (Unknown){1, 0, 0, row, 0, ball, false});
    case 3:
        return sweep_line(pass, alone, on, (Unknown){1, 1, 0, row, 0, ball, false});
    default:
        return sweep_line(pass, s, on,
                          (Unknown){kind / 2, kind % 2, colour % s.group, row, 0, ball, false});
    }
}

/* The calling thread's share of a pass. */
SPECIALISED bool sweep(Pass pass, SplitShape s, Operands on) {
    const Span mine = team_share(s.balls / s.columns);
    const int64_t colours = 4 * s.group;
    bool broke_down = false;
    for (int64_t k = 0; k < colours; k++) {
        for (int64_t line = mine.begin; line < mine.end; line++) {
            broke_down |= sweep_colour(pass, s, on, pass == BACKWARD ? colours - 1 - k : k, line);
        }
#pragma omp barrier
    }
    return broke_down;
}

static bool factor(Backend *backend, Grid grid, SplitMatrix J, double shift, double *L) {
    bool broke_down = false;
#pragma omp parallel num_threads(team_for_grid(backend, grid)) reduction(|| : broke_down)
    broke_down = sweep(FACTOR, split_shape(grid), (Operands){.J = J, .shift = shift, .L = L});
    return !broke_down;
}

static void solve(Backend *backend, Grid grid, const double *L, const double *r, double *z) {
    const Operands on = {.L = (double *)L, .r = r, .z = z};
#pragma omp parallel num_threads(team_for_grid(backend, grid))
    {
        sweep(FORWARD, split_shape(grid), on);
        sweep(BACKWARD, split_shape(grid), on);
    }
}

void AT_THIS_LEVEL(bind_split)(Backend *backend) {
    backend->paper.split = (SplitOps){normal, factor, solve};
}

/* The gradient, its adjoint and the Newton matrix of total variation. */
#include "cpu/loops/rows.h"
#include "math/balls.h"

typedef enum { GRADIENT, ADJOINT, SHIFTED_ADJOINT } Stencil;

typedef struct {
    const double *in;
    double *out;
    /* SHIFTED_ADJOINT: out = beta shift + theta D'in */
    const double *shift;
    double beta;
    double theta;
} Operands;

SPECIALISED void stencil_at(Stencil stencil, Spacing s, int64_t channel, int64_t k, Neighbours has,
                            Operands on) {
    if (stencil == GRADIENT) {
        differences_at(s, channel, k, has, on.in, on.out);
    } else {
        const double adjoint = differences_adjoint_at(s, channel, k, has, on.in);
        on.out[k] = stencil == ADJOINT ? adjoint : on.beta * on.shift[k] + on.theta * adjoint;
    }
}

SPECIALISED void sweep_in(int directions, Stencil stencil, Grid grid, Operands on) {
    Spacing s = spacing_of(grid);
    s.directions = directions;
    const Span mine = team_share(grid.channels * grid_lines(grid));
    for (int64_t line = mine.begin; line < mine.end; line++) {
        const int64_t channel = s.channel_gap ? line / grid_lines(grid) : 0;
        FOR_PIXELS_OF_LINE(grid, line, stencil_at(stencil, s, channel, k, has, on));
    }
}

/* The calling thread's share. */
SPECIALISED void sweep(Stencil stencil, Grid grid, Operands on) {
    if (grid.slices) {
        sweep_in(3, stencil, grid, on);
    } else {
        sweep_in(2, stencil, grid, on);
    }
}

static void gradient(Backend *backend, Grid grid, const double *u, double *p) {
#pragma omp parallel num_threads(team_for_grid(backend, grid))
    sweep(GRADIENT, grid, (Operands){.in = u, .out = p});
}

static void gradient_adjoint(Backend *backend, Grid grid, const double *p, double *u) {
#pragma omp parallel num_threads(team_for_grid(backend, grid))
    sweep(ADJOINT, grid, (Operands){.in = p, .out = u});
}

SPECIALISED void apply_blocks(Balls balls, BallBlocks P, double *flux) {
    const Span mine = team_share(balls.count);
#pragma GCC ivdep
    for (int64_t i = mine.begin; i < mine.end; i++) {
        block_apply(balls, i, P, flux);
    }
}

static void normal(Backend *backend, Grid grid, BallBlocks P, double beta, double theta,
                   const double *d, double *flux, double *out) {
    const Balls balls = grid_balls(grid);
#pragma omp parallel num_threads(team_for_grid(backend, grid))
    {
        sweep(GRADIENT, grid, (Operands){.in = d, .out = flux});
#pragma omp barrier
        if (balls.dimension == 1) {
            apply_blocks((Balls){balls.count, 1}, P, flux);
        } else if (balls.dimension == 2) {
            apply_blocks((Balls){balls.count, 2}, P, flux);
        } else if (balls.dimension == 3) {
            apply_blocks((Balls){balls.count, 3}, P, flux);
        } else if (balls.dimension == 6) {
            apply_blocks((Balls){balls.count, 6}, P, flux);
        } else {
            apply_blocks(balls, P, flux);
        }
#pragma omp barrier
        sweep(SHIFTED_ADJOINT, grid, (Operands){flux, out, d, beta, theta});
    }
}

static void normal_diagonal(Backend *backend, Grid grid, BallBlocks P, double beta, double theta,
                            double *out) {
    const Spacing s = spacing_of(grid);
    const int64_t lines = grid_lines(grid);
#pragma omp parallel for schedule(static) num_threads(team_for_grid(backend, grid))
    for (int64_t n = 0; n < grid.channels * lines; n++) {
        const int64_t channel = n / lines, line = n % lines, first = n * grid.columns;
        const int64_t slice = line / grid.rows, row = line % grid.rows;
        const int64_t first_site = grid.coupled ? line * grid.columns : first;
        for (int64_t j = 0; j < grid.columns; j++) {
            out[first + j] =
                beta + theta * normal_diagonal_at(s, channel, first_site + j, first + j,
                                                  neighbours_of(grid, slice, row, j), P);
        }
    }
}

void AT_THIS_LEVEL(bind_stencil)(Backend *backend) {
    backend->stencil = (StencilOps){gradient, gradient_adjoint, normal, normal_diagonal};
}

/* The steps of PDHG and A-ADMM. */
#include "math/rof_baselines.h"
#include "cpu/loops/rows.h"

static void dual_line(Grid grid, Extents of, int64_t line, PdhgStep step) {
    if (of.group == 1) {
        const Extents grey = {of.size, of.columns, of.balls, 1};
        FOR_PIXELS_OF_LINE(grid, line, pdhg_dual(grey, k, has, step));
    } else {
        FOR_PIXELS_OF_LINE(grid, line, pdhg_dual(of, k, has, step));
    }
}

/* One pass: the primal step follows the dual one line by line. A band's last line needs the next
   band's old picture, and that band needs its new lambda, so it goes first. */
static void pdhg(Backend *backend, Grid grid, PdhgStep step) {
    const Extents of = extents_of(grid);
    const int64_t lines = of.balls / grid.columns;
#pragma omp parallel num_threads(team_for_grid(backend, grid)) firstprivate(grid, of, step)
    {
        const Span mine = team_share(lines);
        if (mine.begin < mine.end) {
            dual_line(grid, of, mine.end - 1, step);
        }
#pragma omp barrier
        for (int64_t line = mine.begin; line < mine.end; line++) {
            if (line + 1 < mine.end) {
                dual_line(grid, of, line, step);
            }
            for (int64_t c = 0; c < of.group; c++) {
                FOR_PIXELS_OF_LINE(grid, line + c * lines, pdhg_primal(of, k, has, step));
            }
        }
    }
}

static void admm_prepare(Backend *backend, Grid grid, AdmmStep step) {
    const Extents of = extents_of(grid);
#pragma omp parallel num_threads(team_for_grid(backend, grid)) firstprivate(grid, of, step)
    {
#pragma omp for schedule(static)
        for (int64_t line = 0; line < of.balls / grid.columns; line++) {
            if (of.group == 1) {
                const Extents alone = {of.size, of.columns, of.balls, 1};
                FOR_PIXELS_OF_LINE(grid, line, admm_split(alone, k, has, step));
            } else {
                FOR_PIXELS_OF_LINE(grid, line, admm_split(of, k, has, step));
            }
        }
#pragma omp for schedule(static)
        for (int64_t line = 0; line < grid.channels * grid.rows; line++) {
            FOR_PIXELS_OF_LINE(grid, line, admm_gather(of, k, has, step));
        }
    }
}

static void admm_finish(Backend *backend, Grid grid, AdmmStep step) {
    const Extents of = extents_of(grid);
#pragma omp parallel for schedule(static) num_threads(team_for_grid(backend, grid))                \
    firstprivate(grid, of, step)
    for (int64_t line = 0; line < grid.channels * grid.rows; line++) {
        FOR_PIXELS_OF_LINE(grid, line, admm_ascend(of, k, has, step));
    }
}

void AT_THIS_LEVEL(bind_rof_baselines)(Backend *backend) {
    backend->paper.baseline = (BaselineOps){pdhg, admm_prepare, admm_finish};
}

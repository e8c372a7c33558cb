/*
 * The fused warm-up of the ROF model on a flat picture.
 *
 * Several iterations travel down the picture together, each one row behind the one before, so the
 * state crosses the memory bus once for all of them. Each thread has a band of rows, and repeats
 * the work on private copies of its neighbours' nearest rows instead of waiting for them. The
 * result does not depend on the number of threads.
 */
#include "cpu/host_memory.h"
#include "cpu/loops/rof_volume.h"

#include <string.h>

enum {
    DEPTH = 8,      /* iterations per sweep: more would push the rows out of the L2 cache */
    BAND_ROWS = 24, /* in a thinner band the repeated rows cost too much */
    MARGIN = 16     /* zeros before each line, which keep it aligned and serve as its left border */
};

#ifdef __AVX512F__
enum { BLOCK_BYTES = 4 * 64 };
#else
enum { BLOCK_BYTES = 4 * 32 };
#endif

/* A row of the state holds these lines for each channel. A row of zeros lies above the picture. */
enum { IMAGE, Y_DOWN, Y_RIGHT, Q_DOWN, Q_RIGHT, LINES };

typedef struct {
    const Rof *rof;
    Grid grid;
    int64_t pitch; /* elements from line to line */
    int64_t row_size;
} Layout;

static Layout layout_of(const Rof *rof) {
    const Grid grid = rof->grid;
    const int64_t pitch = (grid.columns + MARGIN - 1) / MARGIN * MARGIN + MARGIN;
    return (Layout){rof, grid, pitch, grid.channels * LINES * pitch};
}

/* Where a line starts, counted from the start of its row. */
static int64_t line_offset(const Layout *layout, int64_t channel, int line) {
    return (channel * LINES + line) * layout->pitch + MARGIN;
}

#define REAL float
#define TYPED(name) name##_float32
#include "cpu/loops/rof_wavefront.h"
#undef REAL
#undef TYPED

#define REAL double
#define TYPED(name) name##_float64
#include "cpu/loops/rof_wavefront.h"

static int team_for(const Backend *backend, Grid grid) {
    const int team = team_size(backend, DEPTH * grid_size(grid));
    const int64_t bands = grid.rows / BAND_ROWS;
    return bands < 1 ? 1 : bands < team ? (int)bands : team;
}

static void start(Backend *backend, const Rof *rof, const RofWarmUp *previous, RofWarmUp *state) {
    if (rof->grid.slices) {
        AT_THIS_LEVEL(start_volume)(backend, rof, previous, state);
        return;
    }
    const Layout layout = layout_of(rof);
    const size_t bytes = precision_bytes(state->precision);
    state->memory = backend_allocate(backend, (rof->grid.rows + 1) * layout.row_size, bytes);
    if (!state->memory) {
        return;
    }
    const int64_t first_dual = layout.row_size + line_offset(&layout, 0, Q_DOWN);
    state->dual = (DualField){.values = (char *)state->memory + (size_t)first_dual * bytes,
                              .precision = state->precision,
                              .row_stride = layout.row_size,
                              .channel_stride = LINES * layout.pitch,
                              .direction_stride = layout.pitch};
    host_fault_in(state->memory, (size_t)((rof->grid.rows + 1) * layout.row_size) * bytes,
                  team_for(backend, rof->grid));
    memset(state->memory, 0, (size_t)layout.row_size * bytes);
    const float *carried = previous ? previous->memory : NULL;
#pragma omp parallel num_threads(team_for(backend, rof->grid))
    if (state->precision == FLOAT32) {
        start_band_float32(&layout, carried, state->memory);
    } else {
        start_band_float64(&layout, carried, state->memory);
    }
}

static void restart(Backend *backend, const Rof *rof, DualField from, bool is_coarse,
                    RofWarmUp *state) {
    const Restart job = {rof, from, from.scale / state->dual.scale, is_coarse,
                         grid_axes(grid_halved(rof->grid))};
    if (rof->grid.slices) {
        AT_THIS_LEVEL(restart_volume)(backend, &job, state);
        return;
    }
    const Layout layout = layout_of(rof);
#pragma omp parallel num_threads(team_for(backend, rof->grid))
    if (state->precision == FLOAT32) {
        restart_band_float32(&layout, &job, state->memory);
    } else {
        restart_band_float64(&layout, &job, state->memory);
    }
}

static void iterate(Backend *backend, const Rof *rof, RofWarmUp *state, int64_t first,
                    int64_t count) {
    const Grid grid = rof->grid;
    if (grid.slices) {
        AT_THIS_LEVEL(iterate_volume)(backend, rof, state, first, count);
        return;
    }
    const Layout layout = layout_of(rof);
    const int team = team_for(backend, grid);
    const int64_t halo_size = team > 1 ? DEPTH * layout.row_size : 0;
    const int64_t work_size = 2 * halo_size + (DEPTH * grid.channels + 1) * layout.pitch;
    const size_t work_bytes = (size_t)work_size * precision_bytes(state->precision);
    char *scratch = cpu_scratch(backend, (size_t)team * work_bytes);
    if (!scratch) {
        return;
    }
#pragma omp parallel num_threads(team)
    {
        void *work = scratch + (size_t)omp_get_thread_num() * work_bytes;
        if (state->precision == FLOAT32) {
            iterate_band_float32(&layout, state, work, halo_size, first, count);
        } else {
            iterate_band_float64(&layout, state, work, halo_size, first, count);
        }
    }
}

void AT_THIS_LEVEL(bind_rof_warm_up)(Backend *backend) {
    backend->rof.start = start;
    backend->rof.restart = restart;
    backend->rof.iterate = iterate;
}

/*
 * The fused warm-up of the ROF model on a volume, of three axes or more.
 *
 * The state holds u beside the dual field, so a row is updated in place: it needs the rows below
 * and behind it as the last iteration left them, and those above and in front as this one has. A
 * tile of rows takes several iterations while it is in the cache, and moves up and forward to the
 * farthest neighbour for each. It then waits only for the tiles above and in front, so threads
 * share each antidiagonal of tiles. The result does not depend on their number.
 */
#include "cpu/loops/rof_volume.h"
#include "cpu/host_memory.h"

#include <string.h>

enum {
    DEPTH = 16,              /* iterations per sweep */
    TILE_BYTES = 512 * 1024, /* half of a usual L2 cache */
    THIN_SIZE = 1 << 17,     /* a larger state is in no cache to begin with */
    ALIGNMENT = VECTOR_BYTES / sizeof(float)
};

/* A row of the state holds these lines for each channel: u, then y and q in each direction. A row
   of zeros precedes the volume. */
enum { U, Y };

typedef struct {
    const Rof *rof;
    int64_t pitch; /* leaves an element after each line, as its border and that of the next */
    int64_t channel_size, row_size;
    int64_t line_steps[MAX_AXES]; /* from a line to its neighbour */
    int64_t reach;                /* to the farthest one, in slices */
} Layout;

static Layout layout_of(const Rof *rof) {
    const Axes *axes = &rof->axes;
    Layout layout = {.rof = rof, .pitch = (rof->grid.columns / ALIGNMENT + 1) * ALIGNMENT};
    layout.channel_size = (Y + 2 * axes->count) * layout.pitch;
    layout.row_size = rof->grid.channels * layout.channel_size;
    for (int d = 0; d < axes->count; d++) {
        layout.line_steps[d] = d == DIRECTION_RIGHT ? 0 : axes->steps[d] / rof->grid.columns;
    }
    layout.reach = axes->steps[axes->count - 1] / axes->steps[DIRECTION_BACK];
    return layout;
}

/* Runs the statement with `directions` set, to a constant for the usual numbers so that loops
   vectorise. */
#define WITH_DIRECTIONS(layout, ...)                                                               \
    do {                                                                                           \
        if ((layout)->rof->axes.count == 3) {                                                      \
            const int directions = 3;                                                              \
            __VA_ARGS__;                                                                           \
        } else if ((layout)->rof->axes.count == 4) {                                               \
            const int directions = 4;                                                              \
            __VA_ARGS__;                                                                           \
        } else {                                                                                   \
            const int directions = (layout)->rof->axes.count;                                      \
            __VA_ARGS__;                                                                           \
        }                                                                                          \
    } while (0)

typedef struct {
    int64_t slices, rows;
} Tile;

static int64_t within(int64_t value, int64_t lowest, int64_t highest) {
    return value < lowest ? lowest : value < highest ? value : highest;
}

#define REAL float
#define TYPED(name) name##_float32
#include "cpu/loops/rof_volume_row.h"
#undef REAL
#undef TYPED

#define REAL double
#define TYPED(name) name##_float64
#include "cpu/loops/rof_volume_row.h"

void AT_THIS_LEVEL(start_volume)(Backend *backend, const Rof *rof, const RofWarmUp *previous,
                                 RofWarmUp *state) {
    const Layout layout = layout_of(rof);
    const int64_t lines = grid_lines(rof->grid), count = (lines + 1) * layout.row_size;
    const size_t bytes = precision_bytes(state->precision);
    state->memory = backend_allocate(backend, count, bytes);
    if (!state->memory) {
        return;
    }
    const int64_t first_dual = layout.row_size + (Y + rof->axes.count) * layout.pitch;
    state->dual = (DualField){.values = (char *)state->memory + (size_t)first_dual * bytes,
                              .precision = state->precision,
                              .row_stride = layout.row_size,
                              .channel_stride = layout.channel_size,
                              .direction_stride = layout.pitch};
    const int team = team_size(backend, count);
    host_fault_in(state->memory, (size_t)count * bytes, team);
    const float *carried = previous ? previous->memory : NULL;
#pragma omp parallel num_threads(team)
    if (state->precision == FLOAT32) {
        start_rows_float32(&layout, carried, state);
    } else {
        start_rows_float64(&layout, carried, state);
    }
}

void AT_THIS_LEVEL(restart_volume)(Backend *backend, const Restart *job, RofWarmUp *state) {
    const Layout layout = layout_of(job->rof);
#pragma omp parallel num_threads(team_size(backend, grid_differences(job->rof->grid)))
    if (state->precision == FLOAT32) {
        restart_rows_float32(&layout, job, state);
    } else {
        restart_rows_float64(&layout, job, state);
    }
}

static int64_t parts_of(int64_t count, int64_t part) {
    return (count + part - 1) / part;
}

/* Square and as large as the cache allows, unless that would leave threads without a tile. Its
   depth counts in reaches, or it would drift off its own data in one iteration. */
static Tile tile_for(const Layout *layout, Precision precision, int team) {
    const Grid grid = layout->rof->grid;
    const double row_bytes =
        (double)(layout->row_size * layout->reach) * (double)precision_bytes(precision);
    const int64_t side = (int64_t)fmax(sqrt(TILE_BYTES / row_bytes), 1);
    const int64_t parts = team > 1 ? 4 * team : 1;
    return (Tile){layout->reach *
                      within(parts_of(grid.slices / layout->reach + DEPTH, parts), 1, side),
                  within(parts_of(grid.rows + DEPTH, parts), 1, side)};
}

/* The whole team must call it. */
static void sweep(const Layout *layout, const RofWarmUp *state, Span iterations, void *norms) {
    const Grid grid = layout->rof->grid;
    const Tile tile = tile_for(layout, state->precision, omp_get_num_threads());
    const int64_t drift = iterations.end - iterations.begin - 1;
    const int64_t deep = parts_of(grid.slices + drift * layout->reach, tile.slices);
    const int64_t high = parts_of(grid.rows + drift, tile.rows);
    for (int64_t diagonal = 0; diagonal < deep + high - 1; diagonal++) {
        const int64_t begin = within(diagonal - high + 1, 0, deep),
                      end = within(diagonal + 1, 0, deep);
#pragma omp for schedule(dynamic)
        for (int64_t k = begin; k < end; k++) {
            const Tile corner = {k * tile.slices, (diagonal - k) * tile.rows};
            if (state->precision == FLOAT32) {
                step_tile_float32(layout, state, tile, corner, iterations, norms);
            } else {
                step_tile_float64(layout, state, tile, corner, iterations, norms);
            }
        }
    }
}

void AT_THIS_LEVEL(iterate_volume)(Backend *backend, const Rof *rof, RofWarmUp *state,
                                   int64_t first, int64_t count) {
    const Layout layout = layout_of(rof);
    /* Barriers are frequent. With few rows, a sweep would also drift across all threads' tiles, and
       carry the whole state from one cache to the other. */
    const bool is_thin = rof->grid.rows <= DEPTH && grid_size(rof->grid) < THIN_SIZE;
    const int team = is_thin ? 1 : team_size(backend, grid_size(rof->grid) / 2);
    const size_t norms_bytes = (size_t)layout.pitch * precision_bytes(state->precision);
    char *scratch = cpu_scratch(backend, (size_t)team * norms_bytes);
    if (!scratch) {
        return;
    }
#pragma omp parallel num_threads(team)
    for (int64_t n = first; n < first + count; n += DEPTH) {
        sweep(&layout, state, (Span){n, within(n + DEPTH, n, first + count)},
              scratch + (size_t)omp_get_thread_num() * norms_bytes);
    }
}

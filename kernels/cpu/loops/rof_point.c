/*
 * Loading, certifying and storing points of the ROF model. A point is rebuilt in double precision
 * row by row, so that the warm-up needs no full-size copy of u or lambda.
 */
#include "cpu/loops.h"
#include "math/rof_certificate.h"

#include <string.h>

static int team_for(const Backend *backend, Grid grid) {
    const int team = team_size(backend, 4 * grid_size(grid));
    return team < grid.rows ? team : (int)grid.rows;
}

static double *picture_line(Picture picture, int64_t channel, int64_t row) {
    return picture.values + channel * picture.channel_stride + row * picture.row_stride;
}

/* Ranges and sums are kept lane by lane, which vectorises without reordering any arithmetic. */
enum { LANES = 64 };

typedef struct {
    double lowest[LANES], highest[LANES], poison[LANES];
} LaneRanges;

SPECIALISED void widen(LaneRanges *lanes, const double *pixels, int64_t count) {
#pragma omp simd
    for (int64_t k = 0; k < count; k++) {
        lanes->lowest[k] = smaller(pixels[k], lanes->lowest[k]);
        lanes->highest[k] = larger(pixels[k], lanes->highest[k]);
        lanes->poison[k] += 0 * pixels[k]; /* NaN for an infinity or a NaN */
    }
}

static PixelRange load(Backend *backend, Grid grid, Picture from, double *image) {
    double lowest = INFINITY, highest = -INFINITY, poison = 0;
#pragma omp parallel num_threads(team_for(backend, grid)) reduction(min : lowest)                  \
    reduction(max : highest) reduction(+ : poison)
    {
        LaneRanges lanes;
        for (int k = 0; k < LANES; k++) {
            lanes.lowest[k] = INFINITY;
            lanes.highest[k] = -INFINITY;
            lanes.poison[k] = 0;
        }
        const Span mine = team_share(grid.rows);
        for (int64_t n = mine.begin * grid.channels; n < mine.end * grid.channels; n++) {
            const int64_t i = n / grid.channels, channel = n % grid.channels;
            const double *source = picture_line(from, channel, i);
            double *line = image + (channel * grid.rows + i) * grid.columns;
            for (int64_t j = 0; line != source && j < grid.columns; j++) {
                line[j] = source[j * from.column_stride];
            }
            int64_t j = 0;
            for (; j + LANES <= grid.columns; j += LANES) {
                widen(&lanes, line + j, LANES);
            }
            widen(&lanes, line + j, grid.columns - j);
        }
        for (int k = 0; k < LANES; k++) {
            lowest = smaller(lanes.lowest[k], lowest);
            highest = larger(lanes.highest[k], highest);
            poison += lanes.poison[k];
        }
    }
    return (PixelRange){lowest, highest, poison == 0};
}

/* One row of a group of channels that share their norms. Each array has a line per channel. */
typedef struct {
    double *down, *right; /* lambda; right[-1] is zero */
    double *adjoint;      /* D'lambda */
    double *u;            /* u[columns] repeats the last pixel */
} Row;

enum { ROW_ARRAYS = 4 };

/* Walks down one group of channels, holding two rows. */
typedef struct {
    const Rof *rof;
    RofPoint point;
    int64_t first_channel, group, columns, pitch;
    Row row, next;
} Walk;

static int64_t walk_pitch(Grid grid) {
    return whole_lines(grid.columns + 2);
}

static int64_t walk_size(Grid grid) {
    return (grid_group(grid) * 2 * ROW_ARRAYS + 1) * walk_pitch(grid);
}

static const double *plane_line(const Walk *walk, const double *planes, int64_t c, int64_t i) {
    return planes + ((walk->first_channel + c) * walk->rof->grid.rows + i) * walk->columns;
}

SPECIALISED void read_dual_as(const Walk *walk, Precision precision, int64_t group, int64_t i,
                              Row row) {
    const DualField dual = walk->point.dual;
    const int64_t first = i * dual.row_stride + walk->first_channel * dual.channel_stride;
    const int64_t columns = walk->columns, pitch = walk->pitch;
#pragma GCC ivdep
    for (int64_t j = 0; j < columns; j++) {
        const double factor = dual_factor(dual, precision, group, first + j);
        UNROLLED
        for (int64_t c = 0; c < group; c++) {
            const int64_t k = first + c * dual.channel_stride + j;
            row.down[c * pitch + j] = factor * load_real(dual.values, k, precision);
            row.right[c * pitch + j] =
                factor * load_real(dual.values, k + dual.direction_stride, precision);
        }
    }
}

SPECIALISED void read_dual_in(const Walk *walk, Precision precision, int64_t i, Row row) {
    if (walk->group == 1) {
        read_dual_as(walk, precision, 1, i, row);
    } else if (walk->group == 3) {
        read_dual_as(walk, precision, 3, i, row);
    } else {
        read_dual_as(walk, precision, walk->group, i, row);
    }
}

__attribute__((noinline)) static void read_dual(const Walk *walk, int64_t i, Row row) {
    if (walk->point.dual.precision == FLOAT32) {
        read_dual_in(walk, FLOAT32, i, row);
    } else {
        read_dual_in(walk, FLOAT64, i, row);
    }
}

/* Makes `next` the current row, and builds row i in its place. Kept out of line, so that the
   certificate and the stored result come from the same instructions. */
__attribute__((noinline)) static void walk_to(Walk *walk, int64_t i) {
    const Row above = walk->next, row = walk->row;
    walk->row = above;
    walk->next = row;
    if (i == walk->rof->grid.rows) {
        memcpy(row.u, above.u, (size_t)(walk->group * walk->pitch) * sizeof(double));
        return;
    }
    read_dual(walk, i, row);
    const int64_t columns = walk->columns;
    const double weight = 1 / walk->rof->rho;
    for (int64_t c = 0; c < walk->group; c++) {
        const int64_t first = c * walk->pitch;
        const double *image = plane_line(walk, walk->rof->image, c, i);
#pragma omp simd
        for (int64_t k = first; k < first + columns; k++) {
            row.adjoint[k] = (above.down[k] - row.down[k]) + (row.right[k - 1] - row.right[k]);
            row.u[k] = image[k - first] + weight * row.adjoint[k];
        }
        if (walk->point.u) {
            memcpy(row.u + first, plane_line(walk, walk->point.u, c, i),
                   (size_t)columns * sizeof(double));
        }
        row.u[first + columns] = row.u[first + columns - 1];
    }
}

/* Leaves row i in `next`. */
static Walk walk_from(const Rof *rof, RofPoint point, int64_t first_channel, int64_t i,
                      double *scratch) {
    const Grid grid = rof->grid;
    const int64_t pitch = walk_pitch(grid), block = grid_group(grid) * pitch;
    double *work = scratch + omp_get_thread_num() * walk_size(grid);
    memset(work, 0, (size_t)walk_size(grid) * sizeof(double));
    double *first = work + pitch, *second = first + ROW_ARRAYS * block;
    Walk walk = {.rof = rof,
                 .point = point,
                 .first_channel = first_channel,
                 .group = grid_group(grid),
                 .columns = grid.columns,
                 .pitch = pitch,
                 .row = {first, first + block, first + 2 * block, first + 3 * block},
                 .next = {second, second + block, second + 2 * block, second + 3 * block}};
    if (i > 0) {
        read_dual(&walk, i - 1, walk.next);
    }
    walk_to(&walk, i);
    return walk;
}

enum { SUMS = sizeof(RofSums) / sizeof(double) };

SPECIALISED void add_row(const Walk *walk, int64_t group, int64_t i, double lanes[SUMS][LANES]) {
    const Rof rof = *walk->rof;
    const Row row = walk->row;
    const PointRow at = {.u = row.u,
                         .u_below = walk->next.u,
                         .u_beside = row.u + 1,
                         .down = row.down,
                         .right = row.right,
                         .adjoint = row.adjoint,
                         .pitch = walk->pitch,
                         .image = plane_line(walk, rof.image, 0, i),
                         .image_pitch = rof.grid.rows * rof.grid.columns};
    for (int64_t first = 0; first < rof.grid.columns; first += LANES) {
        const int64_t count = rof.grid.columns - first < LANES ? rof.grid.columns - first : LANES;
#pragma GCC ivdep
        for (int64_t k = 0; k < count; k++) {
            const RofSums terms = rof_pixel_terms(rof, at, group, first + k);
            lanes[0][k] += terms.variation;
            lanes[1][k] += terms.slack;
            lanes[2][k] += terms.difference_square;
            lanes[3][k] += terms.change_square;
            lanes[4][k] += terms.image_square;
            lanes[5][k] += terms.image_sum;
            lanes[6][k] += terms.dual_square;
            lanes[7][k] += terms.stationarity_square;
            lanes[8][k] += terms.alignment_square;
            lanes[9][k] += terms.normalised_square;
        }
    }
}

static RofSums certify(Backend *backend, const Rof *rof, RofPoint point) {
    const Grid grid = rof->grid;
    const int team = team_for(backend, grid);
    union {
        double terms[SUMS];
        RofSums named;
    } totals = {{0}};
    double *scratch = cpu_scratch(backend, (size_t)(team * walk_size(grid)) * sizeof(double));
    if (!scratch) {
        return totals.named;
    }
#pragma omp parallel num_threads(team)
    {
        const Span mine = team_share(grid.rows);
        double lanes[SUMS][LANES] = {{0}}, sums[SUMS] = {0};
        for (int64_t channel = 0; channel < grid.channels; channel += grid_group(grid)) {
            Walk walk = walk_from(rof, point, channel, mine.begin, scratch);
            for (int64_t i = mine.begin; i < mine.end; i++) {
                walk_to(&walk, i + 1);
                if (walk.group == 1) {
                    add_row(&walk, 1, i, lanes);
                } else if (walk.group == 3) {
                    add_row(&walk, 3, i, lanes);
                } else {
                    add_row(&walk, walk.group, i, lanes);
                }
            }
        }
        for (int k = 0; k < SUMS * LANES; k++) {
            sums[k / LANES] += lanes[k / LANES][k % LANES];
        }
        team_sum(SUMS, sums, totals.terms);
    }
    return totals.named;
}

static void store_lines(const Walk *walk, const double *lines, int64_t i, Picture to) {
    for (int64_t c = 0; to.values && c < walk->group; c++) {
        double *target = picture_line(to, walk->first_channel + c, i);
        if (to.column_stride == 1) {
            memcpy(target, lines + c * walk->pitch, (size_t)walk->columns * sizeof(double));
            continue;
        }
        for (int64_t j = 0; j < walk->columns; j++) {
            target[j * to.column_stride] = lines[c * walk->pitch + j];
        }
    }
}

static void store(Backend *backend, const Rof *rof, RofPoint point, Picture u, Picture vertical,
                  Picture horizontal) {
    const Grid grid = rof->grid;
    const int team = team_for(backend, grid);
    double *scratch = cpu_scratch(backend, (size_t)(team * walk_size(grid)) * sizeof(double));
    if (!scratch) {
        return;
    }
#pragma omp parallel num_threads(team)
    for (int64_t channel = 0; channel < grid.channels; channel += grid_group(grid)) {
        const Span mine = team_share(grid.rows);
        Walk walk = walk_from(rof, point, channel, mine.begin, scratch);
        for (int64_t i = mine.begin; i < mine.end; i++) {
            if (i > mine.begin) {
                walk_to(&walk, i);
            }
            store_lines(&walk, walk.next.u, i, u);
            store_lines(&walk, walk.next.down, i, vertical);
            store_lines(&walk, walk.next.right, i, horizontal);
        }
    }
}

void AT_THIS_LEVEL(bind_rof_point)(Backend *backend) {
    backend->rof.load = load;
    backend->rof.certify = certify;
    backend->rof.store = store;
}

/* What is done to the image of the ROF model before any iteration. */
#include "cpu/loops/rof_lines.h"

typedef struct {
    double lowest[LANES], highest[LANES], poison[LANES];
} LaneRanges;

SPECIALISED void widen(LaneRanges *lanes, const void *pixels, Precision precision, int64_t first,
                       int64_t count) {
#pragma omp simd
    for (int64_t k = 0; k < count; k++) {
        const double pixel = load_real(pixels, first + k, precision);
        lanes->lowest[k] = smaller(pixel, lanes->lowest[k]);
        lanes->highest[k] = larger(pixel, lanes->highest[k]);
        lanes->poison[k] += 0 * pixel; /* NaN for an infinity or a NaN */
    }
}

/* From this index of the picture to that one of the image. */
SPECIALISED void load_line(const Picture *from, Precision precision, int64_t source, void *image,
                           int64_t first, int64_t columns, LaneRanges *lanes) {
    const int64_t stride = from->strides[DIRECTION_RIGHT];
    for (int64_t j = 0; image != from->values && j < columns; j++) {
        store_real(image, first + j, precision,
                   load_real(from->values, source + j * stride, precision));
    }
    int64_t j = 0;
    for (; j + LANES <= columns; j += LANES) {
        widen(lanes, image, precision, first + j, LANES);
    }
    widen(lanes, image, precision, first + j, columns - j);
}

static PixelRange load(Backend *backend, Grid grid, Picture from, void *image) {
    const Axes axes = grid_axes(grid);
    double lowest = INFINITY, highest = -INFINITY, poison = 0;
#pragma omp parallel num_threads(team_for_lines(backend, grid)) reduction(min : lowest)            \
    reduction(max : highest) reduction(+ : poison)
    {
        LaneRanges lanes;
        for (int k = 0; k < LANES; k++) {
            lanes.lowest[k] = INFINITY;
            lanes.highest[k] = -INFINITY;
            lanes.poison[k] = 0;
        }
        const Span mine = team_share(grid_lines(grid));
        for (int64_t n = mine.begin * grid.channels; n < mine.end * grid.channels; n++) {
            const int64_t pixel = n / grid.channels * grid.columns, channel = n % grid.channels;
            const int64_t source = picture_index(&axes, &from, channel, pixel);
            const int64_t first = channel * grid_pixels(grid) + pixel;
            WITH_PRECISION(from.precision,
                           load_line(&from, precision, source, image, first, grid.columns, &lanes));
        }
        for (int k = 0; k < LANES; k++) {
            lowest = smaller(lanes.lowest[k], lowest);
            highest = larger(lanes.highest[k], highest);
            poison += lanes.poison[k];
        }
    }
    return (PixelRange){lowest, highest, poison == 0};
}

static void localise(Backend *backend, const Rof *rof, double *differences) {
    const NormShape norm = grid_norm(rof->grid);
    const DifferenceStrides strides = grid_difference_strides(rof->grid);
    const int64_t pixels = grid_pixels(rof->grid), sites = grid_size(rof->grid) / norm.channels;
#pragma omp parallel for schedule(static)                                                          \
    num_threads(team_size(backend, 4 * grid_differences(rof->grid)))
    for (int64_t site = 0; site < sites; site++) {
        rof_localise_at(rof, norm, strides, pixels, site / pixels, site % pixels, differences);
    }
}

/* Adds up the fine lines of one coarse line, each in pairs. `first` is that of their pixels. */
SPECIALISED void coarsen_line(const Axes *axes, Precision precision, const void *fine,
                              int64_t first, void *coarse, int64_t target) {
    const unsigned across = open_directions(axes, first) & ~(1U << DIRECTION_RIGHT);
    const int64_t columns = axes->extents[DIRECTION_RIGHT];
    const double share = ldexp(0.5, -__builtin_popcount(across));
    unsigned some = 0;
    do {
        const int64_t line = pixel_beyond(axes, first, some);
        for (int64_t j = 0; j < columns; j += 2) {
            const double pair = share * load_real(fine, line + j, precision) +
                                share * load_real(fine, line + j + (j + 1 < columns), precision);
            store_real(coarse, target + j / 2, precision,
                       pair + (some ? load_real(coarse, target + j / 2, precision) : 0));
        }
        some = next_subset(some, across);
    } while (some);
}

static void coarsen(Backend *backend, Grid grid, Precision stored, const void *fine, void *coarse) {
    const Grid halved = grid_halved(grid);
    const Axes axes = grid_axes(grid), coarse_axes = grid_axes(halved);
    const int64_t lines = grid_lines(halved);
#pragma omp parallel for schedule(static) num_threads(team_for_lines(backend, halved))
    for (int64_t n = 0; n < grid.channels * lines; n++) {
        const int64_t first = n / lines * grid_pixels(grid) +
                              fine_pixel(&axes, &coarse_axes, n % lines * halved.columns);
        WITH_PRECISION(stored,
                       coarsen_line(&axes, precision, fine, first, coarse, n * halved.columns));
    }
}

void AT_THIS_LEVEL(bind_rof_image)(Backend *backend) {
    backend->rof.load = load;
    backend->rof.localise = localise;
    backend->rof.coarsen = coarsen;
}

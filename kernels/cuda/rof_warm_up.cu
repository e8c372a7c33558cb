// The fused warm-up of the ROF model.
//
// A block keeps a tile of the state in registers for DEPTH iterations, and passes neighbours
// through shared memory. Each iteration spoils one more ring of the tile, so tiles overlap and only
// their cores are written. They go to a second copy of the state, which no block is reading.
#include "cuda/pixels.cuh"
#include "cuda/taut_string.cuh"
#include "math/rof_certificate.h"

namespace {

constexpr int DEPTH = 4;
constexpr int TILE_ROWS = 32, ROWS_PER_THREAD = 4, THREAD_ROWS = TILE_ROWS / ROWS_PER_THREAD;

// Three channels need three times the registers.
template <int GROUP>
constexpr int TILE_COLUMNS = GROUP == 1 ? 2 * WARP : WARP;

template <typename REAL>
struct Formulas {
#define TYPED(name) name
#include "math/rof_step.h"
#undef TYPED
};

__device__ float inverse_norm(float square) {
    return rsqrtf(square);
}

__device__ double inverse_norm(double square) {
    return inverse_root(square);
}

// The memory holds planar pictures: the image, then two copies of q and y, each with a picture per
// direction. These are the ones of a flat grid.
enum { Q_DOWN, Q_RIGHT, Y_DOWN, Y_RIGHT };

template <typename Real>
struct Sweep {
    Grid grid;
    int64_t size;
    const Real *image, *from;
    Real *to;
    Real radius;
    int depth;
    Real momentum[DEPTH];
};

template <typename Real>
struct Cell {
    Real image, q_down, q_right, y_down, y_right;
};

template <int GROUP>
FORMULA int64_t tiles_across(Grid grid) {
    return parts_of(grid.columns, TILE_COLUMNS<GROUP> - 2 * DEPTH);
}

FORMULA int64_t tiles_down(Grid grid) {
    return parts_of(grid.rows, TILE_ROWS - 2 * DEPTH);
}

// One thread's pixels: ROWS_PER_THREAD of one column. Those outside the picture are and stay zero.
template <typename Real, int GROUP>
class Strip {
    using F = Formulas<Real>;
    static constexpr int COLUMNS = TILE_COLUMNS<GROUP>;

    const Sweep<Real> &sweep;
    const int x = int(threadIdx.x), first_y = int(threadIdx.y) * ROWS_PER_THREAD;
    int64_t channel, first_row, column;
    Cell<Real> cells[GROUP][ROWS_PER_THREAD];

    __device__ bool is_inside(int r) const {
        return first_row + r >= 0 && first_row + r < sweep.grid.rows && column >= 0 &&
               column < sweep.grid.columns;
    }

    __device__ int64_t index_of(int c, int r) const {
        return ((channel + c) * sweep.grid.rows + first_row + r) * sweep.grid.columns + column;
    }

    // The gradient step on y. Its two barriers also fence off the next call's writes.
    __device__ __forceinline__ void descend(Cell<Real> (&own)[ROWS_PER_THREAD]) {
        __shared__ Real down[TILE_ROWS][COLUMNS], right[TILE_ROWS][COLUMNS], u[TILE_ROWS][COLUMNS];
#pragma unroll
        for (int r = 0; r < ROWS_PER_THREAD; r++) {
            down[first_y + r][x] = own[r].y_down;
            right[first_y + r][x] = own[r].y_right;
        }
        __syncthreads();
#pragma unroll
        for (int r = 0; r < ROWS_PER_THREAD; r++) {
            const int y = first_y + r;
            u[y][x] = F::rof_primal(own[r].image, y > 0 ? down[y - 1][x] : 0, own[r].y_down,
                                    x > 0 ? right[y][x - 1] : 0, own[r].y_right);
        }
        __syncthreads();
#pragma unroll
        for (int r = 0; r < ROWS_PER_THREAD; r++) {
            const int y = first_y + r;
            if (is_inside(r) && first_row + r + 1 < sweep.grid.rows && y + 1 < TILE_ROWS) {
                own[r].y_down = F::rof_descend(2, own[r].y_down, u[y + 1][x] - u[y][x]);
            }
            if (is_inside(r) && column + 1 < sweep.grid.columns && x + 1 < COLUMNS) {
                own[r].y_right = F::rof_descend(2, own[r].y_right, u[y][x + 1] - u[y][x]);
            }
        }
    }

  public:
    __device__ __forceinline__ Strip(const Sweep<Real> &sweep, int64_t tile) : sweep(sweep) {
        const int64_t across = tiles_across<GROUP>(sweep.grid), down = tiles_down(sweep.grid);
        channel = tile / across / down;
        first_row = tile / across % down * (TILE_ROWS - 2 * DEPTH) - DEPTH + first_y;
        column = tile % across * (COLUMNS - 2 * DEPTH) - DEPTH + x;
#pragma unroll
        for (int n = 0; n < GROUP * ROWS_PER_THREAD; n++) {
            const int c = n / ROWS_PER_THREAD, r = n % ROWS_PER_THREAD;
            cells[c][r] = {};
            if (is_inside(r)) {
                const Real *from = sweep.from + index_of(c, r);
                cells[c][r] = {sweep.image[index_of(c, r)], from[Q_DOWN * sweep.size],
                               from[Q_RIGHT * sweep.size], from[Y_DOWN * sweep.size],
                               from[Y_RIGHT * sweep.size]};
            }
        }
    }

    __device__ __forceinline__ void iterate(Real momentum) {
#pragma unroll
        for (int c = 0; c < GROUP; c++) {
            descend(cells[c]);
        }
#pragma unroll
        for (int r = 0; r < ROWS_PER_THREAD; r++) {
            Real down = F::rof_least_square(), right = down;
#pragma unroll
            for (int c = 0; c < GROUP; c++) {
                down += cells[c][r].y_down * cells[c][r].y_down;
                right += cells[c][r].y_right * cells[c][r].y_right;
            }
            if (sweep.grid.anisotropic) {
                down = F::rof_shrinkage(inverse_norm(down), sweep.radius);
                right = F::rof_shrinkage(inverse_norm(right), sweep.radius);
            } else {
                down = right = F::rof_shrinkage(inverse_norm(down + right), sweep.radius);
            }
#pragma unroll
            for (int c = 0; c < GROUP; c++) {
                Cell<Real> &cell = cells[c][r];
                F::rof_advance(down * cell.y_down, momentum, &cell.q_down, &cell.y_down);
                F::rof_advance(right * cell.y_right, momentum, &cell.q_right, &cell.y_right);
            }
        }
    }

    __device__ __forceinline__ void store_core() const {
#pragma unroll
        for (int n = 0; n < GROUP * ROWS_PER_THREAD; n++) {
            const int c = n / ROWS_PER_THREAD, r = n % ROWS_PER_THREAD, y = first_y + r;
            if (is_inside(r) && x >= DEPTH && x < COLUMNS - DEPTH && y >= DEPTH &&
                y < TILE_ROWS - DEPTH) {
                Real *to = sweep.to + index_of(c, r);
                to[Q_DOWN * sweep.size] = cells[c][r].q_down;
                to[Q_RIGHT * sweep.size] = cells[c][r].q_right;
                to[Y_DOWN * sweep.size] = cells[c][r].y_down;
                to[Y_RIGHT * sweep.size] = cells[c][r].y_right;
            }
        }
    }
};

template <typename Real, int GROUP>
__global__ void __launch_bounds__(TILE_COLUMNS<GROUP> *THREAD_ROWS, 1)
    sweep_tiles(const __grid_constant__ Sweep<Real> sweep, int64_t tiles) {
    for (int64_t tile = blockIdx.x; tile < tiles; tile += gridDim.x) {
        Strip<Real, GROUP> strip(sweep, tile);
        for (int level = 0; level < sweep.depth; level++) {
            strip.iterate(sweep.momentum[level]);
        }
        strip.store_core();
    }
}

template <typename Real, int GROUP>
void launch_tiles(Backend *backend, const Sweep<Real> &sweep) {
    const Grid grid = sweep.grid;
    const int64_t tiles = tiles_across<GROUP>(grid) * tiles_down(grid) * (grid.channels / GROUP);
    launch<sweep_tiles<Real, GROUP>>(backend, {tiles, dim3(TILE_COLUMNS<GROUP>, THREAD_ROWS)},
                                     sweep, tiles);
}

// Before a first row, column or slice lies a last one, where y is zero in that direction.
template <typename Real>
__device__ Real primal_at(const Sweep<Real> &sweep, Spacing s, int64_t k) {
    const Real *down = sweep.from + s.directions * sweep.size, *right = down + sweep.size;
    Real pixel = sweep.image[k];
    if (s.directions > DIRECTION_BACK) {
        const Real *back = right + sweep.size;
        pixel += (k >= s.slice ? back[k - s.slice] : 0) - back[k];
    }
    return Formulas<Real>::rof_primal(pixel, k >= s.row ? down[k - s.row] : 0, down[k],
                                      k > 0 ? right[k - 1] : 0, right[k]);
}

// One iteration on any grid and in either form, a thread per site.
template <typename Real>
__global__ void step_sites(const __grid_constant__ Sweep<Real> sweep, Spacing s, int64_t sites,
                           const double *differences, DifferenceStrides strides) {
    using F = Formulas<Real>;
    const int64_t size = sweep.size, first_y = s.directions * size;
    const int64_t pixels = size / sweep.grid.channels;
    for (int64_t site = first_element(); site < sites; site += element_stride()) {
        const Place at = place_of(sweep.grid, site);
        const Neighbours has = at.has;
        int64_t own = site + at.channel * (strides.channel - pixels); // among the differences
        Real squares[MAX_DIRECTIONS] = {};
        for (int64_t k = site; k < size; k += sites, own += strides.channel) {
            const Real u = primal_at(sweep, s, k);
#pragma unroll
            for (int d = 0; d < MAX_DIRECTIONS; d++) {
                if (d < s.directions) {
                    const Real ahead =
                        has_next(has, d) ? primal_at(sweep, s, k + step_along(s, d)) : u;
                    const int64_t entry = first_y + d * size + k;
                    const Real fixed =
                        differences ? Real(differences[own + d * strides.direction]) : 0;
                    const Real y =
                        F::rof_descend(s.directions, sweep.from[entry], ahead - u + fixed);
                    sweep.to[entry] = y;
                    squares[d] += y * y;
                }
            }
        }
#pragma unroll
        for (int d = 0; d < MAX_DIRECTIONS; d++) {
            const Real square = s.anisotropic ? squares[d] : squares[0] + squares[1] + squares[2];
            const Real factor =
                F::rof_shrinkage(inverse_norm(F::rof_least_square() + square), sweep.radius);
            for (int64_t k = d * size + site; d < s.directions && k < (d + 1) * size; k += sites) {
                Real q = sweep.from[k], *y = sweep.to + first_y + k;
                F::rof_advance(factor * *y, sweep.momentum[0], &q, y);
                sweep.to[k] = q;
            }
        }
    }
}

template <typename Real>
void iterate_in(Backend *backend, const Rof *rof, RofWarmUp *state, int64_t first, int64_t end) {
    const Grid grid = rof->grid;
    const int64_t size = grid_size(grid), group = grid_group(grid), sites = sites_of(grid);
    const bool has_tiles = !grid.slices && !rof->differences && (group == 1 || group == 3);
    Real *image = static_cast<Real *>(state->memory), *copy = image + size;
    while (first < end) {
        Real *from = static_cast<Real *>(state->dual.values);
        Real *to = from == copy ? copy + 2 * grid_differences(grid) : copy;
        const auto depth = int(at_most(end - first, has_tiles ? DEPTH : 1));
        Sweep<Real> sweep = {grid, size, image, from, to, Real(state->radius), depth, {}};
        for (int level = 0; level < depth; level++) {
            sweep.momentum[level] = Formulas<Real>::rof_momentum(first++);
        }
        if (!has_tiles) {
            launch<step_sites<Real>>(backend, shape_for(sites, MAX_BLOCKS), sweep, spacing_of(grid),
                                     sites, rof->differences, grid_difference_strides(grid));
        } else if (group == 1) {
            launch_tiles<Real, 1>(backend, sweep);
        } else {
            launch_tiles<Real, 3>(backend, sweep);
        }
        state->dual.values = to;
    }
}

void iterate(Backend *backend, const Rof *rof, RofWarmUp *state, int64_t first, int64_t count) {
    // Otherwise the host would run seconds ahead, and an interruption would take as long.
    if (cuda_of(backend)->iterations_queued) {
        cuda_wait(backend);
    }
    const auto in_precision = state->precision == FLOAT32 ? iterate_in<float> : iterate_in<double>;
    in_precision(backend, rof, state, first, first + count);
    cuda_of(backend)->iterations_queued = true;
}

void start(Backend *backend, const Rof *problem, const RofWarmUp *previous, RofWarmUp *state) {
    const Rof rof = *problem;
    const int64_t size = grid_size(rof.grid), copy_size = 2 * grid_differences(rof.grid);
    const Precision precision = state->precision;
    const size_t bytes = precision_bytes(precision);
    void *memory = state->memory = backend_allocate(backend, size + 2 * copy_size, bytes);
    if (!memory) {
        return;
    }
    void *copy = static_cast<char *>(memory) + size_t(size) * bytes;
    state->dual = {copy, precision, rof.grid.columns, grid_pixels(rof.grid), size, 0};
    const auto *carried = static_cast<const float *>(previous ? previous->dual.values : nullptr);
    const double scale = rof_image_scale(rof);
    for_each(backend, size, [=] __device__(int64_t k) {
        store_real(memory, k, precision, (rof.image[k] - rof.centre) * scale);
        for (int64_t entry = k; entry < copy_size; entry += size) {
            store_real(copy, entry, precision, carried ? carried[entry] : 0);
        }
    });
}

} // namespace

void cuda_bind_rof_warm_up(Backend *backend) {
    backend->rof.start = start;
    backend->rof.iterate = iterate;
    backend->rof.taut_string = cuda_taut_string;
}

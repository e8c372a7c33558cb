// The fused warm-up of the ROF model.
//
// A block keeps a tile of the state in registers for DEPTH iterations, and passes neighbours
// through shared memory. Each iteration spoils one more ring of the tile, so tiles overlap and only
// their cores are written. They go to a second copy of the state, which no block is reading.
#include "cuda/pixels.cuh"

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

// The memory holds planar pictures: the image, then two copies of these.
enum { Q_DOWN, Q_RIGHT, Y_DOWN, Y_RIGHT, PLANES };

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
                own[r].y_down = F::rof_descend(own[r].y_down, u[y + 1][x] - u[y][x]);
            }
            if (is_inside(r) && column + 1 < sweep.grid.columns && x + 1 < COLUMNS) {
                own[r].y_right = F::rof_descend(own[r].y_right, u[y][x + 1] - u[y][x]);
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
            Real square = F::rof_least_square();
#pragma unroll
            for (int c = 0; c < GROUP; c++) {
                const Cell<Real> &cell = cells[c][r];
                square += cell.y_down * cell.y_down + cell.y_right * cell.y_right;
            }
            const Real factor = F::rof_shrinkage(inverse_norm(square), sweep.radius);
#pragma unroll
            for (int c = 0; c < GROUP; c++) {
                Cell<Real> &cell = cells[c][r];
                F::rof_advance(factor * cell.y_down, momentum, &cell.q_down, &cell.y_down);
                F::rof_advance(factor * cell.y_right, momentum, &cell.q_right, &cell.y_right);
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

template <typename Real>
__device__ Real primal_at(const Sweep<Real> &sweep, int64_t k, bool has_up, bool has_left) {
    const Real *down = sweep.from + Y_DOWN * sweep.size, *right = sweep.from + Y_RIGHT * sweep.size;
    return Formulas<Real>::rof_primal(sweep.image[k], has_up ? down[k - sweep.grid.columns] : 0,
                                      down[k], has_left ? right[k - 1] : 0, right[k]);
}

// One iteration on any number of coupled channels, a thread per pixel.
template <typename Real>
__global__ void step_pixels(const __grid_constant__ Sweep<Real> sweep) {
    using F = Formulas<Real>;
    const int64_t size = sweep.size, columns = sweep.grid.columns;
    const int64_t pixels = sweep.grid.rows * columns;
    for (int64_t pixel = first_element(); pixel < pixels; pixel += element_stride()) {
        const Neighbours has = place_of(sweep.grid, pixel).has;
        Real square = F::rof_least_square();
        for (int64_t k = pixel; k < size; k += pixels) {
            const Real u = primal_at(sweep, k, has.up, has.left);
            const Real below = has.down ? primal_at(sweep, k + columns, true, has.left) : u;
            const Real beside = has.right ? primal_at(sweep, k + 1, has.up, true) : u;
            const Real down = F::rof_descend(sweep.from[Y_DOWN * size + k], below - u);
            const Real right = F::rof_descend(sweep.from[Y_RIGHT * size + k], beside - u);
            sweep.to[Y_DOWN * size + k] = down;
            sweep.to[Y_RIGHT * size + k] = right;
            square += down * down + right * right;
        }
        const Real factor = F::rof_shrinkage(inverse_norm(square), sweep.radius);
        for (int64_t k = pixel; k < 2 * size; k += pixels) { // both directions
            Real q = sweep.from[Q_DOWN * size + k], *y = sweep.to + Y_DOWN * size + k;
            F::rof_advance(factor * *y, sweep.momentum[0], &q, y);
            sweep.to[Q_DOWN * size + k] = q;
        }
    }
}

template <typename Real>
void iterate_in(Backend *backend, Grid grid, RofWarmUp *state, int64_t first, int64_t end) {
    const int64_t size = grid_size(grid), group = grid_group(grid);
    Real *image = static_cast<Real *>(state->memory), *copy = image + size;
    while (first < end) {
        Real *from = static_cast<Real *>(state->dual.values);
        Real *to = from == copy ? copy + PLANES * size : copy;
        const auto depth = int(at_most(end - first, group == 1 || group == 3 ? DEPTH : 1));
        Sweep<Real> sweep = {grid, size, image, from, to, Real(state->radius), depth, {}};
        for (int level = 0; level < depth; level++) {
            sweep.momentum[level] = Formulas<Real>::rof_momentum(first++);
        }
        if (group == 1) {
            launch_tiles<Real, 1>(backend, sweep);
        } else if (group == 3) {
            launch_tiles<Real, 3>(backend, sweep);
        } else {
            launch<step_pixels<Real>>(backend, shape_for(size / group, MAX_BLOCKS), sweep);
        }
        state->dual.values = to;
    }
}

void iterate(Backend *backend, Grid grid, RofWarmUp *state, int64_t first, int64_t count) {
    // Otherwise the host would run seconds ahead, and an interruption would take as long.
    if (cuda_of(backend)->iterations_queued) {
        cuda_wait(backend);
    }
    const auto in_precision = state->precision == FLOAT32 ? iterate_in<float> : iterate_in<double>;
    in_precision(backend, grid, state, first, first + count);
    cuda_of(backend)->iterations_queued = true;
}

void start(Backend *backend, const Rof *problem, const RofWarmUp *previous, RofWarmUp *state) {
    const Rof rof = *problem;
    const int64_t size = grid_size(rof.grid);
    const Precision precision = state->precision;
    const size_t bytes = precision_bytes(precision);
    void *memory = state->memory = backend_allocate(backend, (1 + 2 * PLANES) * size, bytes);
    if (!memory) {
        return;
    }
    void *copy = static_cast<char *>(memory) + size_t(size) * bytes;
    state->dual = {copy, precision, rof.grid.columns, rof.grid.rows * rof.grid.columns, size, 0};
    const auto *carried = static_cast<const float *>(previous ? previous->dual.values : nullptr);
    const double scale = 1 / rof.range;
    for_each(backend, size, [=] __device__(int64_t k) {
        store_real(memory, k, precision, (rof.image[k] - rof.centre) * scale);
        for (int64_t entry = k; entry < PLANES * size; entry += size) {
            store_real(copy, entry, precision, carried ? carried[entry] : 0);
        }
    });
}

} // namespace

void cuda_bind_rof_warm_up(Backend *backend) {
    backend->rof.start = start;
    backend->rof.iterate = iterate;
}

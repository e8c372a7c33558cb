#include "cpu/dissection.h"

#include <stdlib.h>

/* A smaller box costs more in bookkeeping than splitting it saves. */
enum { LEAF_PIXELS = 16, PIXELS_WORTH_A_TASK = 2048 };
/* Subtrees differ in size, and processors in speed. */
enum { TASKS_PER_THREAD = 8 };

typedef struct {
    Front *fronts; /* NULL while they are only counted */
    int32_t count, group;
    int64_t factor_size;
} Planner;

static int32_t min_of(int32_t a, int32_t b) {
    return a < b ? a : b;
}

/* The part of a box that touches the region. */
static Box beside(Box box, Box region) {
    const int32_t top = -min_of(-box.top, 1 - region.top);
    const int32_t left = -min_of(-box.left, 1 - region.left);
    const int32_t rows = min_of(box.top + box.rows, region.top + region.rows + 1) - top;
    const int32_t columns = min_of(box.left + box.columns, region.left + region.columns + 1) - left;
    return rows > 0 && columns > 0 ? (Box){top, left, rows, columns} : (Box){0};
}

/* Returns the line between the halves. */
static Box split(Box region, Box halves[2]) {
    Box line;
    halves[0] = halves[1] = region;
    if (region.rows > region.columns) {
        halves[0].rows = region.rows / 2;
        line = (Box){region.top + halves[0].rows, region.left, 1, region.columns};
        halves[1].top = line.top + 1;
        halves[1].rows = region.rows - halves[0].rows - 1;
    } else {
        halves[0].columns = region.columns / 2;
        line = (Box){region.top, region.left + halves[0].columns, region.rows, 1};
        halves[1].left = line.left + 1;
        halves[1].columns = region.columns - halves[0].columns - 1;
    }
    return line;
}

static Front front_of(Box pivots, Box region, const Front *parent, int32_t group) {
    const int32_t unknowns = pivots.rows * pivots.columns * group;
    Front front = {.boxes = {pivots}};
    front.size = front.pivots = (unknowns + COLUMN_GROUP - 1) / COLUMN_GROUP * COLUMN_GROUP;
    for (int k = 0, used = 1; k < FRONT_BOXES; k++) {
        const Box piece = beside(parent->boxes[k], region);
        if (piece.rows > 0) {
            front.boxes[used] = piece;
            front.first[used++] = front.size;
            front.size += piece.rows * piece.columns * group;
        }
    }
    front.size++;
    return front;
}

/* Plans a subtree whose work space starts at `work`, and returns where that ends. */
static int64_t plan(Planner *self, Box region, const Front *parent, int64_t work, int tasks) {
    const int64_t pixels = (int64_t)region.rows * region.columns;
    const int32_t index = self->count++;
    Box halves[2];
    const Box pivots = pixels > LEAF_PIXELS ? split(region, halves) : region;
    Front front = front_of(pivots, region, parent, self->group);
    front.forks = tasks > 1 && pixels > PIXELS_WORTH_A_TASK;
    front.work = work;
    const int64_t own_end =
        work + strip_offset(strips_of(front.size)) + STRIP; /* for a masked read */
    int64_t end = own_end;
    for (int k = 0; k < 2 && pixels > LEAF_PIXELS; k++) {
        front.children[k] = self->count;
        const int64_t reach =
            plan(self, halves[k], &front, front.forks ? end : own_end, (tasks + 1) / 2);
        end = reach > end ? reach : end;
    }
    front.factor = self->factor_size;
    for (int64_t r = 0; r < strips_of(front.size); r++) {
        self->factor_size += factor_columns(&front, r) * STRIP;
    }
    if (self->fronts) {
        self->fronts[index] = front;
    }
    return end;
}

GridFactor *dissection_create(Backend *backend, Grid grid) {
    const Box whole = {0, 0, (int32_t)grid.rows, (int32_t)grid.columns};
    const Front outside = {0};
    const Planner fresh = {.group = (int32_t)grid_group(grid)};
    Planner counter = fresh, planner = fresh;
    if (grid_size(grid) >= INT32_MAX) {
        backend_fail(backend, PDFLOW_ERROR_ARGUMENT,
                     "the picture is too large for the direct solver");
        return NULL;
    }
    int tasks = backend->threads > 1 ? TASKS_PER_THREAD * backend->threads : 1;
    int64_t work_size = plan(&counter, whole, &outside, 0, tasks);
    /* Each task has work space of its own. */
    while (tasks > 1 && !backend_has_room(backend, 1.3 * sizeof(double) *
                                                       (double)(work_size + counter.factor_size))) {
        counter = fresh;
        tasks /= 2;
        work_size = plan(&counter, whole, &outside, 0, tasks);
    }
    GridFactor made = {.grid = grid};
    made.fronts = planner.fronts = backend_allocate(backend, counter.count, sizeof(Front));
    made.work = backend_allocate(backend, work_size, sizeof(double));
    made.factor = backend_allocate(backend, counter.factor_size, sizeof(double));
    GridFactor *self = backend->error ? NULL : malloc(sizeof *self);
    if (!self) {
        backend_fail_for_memory(backend, sizeof *self);
        return NULL;
    }
    plan(&planner, whole, &outside, 0, tasks);
    *self = made;
    return self;
}

void dissection_destroy(GridFactor *self) {
    free(self);
}

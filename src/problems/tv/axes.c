#include "problems/tv/axes.h"

/* Shorter rows leave the vector units idle, so such a picture is solved on its side. */
enum { SHORT_ROW = 32 };

static void exchange(int64_t *const values[MAX_DIRECTIONS], int a, int b) {
    const int64_t first = *values[a];
    *values[a] = *values[b];
    *values[b] = first;
}

static void turn_picture(Picture *picture, int a, int b) {
    exchange((int64_t *[]){&picture->row_stride, &picture->column_stride, &picture->slice_stride},
             a, b);
}

static void turn(RofView *view, int a, int b) {
    exchange((int64_t *[]){&view->grid.rows, &view->grid.columns, &view->grid.slices}, a, b);
    turn_picture(&view->image, a, b);
    turn_picture(&view->outputs.u, a, b);
    Picture *lambda = view->outputs.lambda;
    for (int d = 0; d < MAX_DIRECTIONS; d++) {
        turn_picture(&lambda[d], a, b);
    }
    const Picture first = lambda[a];
    lambda[a] = lambda[b];
    lambda[b] = first;
}

RofView rof_arrange(RofView view) {
    Grid *grid = &view.grid;
    if (grid->slices > 1 && (grid->rows == 1 || grid->columns == 1)) {
        turn(&view, grid->rows == 1 ? DIRECTION_DOWN : DIRECTION_RIGHT, DIRECTION_BACK);
    }
    if (grid->slices == 1) {
        grid->slices = 0;
    }
    if (grid->columns < SHORT_ROW && (grid->rows > grid->columns || grid->slices > grid->columns)) {
        turn(&view, DIRECTION_RIGHT, grid->slices > grid->rows ? DIRECTION_BACK : DIRECTION_DOWN);
    }
    grid->anisotropic = grid->anisotropic && grid->rows > 1;
    return view;
}

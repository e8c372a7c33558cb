#include "cpu/panels.h"
#include "cpu/loops.h"

enum { LANE_BYTES = VECTOR_BYTES < 32 ? VECTOR_BYTES : 32 };
typedef double Lanes __attribute__((vector_size(LANE_BYTES), aligned(8), may_alias));
/* As many rows at a time as keep their sums in registers. */
enum { VECTORS = PANEL * sizeof(double) / LANE_BYTES, ROWS = 8 / VECTORS };

typedef union {
    double lane[PANEL];
    Lanes vector[VECTORS];
} Row;

/* A supernode's columns from the panel's rows on, and their multiples in each of its columns. */
typedef struct {
    const int *rows;
    const double *columns[WIDEST_SUPERNODE];
    Row factors[WIDEST_SUPERNODE];
} Source;

SPECIALISED void update_rows(const Source *source, int width, int first, int count, Row *work) {
    Row sums[ROWS];
    UNROLLED
    for (int i = 0; i < count; i++) {
        sums[i] = work[source->rows[first + i]];
    }
    for (int c = 0; c < width; c++) {
        UNROLLED
        for (int i = 0; i < count; i++) {
            UNROLLED
            for (int v = 0; v < VECTORS; v++) {
                sums[i].vector[v] -= source->columns[c][first + i] * source->factors[c].vector[v];
            }
        }
    }
    UNROLLED
    for (int i = 0; i < count; i++) {
        work[source->rows[first + i]] = sums[i];
    }
}

static const Row UNITS[PANEL] = {{{1, 0, 0, 0}}, {{0, 1, 0, 0}}, {{0, 0, 1, 0}}, {{0, 0, 0, 1}}};

/* The first of a column's entries, each in the lane of its row. It is built in registers. */
SPECIALISED Row head_of(const int *rows, const double *column, int count, int panel) {
    Row head = {{0}};
    for (int i = 0; i < count && rows[i] < panel + PANEL; i++) {
        UNROLLED
        for (int v = 0; v < VECTORS; v++) {
            head.vector[v] += column[i] * UNITS[rows[i] - panel].vector[v];
        }
    }
    return head;
}

SPECIALISED void update_panel(const Panels *self, PanelUpdate update, int width, int panel) {
    Source source;
    source.rows = self->indices + self->starts[update.first + 1] - update.rows;
    for (int c = 0; c < width; c++) {
        source.columns[c] = self->values + self->starts[update.first + c + 1] - update.rows;
        const Row head = head_of(source.rows, source.columns[c], update.rows, panel);
        UNROLLED
        for (int v = 0; v < VECTORS; v++) {
            source.factors[c].vector[v] = head.vector[v] * self->pivots[update.first + c];
        }
    }
    int i = 0;
    for (; width > 1 && i + ROWS <= update.rows; i += ROWS) {
        update_rows(&source, width, i, ROWS, (Row *)self->work);
    }
    for (; width > 1 && i + 2 <= update.rows; i += 2) {
        update_rows(&source, width, i, 2, (Row *)self->work);
    }
    for (; i < update.rows; i++) {
        update_rows(&source, width, i, 1, (Row *)self->work);
    }
}

/* Takes column j out of its lane, and updates the later lanes with it. */
SPECIALISED void finish_column(const Panels *self, int panel, int lane) {
    const int j = panel + lane, count = self->starts[j + 1] - self->starts[j];
    const int *rows = self->indices + self->starts[j];
    double *column = self->values + self->starts[j];
    Row *work = (Row *)self->work, head = {{0}};
    const double inverse = 1 / (self->pivots[j] += work[j].lane[lane]);
    work[j] = head;
    for (int i = 0; i < count && rows[i] < panel + PANEL; i++) {
        UNROLLED
        for (int v = 0; v < VECTORS; v++) {
            head.vector[v] +=
                (column[i] + work[rows[i]].lane[lane]) * UNITS[rows[i] - panel].vector[v];
        }
    }
    for (int i = 0; i < count; i++) {
        Row *row = &work[rows[i]];
        const double entry = column[i] = (column[i] + row->lane[lane]) * inverse;
        UNROLLED
        for (int v = 0; v < VECTORS; v++) {
            row->vector[v] = row->vector[v] * (1 - UNITS[lane].vector[v]) - entry * head.vector[v];
        }
    }
}

static bool eliminate(const Panels *self) {
    for (int panel = 0; panel < self->size; panel += PANEL) {
        const int *range = self->update_starts + panel / PANEL;
        for (const PanelUpdate *update = self->updates + range[0];
             update < self->updates + range[1]; update++) {
            if (update->end - update->first == 1) {
                update_panel(self, *update, 1, panel);
            } else {
                update_panel(self, *update, update->end - update->first, panel);
            }
        }
        for (int lane = 0; lane < PANEL && panel + lane < self->size; lane++) {
            finish_column(self, panel, lane);
        }
    }
    bool is_regular = true;
    for (int j = 0; j < self->size; j++) {
        is_regular &= self->pivots[j] != 0 && fabs(self->pivots[j]) < INFINITY;
    }
    return is_regular;
}

void AT_THIS_LEVEL(bind_panels)(Backend *backend) {
    backend->sparse_ldl.eliminate = eliminate;
}

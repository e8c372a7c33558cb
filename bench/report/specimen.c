#include "specimen.h"

#include <math.h>

enum { COLUMNS_PER_ROW = 4, ENTRIES_PER_COLUMN = 10, ROWS_PER_NON_ZERO = 10 };

static Specimen dense(Bench *bench, double entries) {
    const int64_t rows = llround(sqrt(entries / COLUMNS_PER_ROW));
    return (Specimen){
        .system = planted_random(bench, rows, COLUMNS_PER_ROW * rows, 0, rows / ROWS_PER_NON_ZERO)};
}

static Specimen sparse(Bench *bench, double entries) {
    const int64_t rows = llround(entries / ENTRIES_PER_COLUMN / COLUMNS_PER_ROW);
    return (Specimen){.system = planted_random(bench, rows, COLUMNS_PER_ROW * rows,
                                               ENTRIES_PER_COLUMN, rows / ROWS_PER_NON_ZERO)};
}

static Specimen dct(Bench *bench, double columns) {
    const int64_t rows = llround(columns / COLUMNS_PER_ROW);
    return (Specimen){
        .system = planted_dct(bench, rows, COLUMNS_PER_ROW * rows, rows / ROWS_PER_NON_ZERO)};
}

static Specimen picture(Bench *bench, double pixels) {
    return (Specimen){.picture = problem_denoising(bench, NULL, llround(sqrt(pixels)), 0.1, 10)};
}

static pdflow_error recover(Specimen *self, const pdflow_options *options, pdflow_report *report) {
    const Planted *system = &self->system;
    const pdflow_l1_problem problem = {
        .size = sizeof problem, .A = &system->A, .b = system->b, .b_length = system->A.rows};
    return pdflow_l1(&problem, options, system->x, NULL, report);
}

static pdflow_error denoise(Specimen *self, const pdflow_options *options, pdflow_report *report) {
    return self->picture.solve(&self->picture, options, report);
}

static pdflow_error deblur(Specimen *self, const pdflow_options *options, pdflow_report *report) {
    static const double PSF[] = {0.0625, 0.125, 0.0625, 0.125, 0.25, 0.125, 0.0625, 0.125, 0.0625};
    const pdflow_restore_problem problem = {.size = sizeof problem,
                                            .data = self->picture.data,
                                            .rows = self->picture.rows,
                                            .columns = self->picture.columns,
                                            .psf = PSF,
                                            .psf_rows = 3,
                                            .psf_columns = 3,
                                            .weight = 0.05};
    return pdflow_restore(&problem, options, self->picture.solution, report);
}

const Kind KINDS[KIND_COUNT] = {
    {"l1 with a dense A", "entries", 1024, 1 << 18, false, dense, recover},
    {"l1 with a sparse A", "entries", 1024, 1 << 15, false, sparse, recover},
    {"l1 with a DCT", "columns", 64, 1 << 13, true, dct, recover},
    {"denoising", "pixels", 256, 1 << 16, false, picture, denoise},
    {"deblurring", "pixels", 256, 1 << 14, false, picture, deblur}};

void specimen_free(Specimen *self) {
    planted_free(&self->system);
    problem_free(&self->picture);
}

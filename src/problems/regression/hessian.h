/* The Hessian H of the loss on a working set, in host memory. A move d is remembered by its image,
   from which any entry of H d follows. */
#ifndef PDFLOW_PROBLEMS_REGRESSION_HESSIAN_H
#define PDFLOW_PROBLEMS_REGRESSION_HESSIAN_H

#include "problems/regression/design.h"
#include "problems/regression/penalty.h"
#include "support/vector.h"

/* Small, so that a working set stays in the cache. Rounding B to float32 costs H no more of its
   conditioning than forming B'B in float64 would. */
typedef struct {
    int32_t row;
    float value;
} PackedEntry;

/* For a dense A it is the Gram matrix, and the image is H d. For a sparse one H = B'B - c c', and
   the image is B d followed by <c, d>. */
typedef struct {
    Backend *host;
    int64_t size;

    Matrix gram;
    bool is_approximate; /* it was summed in float32 */

    int64_t rows, *starts;
    PackedEntry *entries; /* of the columns of B */
    double *centres;      /* c */
} Hessian;

/* For these columns of a sparse A, with the rows scaled if scales are given. False if they do not
   fit. */
bool hessian_pack(Hessian *H, Pool *pool, const Design *A, const int64_t *columns,
                  const double *row_scales);

static inline int64_t hessian_image_size(const Hessian *H) {
    return H->entries ? H->rows + 1 : H->size;
}

/* Adds the image of a move of entry j. */
static inline void hessian_add_move(const Hessian *H, int64_t j, double move, double *image) {
    if (!H->entries) {
        const double *column = (const double *)H->gram.values + j * H->gram.leading;
        vector_add(H->host, H->size, move, column, image);
        return;
    }
    const PackedEntry *e = H->entries + H->starts[j], *end = H->entries + H->starts[j + 1];
    for (; e + 1 < end; e += 2) {
        image[e[0].row] += move * e[0].value;
        image[e[1].row] += move * e[1].value;
    }
    if (e < end) {
        image[e->row] += move * e->value;
    }
    image[H->rows] += move * H->centres[j];
}

/* Entry j of H d. Four sums hide the latency of an addition. */
static inline double hessian_entry(const Hessian *H, int64_t j, const double *image) {
    if (!H->entries) {
        return image[j];
    }
    const PackedEntry *e = H->entries + H->starts[j], *end = H->entries + H->starts[j + 1];
    double sums[4] = {0};
    for (; e + 3 < end; e += 4) {
        sums[0] += e[0].value * image[e[0].row];
        sums[1] += e[1].value * image[e[1].row];
        sums[2] += e[2].value * image[e[2].row];
        sums[3] += e[3].value * image[e[3].row];
    }
    for (; e < end; e++) {
        sums[0] += e->value * image[e->row];
    }
    return (sums[0] + sums[1]) + (sums[2] + sums[3]) - H->centres[j] * image[H->rows];
}

/* <d, H e> */
double hessian_inner(const Hessian *H, const double *d, const double *d_image,
                     const double *e_image);

/* At least the largest eigenvalue of the group's block. `zeros` is an image, and stays zero. */
double hessian_block_bound(const Hessian *H, Group group, double *zeros);

/* The lower triangle of the selected rows and columns. */
void hessian_gather(const Hessian *H, Selection support, Matrix out);

/* For the entries of x that are not zero. Times are estimated nanoseconds. */
typedef struct {
    double count;
    double sweep_time, gather_time;
} SupportCost;

SupportCost hessian_support_cost(const Hessian *H, const double *x);

#endif

/* The Hessian H of the loss on a working set, in host memory. A move d is remembered by its image,
   from which any entry of H d follows. */
#ifndef PDFLOW_PROBLEMS_REGRESSION_HESSIAN_H
#define PDFLOW_PROBLEMS_REGRESSION_HESSIAN_H

#include "problems/regression/penalty.h"
#include "support/vector.h"

/* For a dense A it is the Gram matrix, and the image is H d. For a sparse one H = B'B - c c', and
   the image is B d followed by <c, d>. */
typedef struct {
    Backend *host;
    Matrix gram;
    Csr columns;           /* B' */
    const double *centres; /* c */
} Hessian;

static inline int64_t hessian_image_size(const Hessian *H) {
    return H->centres ? H->columns.columns + 1 : H->gram.rows;
}

/* Adds the image of a move of entry j. */
static inline void hessian_add_move(const Hessian *H, int64_t j, double move, double *image) {
    if (!H->centres) {
        const double *column = (const double *)H->gram.values + j * H->gram.leading;
        vector_add(H->host, H->gram.rows, move, column, image);
        return;
    }
    const Csr B = H->columns;
    for (int64_t k = B.starts[j], end = B.starts[j + 1]; k < end; k++) {
        image[B.indices[k]] += move * B.values[k];
    }
    image[B.columns] += move * H->centres[j];
}

/* Entry j of H d. */
static inline double hessian_entry(const Hessian *H, int64_t j, const double *image) {
    if (!H->centres) {
        return image[j];
    }
    const Csr B = H->columns;
    const int64_t end = B.starts[j + 1];
    double even = 0, odd = -H->centres[j] * image[B.columns];
    int64_t k = B.starts[j];
    for (; k + 1 < end; k += 2) {
        even += B.values[k] * image[B.indices[k]];
        odd += B.values[k + 1] * image[B.indices[k + 1]];
    }
    return (k < end ? even + B.values[k] * image[B.indices[k]] : even) + odd;
}

/* <d, H e> */
double hessian_inner(const Hessian *H, const double *d, const double *d_image,
                     const double *e_image);

/* At least the largest eigenvalue of the group's block. `zeros` is an image, and stays zero. */
double hessian_block_bound(const Hessian *H, Group group, double *zeros);

/* The lower triangle of the selected rows and columns. */
void hessian_gather(const Hessian *H, Selection entries, Matrix out);

/* What it costs to read every entry of H d, and to add a move of every entry of x that is not zero.
 */
double hessian_sweep_nanoseconds(const Hessian *H, const double *x);

#endif

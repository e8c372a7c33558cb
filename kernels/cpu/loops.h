/* The files in loops/ are compiled once per SIMD level, with SIMD_LEVEL set to its name. */
#ifndef PDFLOW_CPU_LOOPS_H
#define PDFLOW_CPU_LOOPS_H

#include "cpu/team.h"
#include "math/formula.h"

#define JOIN_NAMES(name, level) name##_##level
#define EXPAND_AND_JOIN(name, level) JOIN_NAMES(name, level)
#define AT_THIS_LEVEL(name) EXPAND_AND_JOIN(name, SIMD_LEVEL)

/* For a loop body that its callers specialise by passing constants. */
#define SPECIALISED static inline __attribute__((always_inline))

/* The widest registers, for the few loops that the compiler does not keep in them by itself. */
#if defined(__AVX512F__)
#define VECTOR_BYTES 64
#elif defined(__AVX2__)
#define VECTOR_BYTES 32
#else
#define VECTOR_BYTES 16
#endif
typedef double Doubles __attribute__((vector_size(VECTOR_BYTES), aligned(8), may_alias));
typedef float Floats __attribute__((vector_size(VECTOR_BYTES), aligned(4), may_alias));

/* Each file enters its operations in the table. */
void AT_THIS_LEVEL(bind_vector)(Backend *backend);
void AT_THIS_LEVEL(bind_prox)(Backend *backend);
void AT_THIS_LEVEL(bind_terms)(Backend *backend);
void AT_THIS_LEVEL(bind_residual)(Backend *backend);
void AT_THIS_LEVEL(bind_barrier)(Backend *backend);
void AT_THIS_LEVEL(bind_dense_products)(Backend *backend);
void AT_THIS_LEVEL(bind_dense_import)(Backend *backend);
void AT_THIS_LEVEL(bind_dense_sums)(Backend *backend);
void AT_THIS_LEVEL(bind_sparse)(Backend *backend);
void AT_THIS_LEVEL(bind_panels)(Backend *backend);
void AT_THIS_LEVEL(bind_cg)(Backend *backend);
void AT_THIS_LEVEL(bind_stencil)(Backend *backend);
void AT_THIS_LEVEL(bind_grid_factor)(Backend *backend);
void AT_THIS_LEVEL(bind_graph)(Backend *backend);
void AT_THIS_LEVEL(bind_rof_warm_up)(Backend *backend);
void AT_THIS_LEVEL(bind_rof_point)(Backend *backend);
void AT_THIS_LEVEL(bind_rof_baselines)(Backend *backend);
void AT_THIS_LEVEL(bind_split)(Backend *backend);
void AT_THIS_LEVEL(bind_blur)(Backend *backend);
void AT_THIS_LEVEL(bind_restore)(Backend *backend);
void AT_THIS_LEVEL(bind_loops)(Backend *backend);

#endif

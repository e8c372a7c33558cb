/* The Fortran interface of BLAS and LAPACK, as far as it is used. */
#ifndef PDFLOW_CPU_BLAS_H
#define PDFLOW_CPU_BLAS_H

#include <stddef.h>

/* Fortran passes the length of each character argument after all others. */
typedef size_t Length;

void sgemm_(const char *trans_a, const char *trans_b, const int *m, const int *n, const int *k,
            const float *alpha, const float *a, const int *lda, const float *b, const int *ldb,
            const float *beta, float *c, const int *ldc, Length, Length);
void dgemm_(const char *trans_a, const char *trans_b, const int *m, const int *n, const int *k,
            const double *alpha, const double *a, const int *lda, const double *b, const int *ldb,
            const double *beta, double *c, const int *ldc, Length, Length);
void ssyrk_(const char *uplo, const char *trans, const int *n, const int *k, const float *alpha,
            const float *a, const int *lda, const float *beta, float *c, const int *ldc, Length,
            Length);
void dsyrk_(const char *uplo, const char *trans, const int *n, const int *k, const double *alpha,
            const double *a, const int *lda, const double *beta, double *c, const int *ldc, Length,
            Length);
void strsv_(const char *uplo, const char *trans, const char *diag, const int *n, const float *a,
            const int *lda, float *x, const int *step, Length, Length, Length);
void dtrsv_(const char *uplo, const char *trans, const char *diag, const int *n, const double *a,
            const int *lda, double *x, const int *step, Length, Length, Length);
void spotrf_(const char *uplo, const int *n, float *a, const int *lda, int *info, Length);
void dpotrf_(const char *uplo, const int *n, double *a, const int *lda, int *info, Length);
void dgeqrt_(const int *m, const int *n, const int *block, double *a, const int *lda, double *t,
             const int *ldt, double *work, int *info);
void dtrtri_(const char *uplo, const char *diag, const int *n, double *a, const int *lda, int *info,
             Length, Length);
void dgesdd_(const char *job, const int *m, const int *n, double *a, const int *lda, double *s,
             double *u, const int *ldu, double *vt, const int *ldvt, double *work,
             const int *work_size, int *integer_work, int *info, Length);

#ifdef PDFLOW_OPENBLAS
char *openblas_get_config(void);
char *openblas_get_corename(void);
int openblas_get_parallel(void);
int openblas_get_num_threads(void);
void openblas_set_num_threads(int threads);
#endif

#ifdef PDFLOW_OPENBLAS_WHEEL
typedef void WheelFunction(void);
/* Loads the library on first use. NULL if that fails. */
WheelFunction *wheel_function(const char *name);

#define FROM_WHEEL(name) ((__typeof__(&(name)))wheel_function("scipy_" #name))
#define sgemm_(...) FROM_WHEEL(sgemm_)(__VA_ARGS__)
#define dgemm_(...) FROM_WHEEL(dgemm_)(__VA_ARGS__)
#define ssyrk_(...) FROM_WHEEL(ssyrk_)(__VA_ARGS__)
#define dsyrk_(...) FROM_WHEEL(dsyrk_)(__VA_ARGS__)
#define strsv_(...) FROM_WHEEL(strsv_)(__VA_ARGS__)
#define dtrsv_(...) FROM_WHEEL(dtrsv_)(__VA_ARGS__)
#define spotrf_(...) FROM_WHEEL(spotrf_)(__VA_ARGS__)
#define dpotrf_(...) FROM_WHEEL(dpotrf_)(__VA_ARGS__)
#define dgeqrt_(...) FROM_WHEEL(dgeqrt_)(__VA_ARGS__)
#define dtrtri_(...) FROM_WHEEL(dtrtri_)(__VA_ARGS__)
#define dgesdd_(...) FROM_WHEEL(dgesdd_)(__VA_ARGS__)
#define openblas_get_config(...) FROM_WHEEL(openblas_get_config)(__VA_ARGS__)
#define openblas_get_corename(...) FROM_WHEEL(openblas_get_corename)(__VA_ARGS__)
#define openblas_get_parallel(...) FROM_WHEEL(openblas_get_parallel)(__VA_ARGS__)
#define openblas_get_num_threads(...) FROM_WHEEL(openblas_get_num_threads)(__VA_ARGS__)
#define openblas_set_num_threads(...) FROM_WHEEL(openblas_set_num_threads)(__VA_ARGS__)
#endif

#endif

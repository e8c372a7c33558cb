/* The Fortran interface of BLAS and LAPACK, as far as it is used. */
#ifndef PDFLOW_CPU_BLAS_H
#define PDFLOW_CPU_BLAS_H

#include <stddef.h>

#ifdef PDFLOW_SCIPY_OPENBLAS
#define dgemm_ scipy_dgemm_
#define ssyrk_ scipy_ssyrk_
#define dsyrk_ scipy_dsyrk_
#define strsv_ scipy_strsv_
#define dtrsv_ scipy_dtrsv_
#define spotrf_ scipy_spotrf_
#define dpotrf_ scipy_dpotrf_
#define dgeqrt_ scipy_dgeqrt_
#define dtrtri_ scipy_dtrtri_
#define dgesdd_ scipy_dgesdd_
#define openblas_get_config scipy_openblas_get_config
#define openblas_get_corename scipy_openblas_get_corename
#define openblas_get_parallel scipy_openblas_get_parallel
#define openblas_get_num_threads scipy_openblas_get_num_threads
#define openblas_set_num_threads scipy_openblas_set_num_threads
#endif

/* Fortran passes the length of each character argument after all others. */
typedef size_t Length;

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

#endif

// A forward and a backward cuFFT plan for a batch of real lines. Start from a zeroed one.
#ifndef PDFLOW_CUDA_REAL_FFT_CUH
#define PDFLOW_CUDA_REAL_FFT_CUH

#include "cuda/context.h"
#include "math/cosine.h"

struct RealFft {
    cufftHandle plans[2];
    int plan_count;

    void create(Backend *backend, long long length, long long batch) {
        for (int k = 0; k < 2; k++) {
            size_t work_bytes = 0;
            LIBRARY_CALL(backend, cufftCreate, &plans[k]);
            plan_count += !backend->error;
            LIBRARY_CALL(backend, cufftMakePlanMany64, plans[k], 1, &length, nullptr, 1, 0, nullptr,
                         1, 0, k == 0 ? CUFFT_D2Z : CUFFT_Z2D, batch, &work_bytes);
            LIBRARY_CALL(backend, cufftSetStream, plans[k], cuda_of(backend)->stream);
        }
    }

    void destroy(Backend *backend) const {
        cuda_wait(backend);
        for (int k = 0; k < plan_count; k++) {
            cuda_of(backend)->libraries.call_cufftDestroy(plans[k]);
        }
    }

    // Both may overwrite their input.
    void forward(Backend *backend, double *lines, Complex *spectrum) const {
        LIBRARY_CALL(backend, cufftExecD2Z, plans[0], lines,
                     reinterpret_cast<cufftDoubleComplex *>(spectrum));
    }

    void backward(Backend *backend, Complex *spectrum, double *lines) const {
        LIBRARY_CALL(backend, cufftExecZ2D, plans[1],
                     reinterpret_cast<cufftDoubleComplex *>(spectrum), lines);
    }
};

#endif

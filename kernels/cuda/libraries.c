#include "cuda/context.h"

#include <dlfcn.h>
#include <stdio.h>
#include <string.h>

/* The loader's own path comes first, then the toolkit that built this. The library then stays
   loaded, so that the next solve starts at once. */
static void *open_library(Backend *backend, const char *stem, int version) {
    if (backend->error) {
        return NULL;
    }
    char path[1024];
    snprintf(path, sizeof path, "%s/lib%s.so.%d", PDFLOW_CUDA_LIBRARY_DIRECTORY, stem, version);
    const char *name = strrchr(path, '/') + 1;
    void *library = dlopen(name, RTLD_LAZY);
    if (!library && !(library = dlopen(path, RTLD_LAZY))) {
        backend_fail(backend, PDFLOW_ERROR_DEVICE, "the CUDA library %s cannot be loaded: %s", name,
                     dlerror());
    }
    return library;
}

static void find_function(Backend *backend, void *library, const char *name, void *pointer) {
    void *address = library ? dlsym(library, name) : NULL;
    if (!address) {
        backend_fail(backend, PDFLOW_ERROR_DEVICE, "a CUDA library is too old: it lacks %s", name);
    }
    memcpy(pointer, &address, sizeof address);
}

void cuda_libraries_load(Backend *backend, unsigned wanted, CudaLibraries *libraries) {
#define FIND(name) find_function(backend, library, #name, &libraries->call_##name);
    if (wanted & CUDA_DENSE) {
        void *library = open_library(backend, "cublas", CUBLAS_VER_MAJOR);
        CUBLAS_FUNCTIONS(FIND)
        library = open_library(backend, "cusolver", CUSOLVER_VER_MAJOR);
        CUSOLVER_FUNCTIONS(FIND)
    }
    if (wanted & CUDA_SPARSE) {
        void *library = open_library(backend, "cusparse", CUSPARSE_VER_MAJOR);
        CUSPARSE_FUNCTIONS(FIND)
    }
    if (wanted & CUDA_FFT) {
        void *library = open_library(backend, "cufft", CUFFT_VER_MAJOR);
        CUFFT_FUNCTIONS(FIND)
    }
#undef FIND
}

void cuda_libraries_start(Backend *backend, cudaStream_t stream) {
    CudaLibraries *libraries = &cuda_of(backend)->libraries;
    if (libraries->call_cublasCreate_v2) {
        LIBRARY_CALL(backend, cublasCreate_v2, &libraries->blas);
        LIBRARY_CALL(backend, cublasSetStream_v2, libraries->blas, stream);
        LIBRARY_CALL(backend, cusolverDnCreate, &libraries->solver);
        LIBRARY_CALL(backend, cusolverDnSetStream, libraries->solver, stream);
        LIBRARY_CALL(backend, cusolverDnCreateParams, &libraries->solver_options);
    }
    if (libraries->call_cusparseCreate) {
        LIBRARY_CALL(backend, cusparseCreate, &libraries->sparse);
        LIBRARY_CALL(backend, cusparseSetStream, libraries->sparse, stream);
    }
}

void cuda_libraries_stop(CudaLibraries *libraries) {
    if (libraries->sparse) {
        libraries->call_cusparseDestroy(libraries->sparse);
    }
    if (libraries->solver_options) {
        libraries->call_cusolverDnDestroyParams(libraries->solver_options);
    }
    if (libraries->solver) {
        libraries->call_cusolverDnDestroy(libraries->solver);
    }
    if (libraries->blas) {
        libraries->call_cublasDestroy_v2(libraries->blas);
    }
}

bool cuda_library_check(Backend *backend, const char *function, int status) {
    const int out_of_memory = strstr(function, "cublas")     ? (int)CUBLAS_STATUS_ALLOC_FAILED
                              : strstr(function, "cusolver") ? (int)CUSOLVER_STATUS_ALLOC_FAILED
                              : strstr(function, "cufft")    ? (int)CUFFT_ALLOC_FAILED
                                                             : (int)CUSPARSE_STATUS_ALLOC_FAILED;
    if (status == out_of_memory) {
        backend_fail(backend, PDFLOW_ERROR_MEMORY, "not enough GPU memory for %s", function);
    } else if (status != 0) {
        backend_fail(backend, PDFLOW_ERROR_DEVICE, "%s failed with status %d", function, status);
    }
    return !backend->error;
}

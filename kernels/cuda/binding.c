/*
 * cudaSetDevice starts a context, which takes time and hundreds of megabytes, and a thread that has
 * none counts as being on GPU 0. So the way back is through the driver, which can bind no context.
 */
#include "cuda/context.h"

#include <cuda.h>
#include <dlfcn.h>
#include <string.h>

static void *driver_function(Backend *backend, const char *name) {
    void *driver = dlopen("libcuda.so.1", RTLD_LAZY); /* which the runtime has loaded */
    void *address = driver ? dlsym(driver, name) : NULL;
    if (!address) {
        backend_fail(backend, PDFLOW_ERROR_DEVICE, "the CUDA driver lacks %s", name);
    }
    return address;
}

static bool driver_check(Backend *backend, const char *function, CUresult result) {
    if (result != CUDA_SUCCESS) {
        backend_fail(backend, PDFLOW_ERROR_DEVICE, "the CUDA driver's %s failed with status %d",
                     function, (int)result);
    }
    return result == CUDA_SUCCESS;
}

/* True if there is a way back to it. */
static bool note_callers_context(Backend *backend, Binding *binding) {
    void *get = driver_function(backend, "cuCtxGetCurrent");
    void *set = driver_function(backend, "cuCtxSetCurrent");
    __typeof__(&cuCtxGetCurrent) get_current = NULL;
    memcpy(&get_current, &get, sizeof get);
    binding->set_current = set;
    return get && set &&
           driver_check(backend, "cuCtxGetCurrent", get_current(&binding->callers_context));
}

void binding_enter(Backend *backend) {
    CudaContext *cuda = cuda_of(backend);
    Binding *binding = &cuda->binding;
    int current = 0;
    const cudaError_t error = cudaGetDevice(&current);
    cuda_check(backend, "cudaGetDevice", error);
    binding->has_switched =
        (error != cudaSuccess || current != cuda->index) && note_callers_context(backend, binding);
    if (binding->has_entered || !backend->error) {
        binding->has_entered = cuda_check(backend, "cudaSetDevice", cudaSetDevice(cuda->index)) ||
                               binding->has_entered;
    }
}

void binding_leave(Backend *backend) {
    Binding *binding = &cuda_of(backend)->binding;
    if (binding->has_switched) {
        __typeof__(&cuCtxSetCurrent) set_current = NULL;
        memcpy(&set_current, &binding->set_current, sizeof set_current);
        driver_check(backend, "cuCtxSetCurrent", set_current(binding->callers_context));
        binding->has_switched = false;
    }
}

/* Binds the calling thread to the back end's GPU, and back to what it had. */
#ifndef PDFLOW_CUDA_BINDING_H
#define PDFLOW_CUDA_BINDING_H

#include "backend.h"

#ifdef __cplusplus
extern "C" {
#endif

struct CUctx_st;

typedef struct {
    bool has_entered;  /* at any time, so that there may be something to free */
    bool has_switched; /* away from the context below, which may be none */
    struct CUctx_st *callers_context;
    void *set_current; /* the driver's cuCtxSetCurrent */
} Binding;

/* Both work after an error too, since closing needs the device. */
void binding_enter(Backend *backend);
void binding_leave(Backend *backend);

#ifdef __cplusplus
}
#endif

#endif

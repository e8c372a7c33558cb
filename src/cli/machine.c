#include "cli/machine.h"

static pdflow_info describe_build(void) {
    pdflow_info info = PDFLOW_INIT(pdflow_info);
    pdflow_get_info(&info);
    return info;
}

typedef struct {
    char text[128];
} ProcessorName;

static ProcessorName processor_name(void) {
    ProcessorName name = {"unknown processor"};
    FILE *file = fopen("/proc/cpuinfo", "re");
    char line[256];
    while (file && fgets(line, sizeof line, file) &&
           sscanf(line, "model name : %127[^\n]", name.text) != 1) {
    }
    if (file) {
        fclose(file);
    }
    return name;
}

void machine_summarise(const pdflow_options *options, char *text, size_t size) {
    const pdflow_info info = describe_build();
    pdflow_gpu_info gpu = PDFLOW_INIT(pdflow_gpu_info);
    const bool has_gpu = options->device != PDFLOW_DEVICE_CPU &&
                         pdflow_get_gpu_info(options->device_index, &gpu) == PDFLOW_OK;
    const int threads = options->threads > 0 ? options->threads : info.threads;
    snprintf(text, size, "pdflow %s on %s, %d threads, %s, %.15s (%s), %s", info.version,
             processor_name().text, threads, info.simd, info.blas, info.blas_kernel,
             has_gpu ? gpu.name : "no GPU");
}

void machine_print(void) {
    const pdflow_info info = describe_build();
    printf("version          %s\n", info.version);
    printf("processor        %s\n", processor_name().text);
    printf("SIMD             %s\n", info.simd);
    printf("threads          %d\n", (int)info.threads);
    printf("memory           %.1f GB available\n", (double)pdflow_available_memory() / 1e9);
    printf("BLAS             %s\n", info.blas);
    printf("BLAS kernel      %s%s\n", info.blas_kernel,
           info.blas_is_slow ? " (slow: it does not use this processor's AVX2)" : "");
    printf("sparse Cholesky  %s\n",
           info.sparse_cholesky[0] != '\0' ? info.sparse_cholesky : "none");
    printf("sparse LDL'      %s\n", info.has_ldl ? "yes" : "no");
    printf("FFTW, CVODE      %s, %s\n", info.has_fftw ? "yes" : "no",
           info.has_cvode ? "yes" : "no");
    pdflow_gpu_info gpu = PDFLOW_INIT(pdflow_gpu_info);
    int index = 0;
    for (; pdflow_get_gpu_info(index, &gpu) == PDFLOW_OK; index++) {
        printf("GPU %-12d %s, %.1f GB, compute capability %.1f, driver for CUDA %d.%d\n", index,
               gpu.name, (double)gpu.memory_bytes / 1e9, gpu.compute_capability / 10.0,
               gpu.driver_version / 1000, gpu.driver_version % 1000 / 10);
    }
    if (index == 0) {
        printf("GPUs             none: %s\n", gpu.message);
    }
}

void machine_print_json(Json *json) {
    const pdflow_info info = describe_build();
    json_string(json, "version", info.version);
    json_string(json, "simd", info.simd);
    json_integer(json, "threads", info.threads);
    json_integer(json, "memory_bytes", pdflow_available_memory());
    json_string(json, "blas", info.blas);
    json_string(json, "blas_kernel", info.blas_kernel);
    json_boolean(json, "blas_is_slow", info.blas_is_slow != 0);
    json_string(json, "sparse_cholesky", info.sparse_cholesky);
    json_boolean(json, "has_ldl", info.has_ldl != 0);
    json_boolean(json, "has_fftw", info.has_fftw != 0);
    json_boolean(json, "has_cvode", info.has_cvode != 0);
    json_begin_array(json, "gpus");
    pdflow_gpu_info gpu = PDFLOW_INIT(pdflow_gpu_info);
    for (int index = 0; pdflow_get_gpu_info(index, &gpu) == PDFLOW_OK; index++) {
        Json element = json_begin_element(json);
        json_string(&element, "name", gpu.name);
        json_integer(&element, "memory_bytes", gpu.memory_bytes);
        json_integer(&element, "compute_capability", gpu.compute_capability);
        json_integer(&element, "driver_version", gpu.driver_version);
        json_end_element(&element);
    }
    json_end_array(json);
}

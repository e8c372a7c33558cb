/* pdflow info: this build, on this machine. */
#include "cli/command.h"
#include "cli/json.h"

static void print_text(const pdflow_info *info) {
    printf("version          %s\n", info->version);
    printf("SIMD             %s\n", info->simd);
    printf("threads          %d\n", (int)info->threads);
    printf("memory           %.1f GB available\n", (double)pdflow_available_memory() / 1e9);
    printf("BLAS             %s\n", info->blas);
    printf("BLAS kernel      %s%s\n", info->blas_kernel,
           info->blas_is_slow ? " (slow: it does not use this processor's AVX2)" : "");
    printf("sparse Cholesky  %s\n",
           info->sparse_cholesky[0] != '\0' ? info->sparse_cholesky : "none");
    printf("GPUs             none: this build runs on the CPU only\n");
}

static void print_json(const pdflow_info *info) {
    Json json = json_begin(stdout);
    json_string(&json, "version", info->version);
    json_string(&json, "simd", info->simd);
    json_integer(&json, "threads", info->threads);
    json_integer(&json, "memory_bytes", pdflow_available_memory());
    json_string(&json, "blas", info->blas);
    json_string(&json, "blas_kernel", info->blas_kernel);
    json_boolean(&json, "blas_is_slow", info->blas_is_slow != 0);
    json_string(&json, "sparse_cholesky", info->sparse_cholesky);
    json_end(&json);
}

static ExitCode execute(const Arguments *arguments) {
    pdflow_info info = PDFLOW_INIT(pdflow_info);
    if (pdflow_get_info(&info) != PDFLOW_OK) {
        return console_fail(&(Fault){FAULT_RESOURCE, "cannot examine this machine"});
    }
    (arguments->json ? print_json : print_text)(&info);
    return console_finish();
}

const Command INFO_COMMAND = {
    .name = "info",
    .flag_groups = FLAGS_COMMON,
    .summary = "show the version, SIMD level, BLAS and devices",
    .description = "Shows what this build uses on this machine, and says if its BLAS is slow.\n",
    .execute = execute,
};

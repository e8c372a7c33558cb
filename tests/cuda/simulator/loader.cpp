// The linker routes the back end's dlopen and dlsym here.
#include "cuda/simulator/internals.h"

#include <cstring>
#include <map>

using namespace simulator;

namespace {

std::map<std::string, void *> &functions() {
    static std::map<std::string, void *> all;
    return all;
}

// A library's handle is the prefix of its functions.
char prefixes[][16] = {"cublas", "cusolver", "cusparse", "cufft"};
char driver_prefix[] = "cuCtx";

} // namespace

void simulator::export_function(const char *name, void *address) {
    functions()[name] = address;
}

// NOLINTBEGIN(bugprone-reserved-identifier)
extern "C" void *__real_dlopen(const char *path, int flags);
extern "C" void *__real_dlsym(void *library, const char *name);

extern "C" void *__wrap_dlopen(const char *path, int flags) {
    if (strstr(path, "openblas")) {
        return __real_dlopen(path, flags);
    }
    if (strcmp(path, "libcuda.so.1") == 0) {
        return driver_prefix;
    }
    const std::string &missing = machine.missing_library;
    for (char *prefix : prefixes) {
        if (strstr(path, prefix) && (missing.empty() || !strstr(path, missing.c_str()))) {
            return prefix;
        }
    }
    return nullptr;
}

extern "C" void *__wrap_dlsym(void *library, const char *name) {
    if (strncmp(name, "cu", 2) != 0) {
        return __real_dlsym(library, name);
    }
    Call call;
    const auto found = functions().find(name);
    const bool is_there = found != functions().end() &&
                          found->first.rfind(static_cast<const char *>(library), 0) == 0;
    return is_there && !call.fails() ? found->second : nullptr;
}

extern "C" const char *__wrap_dlerror() {
    return "no such file";
}
// NOLINTEND(bugprone-reserved-identifier)

#include "pdflow/pdflow.h"

#define NAME_IN(names, value)                                                                      \
    ((size_t)(value) < sizeof(names) / sizeof *(names) ? (names)[value] : NULL)

const char *pdflow_status_name(pdflow_status status) {
    static const char *const NAMES[] = {"none",        "solved",  "iteration_limit", "time_limit",
                                        "interrupted", "stalled", "infeasible",      "unbounded"};
    return NAME_IN(NAMES, status);
}

const char *pdflow_method_name(pdflow_method method) {
    static const char *const NAMES[] = {"auto", "im-pd",  "semi-pdpg", "alb",
                                        "pdhg", "a-admm", "fgp"};
    return NAME_IN(NAMES, method);
}

const char *pdflow_device_name(pdflow_device device) {
    static const char *const NAMES[] = {"auto", "cpu", "cuda"};
    return NAME_IN(NAMES, device);
}

#ifndef PDFLOW_TESTS_PTX_LAUNCH_H
#define PDFLOW_TESTS_PTX_LAUNCH_H

#include "cuda/ptx/runtime/translated.h"

#include <vector>

namespace ptx {

// Those that hold PTX which the translator does not know, and so cannot be launched.
std::vector<Entry> untranslated_kernels();

} // namespace ptx

#endif

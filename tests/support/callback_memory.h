// How a problem's callbacks reach their vectors. Each back end defines these, and checks in them
// that the pointers and the stream are of its kind.
#ifndef PDFLOW_TESTS_SUPPORT_CALLBACK_MEMORY_H
#define PDFLOW_TESTS_SUPPORT_CALLBACK_MEMORY_H

#include "support/values.h"

Values read_argument(int64_t count, const double *vector, void *stream);
void write_result(const Values &values, double *vector, void *stream);

#endif

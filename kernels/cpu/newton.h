#ifndef PDFLOW_CPU_NEWTON_H
#define PDFLOW_CPU_NEWTON_H

#include "backend.h"

void bind_newton(Backend *backend);

#endif

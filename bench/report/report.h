/* pdflow-bench gpu-report: one Markdown page on how this build fares on a GPU. */
#ifndef PDFLOW_BENCH_REPORT_H
#define PDFLOW_BENCH_REPORT_H

#include "cli/console.h"
#include "paper/bench.h"

/* It times the start of CUDA, so nothing may have run in this process yet. */
ExitCode report_write(const Bench *bench);

#endif

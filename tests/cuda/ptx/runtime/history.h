// Who has touched each byte of a range of memory. Two accesses race if one of them writes and
// nothing orders them, whichever the simulator happened to run first.
#ifndef PDFLOW_TESTS_PTX_HISTORY_H
#define PDFLOW_TESTS_PTX_HISTORY_H

#include "cuda/ptx/runtime/thread.h"

#include <vector>

namespace ptx {

class History {
  public:
    explicit History(u32 bytes) : cells((bytes >> WIDEST_SHIFT) + 1) {}

    void record_global(u32 offset, u32 bytes, Use use, int line) {
        for_each_cell(offset, bytes, [=](Cell &cell) { cell.record(use, line); });
    }

    // Each block has shared memory of its own, so what earlier ones did there is void.
    void record_shared(u32 offset, u32 bytes, Use use, int line) {
        for_each_cell(offset, bytes, [=](Cell &cell) {
            if (!is_of_this_block(cell.written)) {
                if (use != Use::WRITE) {
                    fail("a read of unset shared memory", line);
                }
                cell = {};
            }
            cell.record(use, line);
        });
    }

  private:
    static constexpr u32 WIDEST_SHIFT = 3;
    static constexpr u16 SEVERAL_THREADS = 0xffff;

    struct Cell {
        Moment written, read;

        void record(Use use, int line) {
            demand_order(written, line);
            if (use == Use::WRITE) {
                demand_order(read, line);
                written = running.now;
            } else if (use == Use::READ_ONLY && written.epoch != 0) {
                fail("a read-only load of what the kernel wrote", line);
            } else if (comes_first(read)) {
                read = running.now;
            } else {
                // The earlier epoch stays: if it is another block's, it races with any later write.
                read.thread = SEVERAL_THREADS;
            }
        }
    };

    static void demand_order(Moment then, int line) {
        if (!comes_first(then)) {
            fail(is_of_this_block(then) ? "a race within a block" : "a race between blocks", line);
        }
    }

    template <typename Visit>
    void for_each_cell(u32 offset, u32 bytes, Visit visit) {
        while (bytes >> shift == 0) {
            halve_cells();
        }
        for (u32 k = offset >> shift; k < (offset + bytes) >> shift; k++) {
            visit(cells[k]);
        }
    }

    void halve_cells() {
        cells.resize(2 * cells.size());
        for (u64 k = cells.size() - 1; k > 0; k--) {
            cells[k] = cells[k / 2];
        }
        shift--;
    }

    // A cell is as wide as the narrowest access so far, which is exact since all are aligned.
    u32 shift = WIDEST_SHIFT;
    std::vector<Cell> cells;
};

} // namespace ptx

#endif

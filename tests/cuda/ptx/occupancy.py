"""Usage: python -m ptx.occupancy OBJECT...

Fails unless a multiprocessor holds two blocks of each hot kernel, for every architecture built:
one can then compute while the other waits. The figures are those that ptxas records for the driver.
"""

import math
import re
import struct
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from .translator.elf import sections, string_at
from .translator.fatbin import MACHINE_CODE, images

HOT_FILES = {"cg", "dense", "newton", "prox", "rof_warm_up", "stencil", "vector"}
# A tile in float64 needs most of a multiprocessor's registers.
EXEMPT = re.compile(r"sweep_tilesId")
SKIPPED = 77

WARP, BLOCK = 32, 256  # the largest block of a kernel without launch bounds
REGISTERS, REGISTER_STEP = 65536, 8
# Attributes in the sections .nv.info and .nv.info.KERNEL.
WITH_PAYLOAD, MAX_THREADS, REGISTER_COUNT = 0x04, 0x05, 0x2F
SYMBOL_BYTES = 24


@dataclass(frozen=True)
class Kernel:
    name: str
    architecture: int
    threads: int
    registers: int
    shared_bytes: int

    def resident_blocks(self) -> int:
        """On the smallest multiprocessor that runs this code."""
        threads, shared, reserved = (
            (1024, 64 << 10, 0) if self.architecture < 80 else (1536, 100 << 10, 1 << 10)
        )
        block = rounded_up(self.threads, WARP)
        return min(
            threads // block,
            REGISTERS // (block * rounded_up(self.registers, REGISTER_STEP)),
            shared // max(self.shared_bytes + reserved, 1),
        )


def rounded_up(count: int, step: int) -> int:
    return math.ceil(count / step) * step


def attributes(info: bytes, wanted: int) -> Iterator[tuple[int, ...]]:
    offset = 0
    while offset < len(info):
        form, attribute, size = struct.unpack_from("<BBH", info, offset)
        offset += 4
        if form == WITH_PAYLOAD:
            if attribute == wanted:
                yield struct.unpack_from(f"<{size // 4}I", info, offset)
            offset += size


def kernels_of(architecture: int, machine_code: bytes) -> Iterator[Kernel]:
    named = {section.name: section for section in sections(machine_code)}
    for symbol, registers in attributes(named[".nv.info"].data, REGISTER_COUNT):
        (name_offset,) = struct.unpack_from("<I", named[".symtab"].data, symbol * SYMBOL_BYTES)
        name = string_at(named[".strtab"].data, name_offset)
        bounds = next(attributes(named[f".nv.info.{name}"].data, MAX_THREADS), (BLOCK,))
        shared = named.get(f".nv.shared.{name}")
        yield Kernel(name, architecture, math.prod(bounds), registers, shared.size if shared else 0)


def main(objects: list[Path]) -> int:
    by_file = {path.name.split(".")[0]: path for path in objects}
    built = [
        image for file in HOT_FILES for image in images(by_file[file].read_bytes(), MACHINE_CODE)
    ]
    if not built:
        print("These architectures have no machine code.")
        return SKIPPED
    hot = [k for image in built for k in kernels_of(*image) if not EXEMPT.search(k.name)]
    crowded = [kernel for kernel in hot if kernel.resident_blocks() < 2]
    print(*crowded, f"{len(crowded)} of {len(hot)} leave no room for a second block.", sep="\n")
    return 0 if hot and not crowded else 1


if __name__ == "__main__":
    sys.exit(main([Path(argument) for argument in sys.argv[1:]]))

"""The device code that nvcc embeds in an object. Not every toolkit has cuobjdump to extract it."""

import ctypes
import struct
from collections.abc import Iterator
from ctypes.util import find_library

from .elf import sections

PTX, MACHINE_CODE = 1, 2

MAGIC = 0xBA55ED50
# Magic, bytes of this header, bytes of all images.
HEADER = struct.Struct("<I2xHQ")
# Kind, bytes of this header, bytes stored, of which compressed, architecture, flags, bytes in full.
IMAGE_HEADER = struct.Struct("<H2xIQI8xI8xQ8xQ")
LZ4, ZSTD = 0x2000, 0x8000


def images(host_object: bytes, kind: int) -> Iterator[tuple[int, bytes]]:
    """Each image of a kind, after its architecture."""
    fatbin = next(section.data for section in sections(host_object) if section.name == ".nv_fatbin")
    magic, start, length = HEADER.unpack_from(fatbin)
    if magic != MAGIC:
        raise ValueError("the object's device code has an unknown format")
    end = start + length
    while start < end:
        found, header, stored, packed, architecture, flags, full = IMAGE_HEADER.unpack_from(
            fatbin, start
        )
        image = fatbin[start + header : start + header + stored]
        start += header + stored
        if found == kind:
            yield architecture, expand(image[:packed], flags, full) if packed else image


def oldest_ptx(host_object: bytes) -> str:
    """The PTX that most cards can run."""
    _, text = min(images(host_object, PTX))
    return text.rstrip(b"\0").decode()


def expand(packed: bytes, flags: int, size: int) -> bytes:
    full = ctypes.create_string_buffer(size)
    if flags & ZSTD:
        zstd = ctypes.CDLL(find_library("zstd"))
        written = zstd.ZSTD_decompress(
            full, ctypes.c_size_t(size), packed, ctypes.c_size_t(len(packed))
        )
    elif flags & LZ4:
        lz4 = ctypes.CDLL(find_library("lz4"))
        written = lz4.LZ4_decompress_safe(packed, full, len(packed), size)
    else:
        raise ValueError("the object's device code has an unknown compression")
    if written != size:
        raise ValueError("the object's device code is damaged")
    return full.raw

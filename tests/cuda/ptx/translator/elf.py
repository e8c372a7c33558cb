"""The sections of a 64-bit little-endian ELF file: a host object, or a GPU's machine code."""

import struct
from dataclasses import dataclass


@dataclass(frozen=True)
class Section:
    name: str
    size: int  # also of one that takes no room in the file
    data: bytes


def sections(elf: bytes) -> list[Section]:
    (table,) = struct.unpack_from("<Q", elf, 0x28)
    stride, count, names_index = struct.unpack_from("<HHH", elf, 0x3A)
    headers = [struct.unpack_from("<I20xQQ", elf, table + k * stride) for k in range(count)]
    names = headers[names_index][1]
    return [
        Section(string_at(elf, names + name), size, elf[offset : offset + size])
        for name, offset, size in headers
    ]


def string_at(data: bytes, offset: int) -> str:
    return data[offset : data.index(0, offset)].decode()

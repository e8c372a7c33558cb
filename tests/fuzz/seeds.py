"""Writes a starting corpus for each fuzz target: seeds.py DIRECTORY"""

import struct
import sys
from pathlib import Path


def npy(description, data):
    return b"\x93NUMPY\x01\x00" + struct.pack("<H", len(description)) + description + data


TABLES = [
    'Title\n\n"a";"b"\n"1";1,5;-2.000,25\n"2";3D+2;4\n',
    ",0,1\r\n0,1.5,inf\r\n1,2e-3,NA\r\n",
    "sep=|\n# note\na|b\n1|2\n",
    "1,05\n2\n-0,5\n",
    "r1 1.0-100\t2\nr2 3 4\n",
]
MODEL = """NAME m
OBJSENSE
 MAX
OBJNAME c
ROWS
 N c
 L r
 E s
 G t
COLUMNS
 M 'MARKER' 'INTORG'
 x c 1 r 2
 M 'MARKER' 'INTEND'
    y z       s                  1.0   t                 1D+0
RHS
 b r 1 c 2
RANGES
 b s -1
BOUNDS
 UP b x 4
 MI b x
 BV b x
 FR b x
{}
 x x -1
ENDATA
"""
SEEDS = {
    "npy": [
        npy(b"{'descr': '>f2', 'fortran_order': True, 'shape': (2, 2L), }\n", bytes(8)),
        npy(b"{'descr': '<f16', 'fortran_order': False, 'shape': (), }\n", bytes(16)),
    ],
    "matrix_market": [
        b"%%MatrixMarket matrix coordinate real symmetric\n% c\n3000 3000 2\n1 1 1\n2 1 1D2\n",
        b"%%MatrixMarket matrix array integer skew-symmetric\n2 2\n5\n",
        b"%%MatrixMarket vector coordinate pattern general\n2 1\n2\n",
    ],
    "pnm": [
        b"P1 2 2 0110",
        b"P3\n# c\n1 1 9\n1 2 3",
        b"P4 9 1 ab",
        b"P5 1 1 999 \x01\x02",
        b"P7\nWIDTH 1\nHEIGHT 1\nDEPTH 2\nMAXVAL 255\nTUPLTYPE GRAYSCALE_ALPHA\nENDHDR\nab",
    ],
    "table": [text.encode(encoding) for text in TABLES for encoding in ("utf-8", "utf-16")],
    "mps": [MODEL.format(section).encode() for section in ("QUADOBJ", "QMATRIX", "QSECTION c")],
}

for parser, samples in SEEDS.items():
    directory = Path(sys.argv[1], parser)
    directory.mkdir(parents=True, exist_ok=True)
    for number, sample in enumerate(samples):
        (directory / f"seed{number}").write_bytes(sample)

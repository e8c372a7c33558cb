"""Writes the module that tells cffi of the C API: describe.py OUTPUT HEADER..."""

import re
import sys
from pathlib import Path

from cffi import FFI


def declarations(header: Path) -> str:
    """cffi has no preprocessor, and needs nothing that stands in a conditional."""
    text = re.sub(r"^#if(def)? .*?^#endif", "", header.read_text(), flags=re.DOTALL | re.MULTILINE)
    return re.sub(r"^#.*|PDFLOW_API", "", text, flags=re.MULTILINE)


ffi = FFI()
for name in sys.argv[2:]:
    ffi.cdef(declarations(Path(name)))
ffi.set_source("pdflow._ffi", None)
ffi.emit_python_code(sys.argv[1])

"""Usage: python -m translator OBJECT OUTPUT.cpp

The PTX is left beside the output, since a fault names one of its lines.
"""

import sys
from pathlib import Path

from .fatbin import oldest_ptx
from .module import translate
from .syntax import parse

source, output = map(Path, sys.argv[1:])
listing = output.with_suffix(".ptx")
ptx = oldest_ptx(source.read_bytes())
listing.write_text(ptx)
output.write_text(translate(parse(ptx), listing.name))

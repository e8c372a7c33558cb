"""Writes BUILD/tidy/compile_commands.json with one command per file, and lists the files.

The CPU loops are compiled once per SIMD level; the last command, for the widest, is kept.
"""

import json
import sys
from pathlib import Path

build = Path(sys.argv[1])
entries = json.loads((build / "compile_commands.json").read_text())
by_file = {entry["file"]: entry for entry in entries}
(build / "tidy").mkdir(exist_ok=True)
(build / "tidy" / "compile_commands.json").write_text(json.dumps(list(by_file.values())))
print("\n".join(by_file))

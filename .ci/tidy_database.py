"""Writes BUILD/tidy/compile_commands.json, and prints clang-tidy's arguments for each file.

The CPU loops are checked at their widest SIMD level, and the CUDA kernels as the simulated device
compiles them.
"""

import json
import sys
from pathlib import Path

# Path analysis spends minutes in GoogleTest's macros and CUDA's headers. The sanitizers and the
# simulated device run these files instead.
WITHOUT_ANALYSIS = "--checks=-clang-analyzer-*,-bugprone-suspicious-include"
# Paths through nested loops multiply without end, and the default budget spends minutes on them.
BUDGET = "-Xclang -analyzer-config -Xclang max-nodes=50000"
WITH_ANALYSIS = " ".join(f"--extra-arg={word}" for word in BUDGET.split())

build = Path(sys.argv[1])
entries = json.loads((build / "compile_commands.json").read_text())
by_file = {entry["file"]: entry for entry in entries if "nvcc" not in entry["command"].split()[0]}
(build / "tidy").mkdir(exist_ok=True)
(build / "tidy" / "compile_commands.json").write_text(json.dumps(list(by_file.values())))
for file in reversed(by_file):
    is_heavy = "/Unity/" in file or file.endswith(".cu")
    print(f'{WITHOUT_ANALYSIS if is_heavy else WITH_ANALYSIS} "{file}"')

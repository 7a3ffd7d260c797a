"""Fails if a C++ file includes one from a layer above or beside its own. docs/engine.md describes the layers."""

import re
import sys
from pathlib import Path

# From the bottom. Folders in one layer know nothing of each other.
LAYERS = [
    ["support"],
    ["simplify"],
    ["listing", "circuit"],
    ["exact"],
    ["exact/lists", "exact/graphs"],
    ["approximate"],
    ["python"],
]
HEIGHTS = {folder: height for height, layer in enumerate(LAYERS) for folder in layer}


def folder_of(path: str) -> str:
    folders = [folder for folder in HEIGHTS if path.startswith(f"{folder}/")]
    return max(folders, key=len) if folders else sys.exit(f"compilers/{path} is in no layer")


root = Path(__file__).parents[1] / "compilers"
faults = []
for file in sorted(root.rglob("*.?pp")):
    own = folder_of(name := file.relative_to(root).as_posix())
    for included in re.findall(r'^\s*#\s*include "(.+)"', file.read_text(), re.MULTILINE):
        if (other := folder_of(included)) != own and HEIGHTS[other] >= HEIGHTS[own]:
            faults.append(f"compilers/{name} includes {included}, but {other} is not below {own}")
sys.exit("\n".join(faults) or None)

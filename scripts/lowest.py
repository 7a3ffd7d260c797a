"""Prints pip constraints that pin each requirement to the minimum that the project declares."""

import re
import tomllib
from pathlib import Path

root = Path(__file__).parents[1]
cmake = re.findall(r"cmake_minimum_required\(VERSION (\d+\.\d+)", (root / "CMakeLists.txt").read_text())[0]
print(f"cmake=={cmake}.*")

settings = tomllib.loads((root / "pyproject.toml").read_text())
project = settings["project"]
for group in (
    settings["build-system"]["requires"],
    project["dependencies"],
    *project["optional-dependencies"].values(),
):
    for requirement in group:
        if minimum := re.fullmatch(r"([\w.-]+)(?:\[.*\])?>=([\w.]+)(?:,<[\w.]+)?", requirement):
            print(f"{minimum[1]}=={minimum[2]}")
        elif ">" in requirement:
            raise SystemExit(f"pyproject.toml: cannot tell the minimum of {requirement!r}")

"""Print a pin of the lowest version of each dependency in pyproject.toml, with those of the extras named."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = [requirement for extra in sys.argv[1:] for requirement in project["optional-dependencies"][extra]]
for requirement in project["dependencies"] + extras:
    if not (floor := re.fullmatch(r"(.+?)>=([\d.]+)(,.*)?", requirement)):
        sys.exit(f"pyproject.toml: {requirement} declares no lowest version")
    print(f"{floor[1]}=={floor[2]}")

"""Print each dependency at the lowest version that pyproject.toml allows, for pip."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in [*project["dependencies"], *project["optional-dependencies"]["cluster"]]:
    bounded = re.match(r"([\w.-]+)(?:\[.*\])?>=([\w.]+)", requirement)
    if not bounded:
        raise SystemExit(f"pyproject.toml: {requirement} has no lowest version. Write it as NAME>=VERSION.")
    print(f"{bounded[1]}=={bounded[2]}")

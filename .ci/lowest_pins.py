"""Print a pin for each dependency at the lowest version that pyproject.toml allows."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))["project"]
extras = project["optional-dependencies"]
optional = [line for extra in ("arrow", "dask", "hypothesis", "netcdf", "stats") for line in extras[extra]]
for requirement in [*project["dependencies"], *optional]:
    bounded = re.fullmatch(r"([\w.-]+)(?:\[[\w,]+\])?>=([\w.]+)(,<[\w.]+)?", requirement)
    if bounded is None:
        raise SystemExit(f"{requirement!r} needs a lower bound, written as name>=version.")
    print(f"{bounded[1]}=={bounded[2]}")

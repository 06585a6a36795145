"""Prints pip constraints that hold each dependency at the lower bound in pyproject.toml."""

import re
import tomllib
from pathlib import Path

# Later ones need a newer click than they declare.
TOOLS = ["check-jsonschema<0.37"]


def pins():
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    for group in (project["dependencies"], *project["optional-dependencies"].values()):
        for requirement in group:
            if bound := re.match(r"([\w-]+)(?:\[.*\])?>=([\d.]+)", requirement):
                yield f"{bound[1]}=={bound[2]}"


if __name__ == "__main__":
    print(*pins(), *TOOLS, sep="\n")

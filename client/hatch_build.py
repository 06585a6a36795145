"""Adds to wavelens-client the files that it shares with the whole of wavelens."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class SharedFiles(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        # An sdist has its own copies; a checkout has them beside this folder.
        packed = (root / "wavelens_grids").is_dir()
        grids, licence = (root, root) if packed else (root.parent / "grids", root.parent)
        if self.target_name == "wheel":
            build_data["extra_metadata"][str(licence / "LICENSE")] = "LICENSE"
        elif packed:
            return
        else:
            build_data["force_include"][str(licence / "LICENSE")] = "LICENSE"
        build_data["force_include"][str(grids / "wavelens_grids")] = "wavelens_grids"

"""Run the tutorial as its reader does. `python -m harness.tutorial` draws the page's pictures again."""

import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

from harness.processes import BIN, succeed

PAGE = Path(__file__).parents[1] / "docs" / "tutorial.md"


def blocks():
    """The language and the text of each fenced block, in order."""
    return re.findall(r"^```(\w+)\n(.*?)^```", PAGE.read_text(), re.DOTALL | re.MULTILINE)


def pictures():
    """The files that the page shows."""
    return [PAGE.parent / path for path in re.findall(r"!\[.*\]\((.*)\)", PAGE.read_text())]


def _step(language, text):
    """The Python that does what the reader does with a block."""
    if file := re.match(r"# (\S+\.(?:py|toml))\n", text):
        return f"__import__('pathlib').Path({file[1]!r}).write_text({text!r}, 'utf-8')"
    if language == "sh" and not text.startswith("pip install"):
        return f"__import__('subprocess').run(['sh', '-ec', {text!r}], check=True)"
    return text if language == "python" else ""


def run(folder, afterwards=""):
    """Follow the page in one Python session in `folder`, from after the install. Returns what it prints."""
    script = "\n".join([*(_step(*block) for block in blocks()), afterwards])
    environment = {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}", "MPLBACKEND": "agg"}
    return succeed(sys.executable, "-c", script, cwd=folder, env=environment)


def main():
    with tempfile.TemporaryDirectory() as folder:
        print(run(folder), end="")
        for picture in pictures():
            shutil.copyfile(Path(folder, picture.name), picture)


if __name__ == "__main__":
    main()

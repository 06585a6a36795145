"""What a job's logs tell."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from wavelens_builder.tables.batch_systems.commands import State
from wavelens_builder.tables.batch_systems.script import ENDED

_QUOTED_LINES = 12
# dask logs long chains of tracebacks, whose frames would crowd out the first error.
_FRAMES = re.compile(
    r"^(Traceback .*\n(  .*\n)*|The above exception .*\n|During handling of the above .*\n)", re.MULTILINE
)


def _last_lines(path: Path) -> list[str]:
    try:
        with path.open("rb") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - 2**16))
            text = file.read().decode(errors="replace")
    except OSError:
        return []
    lines = dict.fromkeys(_FRAMES.sub("", text).splitlines())
    return [line for line in lines if line.strip()][-_QUOTED_LINES:]


def state_from(log: Path) -> State:
    """For a job of which the batch system says nothing."""
    for line in _last_lines(log):
        if ENDED in line:
            return State(f"exit status {line.rpartition(' ')[2]}", ended=True)
    return State("starting" if os.path.exists(log) else "queued")


def quote(logs: Sequence[Path]) -> str:
    quotes = ["\n  ".join([f"{path} ends with:", *lines]) for path in logs if (lines := _last_lines(path))]
    return "\n".join(quotes) or f"It left no log in {logs[0].parent}: can the nodes write to that folder?"

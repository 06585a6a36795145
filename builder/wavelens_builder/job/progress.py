"""How far a build has come, and roughly how long it has left."""

import time
from collections.abc import Callable

_EVERY_SECONDS = 5.0
# Cells share tasks, and those that miss open more. This is the balance in the default tables.
_TASKS_PER_OPEN_CELL = 1.6


def duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.1f} min"


class Progress:
    def __init__(self, name: str, report: Callable[[str], None]) -> None:
        self._name, self._report = name, report
        self.started = self._last = time.monotonic()
        self.computed = self.reused = 0

    def say(self, message: str) -> None:
        self._last = time.monotonic()
        self._report(f"{self._name}: {message}")

    def idle(self, workers: int) -> None:
        self.say("working" if workers else "waiting for a worker to join the scheduler")

    def fitted(self, leaves: int, open_cells: int) -> None:
        self.computed += 1
        if time.monotonic() - self._last >= _EVERY_SECONDS:
            elapsed = time.monotonic() - self.started
            left = duration(elapsed / self.computed * _TASKS_PER_OPEN_CELL * open_cells)
            self.say(f"{leaves} cells done, {open_cells} open; {duration(elapsed)} so far, about {left} left")

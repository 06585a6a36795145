"""How far a build has come, and roughly how long it has left."""

import time
from collections.abc import Callable

_EVERY_SECONDS = 5.0


def duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.1f} min"


class Progress:
    def __init__(self, name: str, report: Callable[[str], None]) -> None:
        self._name, self._report = name, report
        self.started = self._last = time.monotonic()
        self.computed = self.reused = 0
        self._fits = self._spawned = 0

    def say(self, message: str) -> None:
        self._last = time.monotonic()
        self._report(f"{self._name}: {message}")

    def idle(self, workers: int) -> None:
        self.say("working" if workers else "waiting for a worker to join the scheduler")

    def fitted(self, fits: int, misses: int, leaves: int, open_cells: int) -> None:
        self.computed += 1
        self._fits, self._spawned = self._fits + fits, self._spawned + 2 * misses
        if time.monotonic() - self._last < _EVERY_SECONDS:
            return
        # A miss opens two cells, which may miss in turn. The rate of misses falls as cells shrink.
        expected = open_cells / (1 - min(self._spawned / self._fits, 0.7))
        elapsed = time.monotonic() - self.started
        left = duration(elapsed / self._fits * expected)
        self.say(f"{leaves} cells done, {open_cells} open; {duration(elapsed)} so far, about {left} left")

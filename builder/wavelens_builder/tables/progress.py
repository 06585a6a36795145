"""How far a build has come, and roughly how long it has left."""

import time
from collections.abc import Callable

_EVERY_SECONDS = 5.0
# Cells share tasks, and those that miss open more. This is the balance in the default tables.
_TASKS_PER_OPEN_CELL = 1.6
# The first tasks wait for workers to start and to compile, so they say nothing of the pace.
_WARM = 20


def duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.1f} min"


class Progress:
    def __init__(self, name: str, report: Callable[[str], None]) -> None:
        self._name, self._report = name, report
        self.started = self._last = self._warm = time.monotonic()
        self.computed = self.reused = 0

    def say(self, message: str) -> None:
        self._last = time.monotonic()
        self._report(f"{self._name}: {message}")

    def now_and_then(self, message: str) -> None:
        if time.monotonic() - self._last >= _EVERY_SECONDS:
            self.say(message)

    def counted(self, noun: str, total: int) -> None:
        """One more of a known number of like tasks has been computed."""
        now, self.computed = time.monotonic(), self.computed + 1
        done = self.computed + self.reused
        message = f"{done} of {total} {noun} done; {duration(now - self.started)} so far"
        if self.computed == 1:
            self._warm = now
        # Workers that start together finish together, so the first few say nothing of the pace.
        elif now - self._warm >= 4 * _EVERY_SECONDS and done < total:
            message += f", about {duration((now - self._warm) / (self.computed - 1) * (total - done))} left"
        (self.say if self.computed == 1 or done == total else self.now_and_then)(message)

    def idle(self, workers: int) -> None:
        self.say("working" if workers else "waiting for a worker to join the scheduler")

    def fitted(self, leaves: int, open_cells: int) -> None:
        now, self.computed = time.monotonic(), self.computed + 1
        if self.computed == _WARM:
            self._warm = now
        if now - self._last >= _EVERY_SECONDS:
            message = f"{leaves} cells done, {open_cells} open; {duration(now - self.started)} so far"
            # While most cells are open, nobody knows how often they will split.
            if leaves >= open_cells and self.computed >= 2 * _WARM:
                pace = (now - self._warm) / (self.computed - _WARM)
                message += f", about {duration(pace * _TASKS_PER_OPEN_CELL * open_cells)} left"
            self.say(message)

"""Telling the user that jobs have not started: at once when the reason changes, and else ever more seldom."""

import collections
from collections.abc import Callable, Sequence

from wavelens_builder.tables.batch_systems.commands import State
from wavelens_builder.tables.progress import duration

# In seconds. Most jobs on an idle cluster connect within the first.
_SHORTEST_GAP, _FIRST_REPEAT, _LONGEST_GAP = 5.0, 30.0, 600.0
# SLURM accepts these jobs, but does not start them unless its limits are changed.
_ADVICE = {
    "PartitionTimeLimit": "ask for a shorter --walltime",
    "QOSMaxWallDurationPerJobLimit": "ask for a shorter --walltime",
    "AssocMaxWallDurationPerJobLimit": "ask for a shorter --walltime",
    "PartitionConfig": "ask for fewer --cores, less --memory or another --queue",
}


class WaitingNotice:
    def __init__(self, say: Callable[[str], None], now: float) -> None:
        self._say, self._said = say, ""
        self._began = self._last = now
        self._gap = _FIRST_REPEAT

    def update(self, states: Sequence[State], working: int, now: float) -> None:
        """`states` are of the jobs with no worker, and `working` counts the others."""
        counts = collections.Counter(map(str, states))
        text = ", ".join(f"{count} {state}" for state, count in sorted(counts.items()))
        # Once the build moves, its own progress is the news.
        gap = self._gap if text == self._said or (working and self._said) else _SHORTEST_GAP
        if now - self._last < gap:
            return
        self._gap = min(2 * self._gap, _LONGEST_GAP) if gap == self._gap else _FIRST_REPEAT
        self._said, self._last = text, now
        if working:
            start = f"{working} of {working + len(states)} jobs at work"
        else:
            start = f"waiting for a job to start, {duration(now - self._began)} so far"
        advice = sorted({_ADVICE[state.reason] for state in states if state.reason in _ADVICE})
        self._say("; ".join([f"{start}: {text}", *advice]))

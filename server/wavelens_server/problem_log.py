"""What the log says of a store's problems: each once, however often the store is looked at."""

import logging
import time
from collections.abc import Mapping

from wavelens_grids.interface.errors import StoreError

log = logging.getLogger("wavelens")

_REPEAT_SECONDS = 600.0


class ProblemLog:
    def __init__(self) -> None:
        # By name: what was last said, and when. And the names that have not recovered since.
        self._said: dict[str, tuple[str, float]] = {}
        self._open: set[str] = set()

    def note(self, problems: Mapping[str, StoreError]) -> None:
        for name, problem in problems.items():
            # An outage is worded differently each time, with its timings and request ids.
            gist = "" if type(problem) is StoreError else str(problem)
            before, when = self._said.get(name, (None, 0.0))
            if gist != before or time.monotonic() - when > _REPEAT_SECONDS:
                log.error("%s", problem)
                self._said[name] = gist, time.monotonic()
                self._open.add(name)
        for name in sorted(self._open - problems.keys()):
            log.info("the problem with %s is over", name)
        self._open &= problems.keys()

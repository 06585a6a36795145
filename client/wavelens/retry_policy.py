"""When a call is tried again, and after how long."""

import contextlib
import re
import time

import urllib3

from wavelens.tls import tls_fault

# What a proxy answers while its server restarts, or to slow a caller down.
BUSY = (429, 502, 503, 504)
# A server that wants a longer wait is down, as far as a sampler is concerned.
_LONGEST_WAIT = 120.0
# Each of these has already taken the whole timeout.
_MOST_TIMEOUTS = 3


def tunnel_status(error: Exception) -> int | None:
    """What a proxy answered to CONNECT. http.client gives it only as text."""
    found = re.search(r"Tunnel connection failed: ([0-9]{3})", str(error))
    return int(found[1]) if found else None


class RetryPolicy:
    """One call's attempts. Every call only reads, so a POST is as safe to repeat as a GET."""

    def __init__(self, retries: int) -> None:
        self._retries, self._failures, self._timeouts = retries, 0, 0

    def after_error(self, error: Exception) -> bool:
        """Wait, unless it is time to give up."""
        self._timeouts += isinstance(error, urllib3.exceptions.ReadTimeoutError)
        lasting = tls_fault(error) or tunnel_status(error) not in (None, *BUSY)
        return not lasting and self._timeouts <= _MOST_TIMEOUTS and self._wait(0.0)

    def after_reply(self, retry_after: str | None) -> bool:
        seconds = 0.0
        with contextlib.suppress(urllib3.exceptions.InvalidHeader, ValueError, OverflowError):
            seconds = urllib3.Retry().parse_retry_after(retry_after or "0")
        return seconds <= _LONGEST_WAIT and self._wait(seconds)

    def _wait(self, least: float) -> bool:
        if self._failures >= self._retries:
            return False
        time.sleep(max(least, min(0.1 * 2 ** min(self._failures, 6), 4.0) if self._failures else 0.0))
        self._failures += 1
        return True

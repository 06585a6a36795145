"""When a call is tried again, and after how long."""

import re
from typing import Any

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


class RetryPolicy(urllib3.Retry):
    """urllib3 counts the attempts and waits between them. This says which failures are worth another."""

    @classmethod
    def of(cls, retries: int) -> "RetryPolicy":
        # Every call only reads, so a POST is as safe to repeat as a GET.
        return cls(max(retries, 0), allowed_methods=None, backoff_factor=0.1, backoff_max=4.0)

    def parse_retry_after(self, retry_after: str) -> float:
        try:
            return super().parse_retry_after(retry_after)
        except (urllib3.exceptions.InvalidHeader, ValueError, OverflowError):
            return 0.0

    def _is_lasting(self, response: Any, error: Exception | None) -> bool:
        if error is None:
            return response.status not in BUSY or (self.get_retry_after(response) or 0) > _LONGEST_WAIT
        errors = [error, *(attempt.error for attempt in self.history)]
        timeouts = sum(isinstance(each, urllib3.exceptions.ReadTimeoutError) for each in errors)
        return (
            bool(tls_fault(error)) or tunnel_status(error) not in (None, *BUSY) or timeouts > _MOST_TIMEOUTS
        )

    def after(
        self, method: str, response: Any = None, error: Exception | None = None
    ) -> "RetryPolicy | None":
        """Wait, and give the policy for the next attempt. None means that it is time to give up."""
        if self._is_lasting(response, error):
            return None
        try:
            remaining = self.increment(method, response=response, error=error)
        except urllib3.exceptions.MaxRetryError:
            return None
        remaining.sleep(response)
        return remaining

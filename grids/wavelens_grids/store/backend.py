"""What a store needs from the place that holds its files."""

from contextlib import AbstractContextManager
from typing import Protocol


class Backend(Protocol):
    """Keys are paths with forward slashes. Every failure is a `StoreError`."""

    def read(self, key: str) -> bytes | None:
        """The content, or None if there is no such file."""

    def write(self, key: str, content: bytes) -> None:
        """Atomically."""

    def children(self, key: str) -> list[str]:
        """The names directly under a key; none if it is absent."""

    def remove(self, key: str) -> None:
        """A file, or everything under a key. An absent one is no error."""

    def lock(self, key: str) -> AbstractContextManager[bool]:
        """Keep other writers out of a key. Yields False if the backend cannot."""

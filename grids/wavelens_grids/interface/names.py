"""Table names and versions. Both end up in paths and URLs, so only plain ones pass."""

import re

from wavelens_grids.interface.errors import TableNotFoundError

# In place of a store: the tables that come with the package, and then those in the user's cache.
DEFAULT_STORE = "<default>"
NAME = re.compile(r"[a-z0-9][a-z0-9._-]{0,63}")
NAME_RULE = (
    "a name has up to 64 letters, digits, dots, dashes or underscores, and starts with a letter or digit"
)
VERSION = re.compile(r"v([0-9]{1,9})-[0-9a-f]{8}")


def table_name(name: str) -> str:
    """The name in lower case."""
    if not isinstance(name, str) or not NAME.fullmatch(name.lower()):
        raise TableNotFoundError(f"there is no table {str(name)[:100]!r}: {NAME_RULE}")
    return name.lower()


def version_number(version: str) -> int:
    match = VERSION.fullmatch(version) if isinstance(version, str) else None
    if not match:
        raise TableNotFoundError(
            f"there is no version {str(version)[:100]!r}: a version looks like v1-0a1b2c3d, "
            "and `wavelens versions` lists them"
        )
    return int(match[1])

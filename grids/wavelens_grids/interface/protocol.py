"""What the server and the client agree on."""

from dataclasses import dataclass

from wavelens_grids.interface import errors

BINARY = "application/octet-stream"
VERSION_HEADER = "wavelens-version"
SHAPE_HEADER = "wavelens-shape"
DIGEST_HEADER = "wavelens-sha256"

GRID_FIELDS = ("w", "w_min", "w_max", "n", "spacing", "MLz", "f", "f_min", "f_max", "delta_f")
# Names that a query, a method or a result already uses, so no lens parameter can.
RESERVED = frozenset(
    name.lower()
    for name in (
        *GRID_FIELDS,
        "x",
        "y",
        "version",
        "body",
        "parameters",
        "name",
        "lens",
        "method",
        "tau",
        "self",
        "re",
        "im",
    )
)


class TooLargeError(errors.InputError):
    """A request is past one of the server's limits. `limits` are those for its table, if they are lower."""

    limits: "Limits | None" = None


class UnauthorizedError(errors.WavelensError, PermissionError):
    """The server requires a token, and the client sent none or a wrong one.

    Ask the server's operator for the token. Pass it as ``Client(url, token=...)``, or put it in the
    environment variable WAVELENS_TOKEN.
    """


@dataclass(frozen=True)
class Limits:
    """The largest request that a server accepts.

    Parameters
    ----------
    frequencies : int
        The most frequencies.
    batch : int
        The most sets of parameters.
    values : int
        The most values of F, which is the frequencies times the sets.
    body_bytes : int
        The largest body of a request, in bytes.
    """

    # Twice the 524,289 of a 256 s segment at 4096 Hz, and a little more.
    frequencies: int = 1_100_000
    batch: int = 10_000
    # Frequencies times batch: 32 MiB of reply.
    values: int = 2**21
    # Room for the most frequencies as JSON at full precision.
    body_bytes: int = 2**25


# Code: (error, HTTP status). A subclass comes before its base.
ERRORS: dict[str, tuple[type[errors.WavelensError], int]] = {
    "outside_domain": (errors.DomainError, 422),
    "bad_parameter": (errors.ParameterError, 422),
    "too_large": (TooLargeError, 413),
    "bad_request": (errors.InputError, 400),
    "unauthorized": (UnauthorizedError, 401),
    "not_found": (errors.TableNotFoundError, 404),
    "table_damaged": (errors.DamagedTableError, 503),
    "table_too_new": (errors.NewerFormatError, 503),
    "unavailable": (errors.StoreError, 503),
}

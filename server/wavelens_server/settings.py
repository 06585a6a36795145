"""How a server is set up."""

import dataclasses
import json
from dataclasses import dataclass, field

from wavelens_grids.interface.protocol import Limits
from wavelens_server.cors import parse_origins


@dataclass(frozen=True)
class Settings:
    """The settings of a server. They cannot be changed once they are made.

    Unlike ``wavelens serve``, this class reads no environment variables, not even WAVELENS_TOKEN.

    Parameters
    ----------
    store : str
        The folder or ``s3://`` URL that holds the tables.
    host : str, optional
        The address to listen on. The default can be reached only from this machine.
    port : int, optional
        The port to listen on. 0 takes any free port.
    workers : int, optional
        The number of server processes.
    poll : float, optional
        Seconds between checks of the store for new versions.
    grace : int, optional
        Seconds that requests in progress get to finish when the server stops.
    access_log : bool, optional
        Whether to log each request.
    token : str, optional
        A secret that callers must send as a bearer token. By default none is required.
    limits : wavelens_grids.interface.protocol.Limits, optional
        The largest request: its `frequencies`, its `batch` of parameter sets, its `values` (the product of
        those two) and its `body_bytes`.
    cors_origins : tuple of str, optional
        The sites whose web pages may call the server, such as "https://example.org". By default none may.

    Raises
    ------
    InputError
        If an entry of `cors_origins` is not an origin: a scheme, a host and perhaps a port.

    Examples
    --------
    >>> from wavelens_server import Settings
    >>> settings = Settings("tables", workers=2)
    >>> settings.host, settings.port, settings.limits.batch
    ('127.0.0.1', 8000, 10000)
    """

    store: str
    # Loopback, so that nothing is exposed by accident.
    host: str = "127.0.0.1"
    port: int = 8000
    # One process fills one core.
    workers: int = 1
    # Seconds between looks at the store: a look is a few directory listings.
    poll: float = 1.0
    # Seconds that requests under way get to finish at shutdown.
    grace: int = 30
    access_log: bool = True
    token: str | None = field(default=None, repr=False)
    limits: Limits = field(default_factory=Limits)
    # None, so that a page on another site cannot read from a server inside its visitor's network.
    cors_origins: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "cors_origins", parse_origins(self.cors_origins))

    def to_json(self) -> str:
        """The form in which the settings reach a worker process. It includes the token.

        :meta private:
        """
        return json.dumps(dataclasses.asdict(self))

    @classmethod
    def from_json(cls, text: str) -> "Settings":
        """The inverse of `to_json`.

        :meta private:
        """
        fields = json.loads(text)
        return cls(**{**fields, "limits": Limits(**fields["limits"])})

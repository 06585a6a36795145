"""How a server is set up."""

import dataclasses
import json
from dataclasses import dataclass, field

from wavelens_grids.interface.protocol import Limits
from wavelens_server.cors import parse_origins


@dataclass(frozen=True)
class Settings:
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
        return json.dumps(dataclasses.asdict(self))

    @classmethod
    def from_json(cls, text: str) -> "Settings":
        fields = json.loads(text)
        return cls(**{**fields, "limits": Limits(**fields["limits"])})

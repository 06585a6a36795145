"""How a server is set up."""

import dataclasses
import json
from dataclasses import dataclass, field

from wavelens_grids.interface.protocol import Limits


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

    def to_json(self) -> str:
        return json.dumps(dataclasses.asdict(self))

    @classmethod
    def from_json(cls, text: str) -> "Settings":
        fields = json.loads(text)
        return cls(**{**fields, "limits": Limits(**fields["limits"])})

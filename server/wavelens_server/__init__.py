"""The HTTP service."""

from wavelens_server.app import create_app
from wavelens_server.running import serve
from wavelens_server.settings import Settings

__all__ = ["Settings", "create_app", "serve"]

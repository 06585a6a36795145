"""The HTTP server, which gives F from a store of tables and shows a web page that plots it.

The usual way to start it is the command ``wavelens serve``. From Python, fill in a `Settings` and pass it to
`serve`, or to `create_app` if you run an ASGI server yourself. docs/server.md lists the routes.
"""

from wavelens_server.app import create_app
from wavelens_server.running import serve
from wavelens_server.settings import Settings

__all__ = ["Settings", "create_app", "serve"]

"""wavelens serve"""

import os
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from wavelens.sources import is_server
from wavelens_cli import options
from wavelens_grids.interface.errors import InputError
from wavelens_grids.interface.names import DEFAULT_STORE
from wavelens_grids.interface.protocol import Limits
from wavelens_grids.reading.text import read_lines


class _Port(click.Option):
    def resolve_envvar_value(self, context: click.Context) -> str | None:
        # Kubernetes sets WAVELENS_PORT=tcp://... in every pod, if a service is named wavelens.
        value = super().resolve_envvar_value(context)
        return None if value and value.startswith(("tcp://", "udp://", "sctp://")) else value


def _setting(flag: str, default: Any, text: str, **extra: Any) -> Any:
    variable = "WAVELENS_" + flag.split("/")[0].strip("-").replace("-", "_").upper()
    return click.option(flag, default=default, envvar=variable, show_envvar=True, help=text, **extra)


def _token(path: Path | None) -> str | None:
    token = "\n".join(read_lines(path)) if path else os.environ.get("WAVELENS_TOKEN")
    if token is None:
        return None
    # An empty one is a secret that failed to load; serving without it would open the tables to all.
    if not (token := token.strip()) or not (token.isascii() and token.isprintable()):
        raise InputError(
            f"{path or 'WAVELENS_TOKEN'} must hold one line of printable ASCII; "
            "leave it out to serve with no token"
        )
    return token


@click.command()
@options.store
@_setting("--host", "127.0.0.1", "The address to listen on. The default is reachable only from this machine.")
@_setting(
    "--port", 8000, "The port to listen on. 0 takes any free port.", type=click.IntRange(0, 65535), cls=_Port
)
@_setting("--workers", 1, "The number of server processes.", type=click.IntRange(1))
@_setting("--poll", 1.0, "Seconds between checks for new versions.", type=click.FloatRange(0.01, 86400))
@_setting("--grace", 30, "Seconds for requests to finish at shutdown.", type=click.IntRange(0))
@_setting("--access-log/--no-access-log", True, "Log each request.")
@_setting(
    "--token-file",
    None,
    "A file with a secret token that callers must send. Or put the token itself in WAVELENS_TOKEN.",
    type=click.Path(path_type=Path),
)
@_setting(
    "--cors-origins",
    None,
    "Sites whose web pages may call the API, such as https://example.org, separated by commas. * is all.",
    multiple=True,
    metavar="ORIGINS",
)
@_setting(
    "--max-frequencies", Limits.frequencies, "The most frequencies in one request.", type=click.IntRange(1)
)
@_setting("--max-batch", Limits.batch, "The most sets of parameters in one request.", type=click.IntRange(1))
@_setting(
    "--max-values",
    Limits.values,
    "The most values of F in one request: frequencies times sets of parameters.",
    type=click.IntRange(1),
)
@_setting(
    "--max-body-bytes",
    Limits.body_bytes,
    "The largest body of a request, in bytes.",
    type=click.IntRange(1024),
)
def serve(token_file: Path | None, **given: Any) -> None:
    """Serve tables over HTTP, with a web page that plots them.

    New versions are served as soon as they are built. With no --store and no tables in the folder `tables`,
    it serves the tables that come with wavelens.

    \b
    Example:
      wavelens serve --store tables --port 8000
    """
    import wavelens_server

    named = click.get_current_context().get_parameter_source("store") != ParameterSource.DEFAULT
    if not (named or options.is_in_usual_folder()):
        # What is built into the folder later must still be served.
        elsewhere = os.environ.get("WAVELENS_TABLES", "")
        usable = elsewhere and not is_server(elsewhere)
        given["store"] = elsewhere if usable else options.USUAL_STORE + DEFAULT_STORE
    limits = Limits(**{name: given.pop(f"max_{name}") for name in vars(Limits())})
    wavelens_server.serve(wavelens_server.Settings(**given, token=_token(token_file), limits=limits))


COMMANDS = [serve]

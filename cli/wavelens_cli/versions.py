"""wavelens versions, pin, unpin, rollback and prune"""

from typing import TYPE_CHECKING

import click

from wavelens_cli import options
from wavelens_grids.interface.errors import StoreError

if TYPE_CHECKING:
    from wavelens_grids.store import Store


def _open(location: str) -> "Store":
    from wavelens_grids.store import Store

    return Store(location)


@click.command()
@click.argument("name")
@click.option(
    "--store",
    envvar="WAVELENS_STORE",
    show_envvar=True,
    help="The folder or s3:// URL that holds the tables.",
)
def versions(name: str, store: str | None) -> None:
    """List a table's versions, oldest first.

    \b
    Example:
      wavelens versions cis --store tables
    """
    tables = _open(options.found_in(store, name))
    if not (found := tables.versions(name)):
        raise tables.not_found(name, tables.names())
    pinned = tables.pinned(name)
    for version in found:
        try:
            manifest = tables.manifest(name, version)
            created = manifest.describe()["provenance"].get("created", "undated")
            about = f"{created}  max_error {manifest.max_error:.1e}"
        except StoreError as error:
            about = str(error)
        mark = (
            "  current, pinned"
            if version == pinned
            else "  current"
            if not pinned and version == found[-1]
            else ""
        )
        click.echo(f"{version}  {about}{mark}")


@click.command()
@click.argument("name")
@click.argument("version", required=False)
@options.store
def pin(name: str, version: str | None, store: str) -> None:
    """Make one version of a table current, and keep it so.

    The current version is the one that callers get by default. A pinned version stays current after later
    builds, until `wavelens unpin`. Without VERSION, this pins the version that is current now.

    \b
    Example:
      wavelens pin cis v1-0a1b2c3d --store tables
    """
    click.echo(f"{name}: {_open(store).pin(name, version)} is current and pinned")


@click.command()
@click.argument("name")
@options.store
def unpin(name: str, store: str) -> None:
    """Make a table's newest version current again.

    \b
    Example:
      wavelens unpin cis --store tables
    """
    click.echo(f"{name}: {_open(store).unpin(name)} is current")


@click.command()
@click.argument("name")
@options.store
def rollback(name: str, store: str) -> None:
    """Go back to a table's previous version, and pin it.

    \b
    Example:
      wavelens rollback cis --store tables
    """
    click.echo(f"{name}: {_open(store).roll_back(name)} is current and pinned until `wavelens unpin {name}`")


@click.command()
@click.argument("name")
@options.store
@click.option("--keep", type=click.IntRange(1), default=2, help="How many of the newest versions to keep.")
def prune(name: str, store: str, keep: int) -> None:
    """Remove a table's old versions. The current one is always kept.

    \b
    Example:
      wavelens prune cis --keep 2 --store tables
    """
    click.echo(f"{name}: removed {', '.join(_open(store).prune(name, keep)) or 'nothing'}")


COMMANDS = [versions, pin, unpin, rollback, prune]

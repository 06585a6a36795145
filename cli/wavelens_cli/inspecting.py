"""wavelens list, info and verify"""

import json
from collections.abc import Callable, Iterable
from typing import Any

import click

import wavelens
from wavelens.sources import is_server, load_table
from wavelens_cli import options
from wavelens_grids.interface.errors import StoreError, WavelensError


def _for_each(names: Iterable[str], action: Callable[[str], None]) -> None:
    """One bad table does not hide the others."""
    failed = []
    for name in names:
        try:
            action(name)
        except WavelensError as error:
            click.echo(f"{name}: {error}", err=True)
            failed.append(name)
    if failed:
        raise StoreError(f"failed: {', '.join(failed)}")


def _names(source: str | None) -> list[str]:
    from wavelens_grids.store import Store

    source = options.found_in(source)
    names = list(wavelens.Client(source).tables()) if is_server(source) else Store(source).names()
    if not names:
        raise StoreError(
            f"{source} holds no tables: run `wavelens build point`, or name another store with --store"
        )
    return names


def _describe(source: str | None, name: str, version: str | None = None) -> dict[str, Any]:
    from wavelens_grids.store import Store

    if is_server(source := options.found_in(source, name)):
        return wavelens.Client(source).info(name, version)
    return Store(source).open(name, version).describe()


@click.command("list")
@options.source
def list_tables(source: str | None) -> None:
    """List the tables.

    Each line gives a table's name, its current version, the bound on its error (max_error), and the range of
    w and of each parameter.

    \b
    Example:
      wavelens list --store tables
    """
    names = _names(source)

    def show(name: str) -> None:
        table = _describe(source, name)
        domain = ", ".join(f"{axis} {low:g} to {high:g}" for axis, (low, high) in table["domain"].items())
        click.echo(f"{name:{max(map(len, names))}}  {table['version']}  {table['max_error']:.1e}  {domain}")

    _for_each(names, show)


@click.command()
@click.argument("name")
@options.source
@options.version
def info(name: str, source: str | None, version: str | None) -> None:
    """Describe the table NAME, as JSON.

    The description has the table's version, its domain, the meaning and unit of each parameter, its measured
    error, and how it was built.

    \b
    Example:
      wavelens info point
    """
    click.echo(json.dumps(_describe(source, name, version), indent=2))


@click.command()
@click.argument("names", nargs=-1)
@options.source
@options.version
def verify(names: tuple[str, ...], source: str | None, version: str | None) -> None:
    """Check that tables are not damaged.

    This tests each table's checksum, and compares F with the check values that are stored in the table. With
    no NAMES, it checks every table. To test accuracy against other methods, use `wavelens validate`.

    \b
    Example:
      wavelens verify point
    """
    from wavelens_grids.tables.verify import verify as check_points

    def check(name: str) -> None:
        table = load_table(options.found_in(source, name), name, version)
        errors = check_points(table)
        click.echo(
            f"{table.name} {table.version}: ok; checksum matches, "
            f"{len(errors)} check points within {errors.max():.1e}"
        )

    _for_each(names or _names(source), check)


COMMANDS = [list_tables, info, verify]

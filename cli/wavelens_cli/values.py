"""wavelens eval, compute and export"""

import json
import sys
from pathlib import Path

import click

import wavelens
from wavelens.sources import is_server, load_table
from wavelens_cli import options
from wavelens_cli.options import Frequencies
from wavelens_grids.interface.arrays import Complexes


def _print(head: dict[str, str], frequencies: Frequencies, values: Complexes, form: str) -> None:
    columns = {
        name: x.tolist() for name, x in {**frequencies.columns, "re": values.real, "im": values.imag}.items()
    }
    if form == "json":
        click.echo(json.dumps({**head, **columns}))
    else:
        click.echo(",".join(columns))
        sys.stdout.writelines(",".join(map(repr, row)) + "\n" for row in zip(*columns.values(), strict=True))


@click.command("eval", context_settings=options.FREE_OPTIONS, epilog=options.PARAMETERS)
@click.argument("name")
@options.parameters
@options.source
@options.version
@options.output_format
@options.frequencies()
def evaluate(
    name: str,
    words: tuple[str, ...],
    source: str | None,
    version: str | None,
    form: str,
    frequencies: Frequencies,
) -> None:
    """Print F from the table NAME.

    Give the frequencies as w, or in Hz together with --MLz. The result is always F. To lens a LAL, bilby or
    PyCBC strain, multiply the strain by the complex conjugate of F.

    \b
    Example:
      wavelens eval point --y 1 --w 1,10,100
      wavelens eval point --y 1 --MLz 1000 --f-min 20 --f-max 512 --delta-f 4
    """
    parameters, (x, mass) = options.single_values(words), (frequencies.x, frequencies.mass)
    if is_server(source := options.found_in(source, name)):
        client = wavelens.Client(source)
        version = client.info(name, version)["version"]
        parameters["version"] = version
        values = (
            client.amplification(name, x, **parameters)
            if mass is None
            else client.transfer(name, x, mass, **parameters).conj()
        )
    else:
        table = wavelens.open_table(source, name, version)
        version = table.version
        values = (
            table.amplification(x, **parameters)
            if mass is None
            else table.transfer(x, mass, **parameters).conj()
        )
    _print({"table": name.lower(), "version": str(version)}, frequencies, values, form)


@click.command(
    context_settings=options.FREE_OPTIONS, epilog=f"{options.PARAMETERS}\n\n{options.SHIPPED_LENSES}"
)
@click.argument("lens")
@options.parameters
@click.option(
    "--method",
    help="contour, flow, deformation, exact, series, go, bgo, rgo, low-w, or one of the lens's own. "
    "docs/methods.md compares them.  [default: the lens's own, which is contour for a round lens]",
)
@options.output_format
@options.frequencies()
def compute(
    lens: str, words: tuple[str, ...], method: str | None, form: str, frequencies: Frequencies
) -> None:
    """Compute F directly, with no table, and print it.

    LENS is the name of a shipped lens, or a file: Python that defines a lens, a profile (samples of a lens's
    mass or potential), or a spec (a table's TOML file).

    \b
    Example:
      wavelens compute cis --y 0.3 --xc 0.05 --w 1,10,100 --method deformation --format json
    """
    from wavelens_builder import api, load_lens

    loaded = load_lens(lens)
    method = api.chosen_method(loaded, method)
    values = api.amplification(loaded, frequencies.w, method=method, **options.single_values(words))
    _print({"lens": loaded.name, "method": method}, frequencies, values, form)


@click.command(context_settings=options.FREE_OPTIONS, epilog=options.PARAMETERS)
@click.argument("name")
@options.parameters
@click.option(
    "--output",
    "-o",
    required=True,
    type=click.Path(path_type=Path),
    help="Where to write. The name must end in .zarr or .csv.",
)
@options.source
@options.version
@click.option("--force", is_flag=True, help="Replace an earlier export.")
@options.frequencies()
def export(
    name: str,
    words: tuple[str, ...],
    output: Path,
    source: str | None,
    version: str | None,
    force: bool,
    frequencies: Frequencies,
) -> None:
    """Write F on a grid of values, as CSV or as zarr for xarray.

    NAME is the table. Each parameter takes a number, a list such as 0.1,0.3, or LOW:HIGH:N[:log|linear] for
    N values, which are logarithmic by default. F oscillates along every axis, so do not interpolate the grid
    unless it is fine enough to follow the oscillation.

    \b
    Example:
      wavelens export point --y 0.1:3:20 --w 0.01:100:256 -o point.zarr
    """
    from wavelens_grids.store.export import export as write

    table = load_table(options.found_in(source, name), name, version)
    write(table, output, frequencies.x, options.named_values(words), mass=frequencies.mass, force=force)
    click.echo(f"wrote {output} from {table.name} {table.version}")


COMMANDS = [evaluate, compute, export]

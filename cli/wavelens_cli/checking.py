"""wavelens validate and plot"""

from pathlib import Path

import click
import numpy as np

from wavelens.sources import load_table
from wavelens_cli import options
from wavelens_cli.options import Frequencies
from wavelens_grids.interface.errors import InputError


@click.command()
@click.argument("name")
@options.source
@options.version
@click.option("--lens", help="For a table of your own lens: that lens's Python file, profile or spec.")
@click.option(
    "--samples",
    type=click.IntRange(1),
    default=100,
    help="How many random sets of parameters each method tests.",
)
@click.option("--seed", type=click.IntRange(0), default=0, help="The seed of the random numbers.")
def validate(
    name: str, source: str | None, version: str | None, lens: str | None, samples: int, seed: int
) -> None:
    """Test a table's accuracy against independent methods.

    The test takes a point in every cell of the table NAME, and also random points, of which a third lie near
    the caustic. The exit status is 1 if an error is larger than allowed.

    \b
    Example:
      wavelens validate cis --store tables
    """
    from wavelens_builder import load_lens
    from wavelens_builder.tables import validation

    table, misses = load_table(options.found_in(source, name), name, version), []
    fit = table.manifest.fit_bound
    tested = f", of which this tests the fit's {fit:.1e}" if fit < table.max_error else ""
    click.echo(f"{table.name} {table.version}, max_error {table.max_error:.1e}{tested}")
    for found in validation.validate(table, load_lens(lens) if lens else None, samples=samples, seed=seed):
        click.echo(
            f"{'ok' if found.passed else 'MISS':4}  {found.method:11}  {found.region:7}  median "
            f"{found.median:.1e}  "
            f"max {found.worst:.1e}  {found.points} points, "
            f"w {found.w_range[0]:.2g} to {found.w_range[1]:.2g}"
            + (f"; the method refused {found.refused} more" if found.refused else "")
        )
        if not found.passed:
            misses.append(
                f"it is off from {found.method} by {found.worst:.2g} at {found.worst_at}, "
                f"and {found.allowed:.2g} is allowed"
            )
    if misses:
        raise click.ClickException(
            f"table {table.name!r} is wrong: {'; '.join(misses)}. Do not use it: roll back or rebuild"
        )


@click.command(context_settings=options.FREE_OPTIONS, epilog=options.PARAMETERS)
@click.argument("lens")
@options.parameters
@click.option(
    "--method",
    "--methods",
    "methods",
    multiple=True,
    help="Methods to draw, separated by commas. Each is compared with the first.  "
    "[default: the lens's own, and go, which is geometric optics]",
)
@click.option("--table", help="The name of a table to draw too.")
@options.source
@click.option(
    "--output",
    "-o",
    default="wavelens.png",
    type=click.Path(path_type=Path),
    help="The .png, .pdf or .svg file to write.",
)
@options.frequencies(default="0.01:100:800")
def plot(
    lens: str,
    words: tuple[str, ...],
    methods: tuple[str, ...],
    table: str | None,
    source: str | None,
    output: Path,
    frequencies: Frequencies,
) -> None:
    """Plot F from several methods, and their differences.

    The figure shows the size and phase of F, and I(τ), which is the lens's response in time. By default w
    runs from 0.01 to 100. LENS is a shipped lens or a file, as for `wavelens compute`.

    \b
    Example:
      wavelens plot sis --y 0.3 --method contour,deformation,go,rgo -o sis.png
    """
    from wavelens_builder import load_lens, plotting
    from wavelens_grids.store.folder import explained

    loaded, parameters, w = load_lens(lens), options.single_values(words), np.unique(frequencies.w)
    if output.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"cannot tell the format of {output}: end its name in .png, .pdf or .svg")
    if w[0] <= 0:
        raise InputError("a plot has a logarithmic axis: give frequencies above 0")
    extra = (
        {f"table {table}": load_table(options.found_in(source, table), table).amplification(w, **parameters)}
        if table
        else {}
    )
    figure = plotting.compare(
        loaded, w, [name for text in methods for name in text.split(",")], parameters, extra
    )
    with explained("write", output):
        output.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(output, dpi=130)
    click.echo(f"wrote {output}")


COMMANDS = [validate, plot]

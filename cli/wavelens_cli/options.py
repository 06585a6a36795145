"""Options that several subcommands share."""

import functools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
import numpy as np

from wavelens_grids.defaults import SHIPPED
from wavelens_grids.interface import ranges
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.checks import check_masses
from wavelens_grids.interface.errors import ParameterError
from wavelens_grids.interface.names import table_name
from wavelens_grids.interface.units import W_PER_MASS_HZ
from wavelens_grids.reading.frequencies import read_frequencies

# Lens parameters are not known until the table is, so they pass through click unparsed.
FREE_OPTIONS = {"ignore_unknown_options": True}
SHIPPED_LENSES = f"The shipped lenses are {', '.join(SHIPPED)}."
PARAMETERS = (
    "--y is the source's distance from the lens's centre, with no unit: for a point mass, it is in Einstein "
    "radii. Give the lens's other parameters in the same way, as in --xc 0.05. Angles are in radians. "
    "`wavelens info NAME` explains each parameter of a table."
)
_MOST = 10**8
USUAL_STORE = "tables"

store = click.option(
    "--store",
    default=USUAL_STORE,
    envvar="WAVELENS_STORE",
    show_envvar=True,
    help="The folder or s3:// URL that holds the tables.",
)
source = click.option(
    "--store",
    "--url",
    "source",
    envvar="WAVELENS_STORE",
    show_envvar=True,
    help="Where the tables are: a folder, an s3:// URL or a server's URL.  [default: the folder `tables` "
    "if it has the table, then WAVELENS_TABLES, then the tables that come with wavelens or are in the cache]",
)
version = click.option(
    "--version", help="The table's version, as in v1-0a1b2c3d.  [default: the current one]"
)
parameters = click.argument("words", nargs=-1, type=click.UNPROCESSED, metavar="--y Y [--PARAMETER VALUE]...")
output_format = click.option(
    "--format",
    "form",
    type=click.Choice(["csv", "json"], case_sensitive=False),
    default="csv",
    help="The format to print. re and im are the real and imaginary parts of F.",
)


def is_in_usual_folder(name: str | None = None) -> bool:
    """Whether the folder `tables` holds this table, or with no name, any."""
    pattern = table_name(name) if name else "*"
    return any(Path(USUAL_STORE).glob(f"{pattern}/published/*"))


def found_in(source: str | None, name: str | None = None) -> str:
    """The store that the user named, or else where this table is by default."""
    from wavelens.versions import locate

    if source is not None:
        return source
    return USUAL_STORE if is_in_usual_folder(name) else locate(None, name or "")


def _count(n: float) -> int:
    if not n <= _MOST:
        raise ParameterError(f"that is {n:.3g} values, and the most in one command is {_MOST:.0e}")
    return ranges.check_count(n)


def _number(name: str, text: str) -> float:
    try:
        return float(text.lower().replace("d", "e"))
    except ValueError:
        raise ParameterError(f"{name} = {text!r} is not a number: write it like 0.3 or 1e-2") from None


def numbers(name: str, text: str) -> Reals:
    """From "1,10,100" or from "LOW:HIGH:N[:log|linear]"."""
    parts = text.split(":")
    if len(parts) == 1:
        return np.array([_number(name, word) for word in re.split(r"[,\s]+", text.strip(" ,"))])
    if len(parts) not in (3, 4):
        raise ParameterError(
            f"{name} = {text!r} is not a range: write LOW:HIGH:N, then :log or :linear if you like"
        )
    low, high, n = (_number(name, part) for part in parts[:3])
    return ranges.spaced(name, low, high, _count(n), parts[3].lower() if parts[3:] else "log")


def named_values(words: Sequence[str]) -> dict[str, Reals]:
    """From words like `--y 0.3`, `--y=0.3` and `y=0.3`."""
    found, rest = {}, iter(words)
    for word in rest:
        name, equals, text = word.removeprefix("--").partition("=")
        if not equals and not (word.startswith("--") and (text := next(rest, ""))):
            raise ParameterError(f"{word!r} is not understood: give a parameter and its value, as in --y 0.3")
        if name in found:
            raise ParameterError(f"{name} is given more than once")
        found[name] = numbers(name, text)
    return found


def single_values(words: Sequence[str], taken: Sequence[str] = ()) -> dict[str, Any]:
    found = named_values(words)
    for name, values in found.items():
        if name in ("w", "f", "MLz", "name", "lens", "method", "version", "self", *taken):
            raise ParameterError(f"{name} is not a lens parameter: see --help for its option")
        if len(values) != 1:
            raise ParameterError(
                f"{name} takes one number here, with a decimal point; `wavelens export` takes lists"
            )
    return {name: float(values[0]) for name, values in found.items()}


@dataclass(frozen=True)
class Frequencies:
    """x is w, or f in Hz if there is a mass."""

    x: Reals
    mass: float | None

    @property
    def w(self) -> Reals:
        return self.x if self.mass is None else self.x * (W_PER_MASS_HZ * self.mass)

    @property
    def columns(self) -> dict[str, Reals]:
        return {"w": self.x} if self.mass is None else {"f": self.x, "w": self.w}


def _frequencies(given: dict[str, Any], spacing: str) -> Frequencies:
    mass = given.pop("mass", None)
    if mass is not None:
        check_masses(np.array([mass]))
    kind = "w" if mass is None else "f"
    if given.keys() == {kind}:
        return Frequencies(np.concatenate([numbers(kind, text) for text in given[kind]]), mass)
    if given.keys() == {"file"}:
        return Frequencies(read_frequencies(given["file"], kind), mass)
    if kind == "w" and given.keys() == {"w_min", "w_max", "n"}:
        return Frequencies(
            ranges.spaced("w", given["w_min"], given["w_max"], _count(given["n"]), spacing), None
        )
    if kind == "f" and given.keys() == {"f_min", "f_max", "delta_f"}:
        _count(ranges.count_steps(**given))
        return Frequencies(ranges.stepped(**given), mass)
    raise ParameterError(
        "give the frequencies in one way: --w; --w-min, --w-max and --n; --frequencies FILE; "
        "or --MLz with --f, with --f-min, --f-max and --delta-f, or with --frequencies FILE"
    )


_FREQUENCY_OPTIONS = (
    click.option(
        "--w",
        multiple=True,
        help="Dimensionless frequencies: a list, as in 1,10,100, or LOW:HIGH:N[:log|linear] for N values.",
    ),
    click.option("--w-min", type=float, help="First w of a range."),
    click.option("--w-max", type=float, help="Last w of a range."),
    click.option("--n", type=int, help="Number of values in the range of w."),
    click.option(
        "--spacing",
        type=click.Choice(["log", "linear"], case_sensitive=False),
        default="log",
        help="How the range of w is spaced.",
    ),
    click.option(
        "--MLz",
        "--mlz",
        "mass",
        type=float,
        help="Redshifted lens mass, in solar masses. Needed with frequencies in Hz.",
    ),
    click.option("--f", multiple=True, help="Frequencies in Hz, written like --w."),
    click.option("--f-min", type=float, help="First frequency of a range, in Hz."),
    click.option("--f-max", type=float, help="Last frequency of a range, in Hz."),
    click.option("--delta-f", type=float, help="Step of that range, in Hz."),
    click.option(
        "--frequencies",
        "file",
        type=click.Path(path_type=Path),
        help="A file that lists w. With --MLz, a file of frequencies in Hz, or a noise curve.",
    ),
)


def frequencies(default: str = "") -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Add the frequency options to a command, which gets them as one argument."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def wrapper(**options: Any) -> None:
            names = ("w", "w_min", "w_max", "n", "mass", "f", "f_min", "f_max", "delta_f", "file")
            given = {name: value for name in names if (value := options.pop(name)) not in (None, ())}
            chosen = _frequencies(given or ({"w": [default]} if default else {}), options.pop("spacing"))
            command(frequencies=chosen, **options)

        return functools.reduce(
            lambda function, option: option(function), reversed(_FREQUENCY_OPTIONS), wrapper
        )

    return decorate

"""The command group, and how errors reach the terminal."""

from typing import Any

import click

from wavelens_cli import building, checking, inspecting, serving, values, versions
from wavelens_grids.interface.errors import WavelensError


class _Group(click.Group):
    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except WavelensError as error:
            raise click.ClickException(str(error)) from None
        except MemoryError:
            raise click.ClickException("there is not enough memory: ask for fewer values") from None


@click.group(
    cls=_Group,
    commands=[
        c for module in (building, serving, inspecting, values, checking, versions) for c in module.COMMANDS
    ],
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True, "max_content_width": 100},
)
@click.version_option(package_name="wavelens")
def main() -> None:
    """Tables of the amplification factor F(w) for gravitational-wave lensing.

    F is the complex number by which a lens multiplies a wave. The dimensionless frequency is
    w = 1.2379e-4 * MLz * f, for a redshifted lens mass MLz in solar masses and a frequency f in Hz.

    \b
    Example:
      wavelens list
      wavelens eval point --y 1 --w 1,10,100
    """

"""|F|, its phase, I(τ), and the residuals between methods, in one figure."""

import contextlib
import warnings
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from wavelens_builder.api import amplification, chosen_method, images, time_domain
from wavelens_builder.errors import ValidityError, ValidityWarning
from wavelens_builder.lenses.abstract import AbstractLens
from wavelens_builder.lenses.registry import find_lens
from wavelens_builder.solvers.methods import flow
from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.tables.verify import error


def curve(lens: str | AbstractLens, w: Reals, method: str, parameters: Mapping[str, float]) -> Complexes:
    """F with NaN where the method refuses. Expansions are drawn past their range, to show where it ends."""
    values = np.full(len(w), np.nan, complex)

    def fill(chosen: np.ndarray) -> None:
        values[chosen] = amplification(lens, w[chosen], method=method, **parameters)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ValidityWarning)
        try:
            fill((w >= flow.W_RANGE[0]) & (w <= flow.W_RANGE[1]) if method == "flow" else w == w)
        except ValidityError:
            for i in range(len(w)) if method != "flow" else ():
                with contextlib.suppress(ValidityError):
                    fill(np.array([i]))
            if np.isnan(values).all():
                raise
    return values


def compare(
    lens: str | AbstractLens,
    w: Reals,
    methods: Sequence[str],
    parameters: Mapping[str, float],
    extra: Mapping[str, Complexes] | None = None,
) -> Figure:
    """Residuals are against the first method. `extra` holds more curves, such as a table's.

    With no methods, it draws the lens's default, and geometric optics if the lens has that.
    """
    lens = find_lens(lens)
    names = [chosen_method(lens, m) for m in methods] or [lens.default_method, *{"go"} & set(lens.methods)]
    curves = {**{name: curve(lens, w, name, parameters) for name in names}, **(extra or {})}
    figure = Figure(figsize=(11, 7), layout="constrained")
    (size, time), (phase, residual) = figure.subplots(2, 2)
    first, reference = next(iter(curves.items()))
    for i, (name, values) in enumerate(curves.items()):
        style = {
            "color": f"C{i}",
            "label": name,
            "linewidth": 1 if i else 1.8,
            "linestyle": "--" if i else "-",
        }
        size.semilogx(w, np.abs(values), **style)
        phase.semilogx(w, np.angle(values), **style)
        if i:
            residual.loglog(w, np.maximum(error(values, reference), 1e-16), color=f"C{i}", linewidth=1)
    size.set(xlabel="$w$", ylabel="$|F|$", ylim=(0, 1.25 * np.nanmax(np.abs(reference))))
    size.legend()
    phase.set(xlabel="$w$", ylabel="arg $F$")
    residual.set(xlabel="$w$", ylabel=f"error against {first}", visible=len(curves) > 1)
    residual.set_ylim(top=min(residual.get_ylim()[1], 10))
    found = images(lens, **parameters)
    tau = np.linspace(0, 2 * max(found[-1].delay, parameters["y"] ** 2 / 2 + parameters["y"]), 1500)[1:]
    # Behind a macro-saddle there is no I(τ) to draw.
    with contextlib.suppress(ValidityError):
        time.plot(tau, time_domain(lens, tau, **parameters) / (2 * np.pi))
    for image in found:
        time.axvline(image.delay, color="0.6", linewidth=0.7, linestyle=":")
    time.set(xlabel=r"$\tau$", ylabel=r"$I(\tau)/2\pi$")
    figure.suptitle(
        ", ".join(
            [
                lens.name,
                *(f"{name} = {value:g}" for name, value in parameters.items()),
            ]
        ),
        parse_math=False,
    )
    return figure

"""A profile from a file: which column is which."""

import dataclasses
import os
import re
from pathlib import Path

import numpy as np

from wavelens_builder.lenses.profiles import column_meanings
from wavelens_builder.lenses.profiles.column_meanings import QUANTITIES, role
from wavelens_builder.lenses.profiles.profile import Profile
from wavelens_builder.lenses.profiles.samples import Column, profile_of
from wavelens_builder.lenses.profiles.unit_text import factor
from wavelens_builder.lenses.profiles.units import Setting
from wavelens_grids.interface.arrays import Reals
from wavelens_grids.interface.errors import InputError
from wavelens_grids.reading.columns import Columns, read_columns
from wavelens_grids.reading.delimiters import fault, is_count
from wavelens_grids.reading.headings import heading
from wavelens_grids.reading.text import number

_CHOICES = ", ".join(f'"{kind}"' for kind in QUANTITIES)


def _refuse(columns: Columns, problem: str) -> InputError:
    return fault(columns.path, columns.lines[0], problem)


def _label(columns: Columns, i: int) -> str:
    return f"the column {columns.headings[i].text!r}" if columns.headings[i].text else f"column {i + 1}"


def _headed(columns: Columns, kind: str) -> tuple[str, int | None]:
    """The quantity to read, and its column if a heading names it."""
    found = {k: [i for i, h in enumerate(columns.headings) if role(h) == k] for k in QUANTITIES}
    if not any(found.values()):
        found = {
            k: [i for i, h in enumerate(columns.headings) if column_meanings.mentioned(h) == k]
            for k in QUANTITIES
        }
    sure = {
        k: [i for i in found[k] if not column_meanings.is_bare_error(columns.headings[i])] for k in QUANTITIES
    }
    headed = {k: at for k, at in (sure if any(sure.values()) else found).items() if at}
    if kind and found[kind]:
        return kind, columns.only(sure[kind] or found[kind])
    said = " and ".join(f"{columns.headings[at[0]].text!r} is a {k}" for k, at in headed.items())
    if kind and headed:
        raise _refuse(columns, f"{said}, but quantity is {kind}: correct the heading or the spec")
    if len(headed) > 1:
        raise _refuse(columns, f"{said}: choose one with quantity in a spec")
    if headed:
        return next(iter(headed)), columns.only(next(iter(headed.values())))
    return kind, None


def _unheaded(columns: Columns, kind: str, radius: int | None, value: int | None) -> tuple[int, int]:
    """The radius and the value, where the headings leave one or both unnamed."""
    headings, cells = columns.headings, columns.cells
    free = [i for i, h in enumerate(headings) if i not in (radius, value) and role(h) != "error"]
    if len(free) == 3 and not headings[0].name and is_count(cells[0]) and kind != "deflection":
        # Unlike a convergence or a density, radii rise.
        free = free[1:] if (np.diff(columns.numbers(1)) > 0).all() else free
    if len(free) != (radius is None) + (value is None):
        shown = ", ".join(repr(h.text) for h in headings if h.text) or f"{len(headings)} values"
        raise _refuse(
            columns, f"it is not clear which of {shown} are the radius and the {kind}: head them so"
        )
    for i in free:
        if column_meanings.mentioned(headings[i]) == "other":
            raise _refuse(
                columns,
                f"{_label(columns, i)} is not a radius or a {kind}: "
                "give x or r, with kappa, alpha, rho or Sigma",
            )
    words = [heading(word) for line in columns.remarks[-1:] for word in re.split(r"[\s,;#]+", line)]
    if not any(h.text for h in headings) and "radius" in map(role, words):
        said = [match[0] for match in column_meanings.QUALIFIER.finditer(columns.remarks[-1])]
        for word in words:
            if word.log or role(word) in {*QUANTITIES} - {kind} or re.fullmatch("c?[km]?pc", word.name):
                said.append(word.text)
        if said:
            problem = f"the line above mentions {said[0]!r}, but does not give each column one heading"
            raise _refuse(columns, f'{problem}: write it like "r (kpc), rho (Msun/kpc3)"')
    return free[0] if radius is None else radius, free[-1] if value is None else value


def _check_words(columns: Columns, i: int, kind: str) -> None:
    if words := column_meanings.not_understood(columns.headings[i], kind):
        raise _refuse(
            columns,
            f"{' and '.join(map(repr, words))} in {_label(columns, i)} is not understood. If the column is "
            f"the {kind.replace('_', ' ')} itself, leave that out of its heading; if not, convert it",
        )


def _check_frame(columns: Columns) -> None:
    """A remark may be the only place that says that the lengths are comoving."""
    stated = any(head.frame or re.search("[cp][kM]?pc", head.unit) for head in columns.headings)
    if not stated and any(heading(line).frame == "comoving" for line in columns.remarks):
        raise _refuse(
            columns,
            "the text above says 'comoving', but no heading does: "
            "head each column like r_comoving or r_proper",
        )


def _uncertainty(columns: Columns, kind: str, value: int, used: tuple[int, int]) -> tuple[int, Reals] | None:
    own, others = columns.headings[value], [(i, h) for i, h in enumerate(columns.headings) if i not in used]
    named = [i for i, h in others if column_meanings.is_error_of(h, kind)]
    # A sigma in km/s is a velocity dispersion.
    bare = [i for i, h in others if column_meanings.is_bare_error(h) and "/s" not in h.unit.replace(" ", "")]
    if (i := columns.only(named or bare)) is None:
        return None
    head, errors = columns.headings[i], columns.numbers(i)
    if (
        head.extra
        or head.frame not in ("", own.frame or "proper")
        or (head.scale != 1 and (head.log or own.log))
    ):
        raise _refuse(columns, f"{head.text!r} is not in the form of {own.text!r}: convert it, or drop it")
    if head.log or own.log:
        if not (head.log or not named):
            raise _refuse(
                columns,
                f"it is not clear whether {head.text!r} is the uncertainty of the logarithm: "
                f"if so, head it {own.log}_{own.name}_err, and otherwise give both without logarithms",
            )
        return i, errors * np.log(columns.base(i) or columns.base(value) or 1) * np.abs(columns.values(value))
    if head.unit in ("%", "percent"):
        return i, errors * head.scale / 100 * np.abs(columns.values(value))
    if not (size := 1.0 if head.unit in ("", own.unit) else factor(head.unit, own.unit)):
        raise _refuse(columns, f"{head.text!r} is not in the unit of {own.text!r}: convert it, or drop it")
    # With no unit and no power of ten of its own, it is written as the values are.
    return i, errors * size * (head.scale if head.unit or head.scale != 1 else own.scale)


def read_profile(path: str | os.PathLike[str], quantity: str = "", setting: Setting | None = None) -> Profile:
    """Read the samples of a round lens from a file, such as a CSV file with the header "x, kappa".

    docs/profiles.md lists the formats, headings and units that are understood. If the header names the
    quantity, and the samples are dimensionless, `wavelens_builder.load_lens(path)` gives the lens in one
    step.

    Parameters
    ----------
    path : str or path-like
        The file. It needs a column of radii and a column of values, in at least 16 rows.
    quantity : str, optional
        "convergence", "deflection", "density" or "surface_density". It is needed if the header names none of
        them, or several. It is also needed to confirm that a density headed "r, rho" is dimensionless.
    setting : Setting, optional
        For samples in physical units. `Setting` is in `wavelens_builder.lenses.profiles.units`. It takes
        `z_lens`, `z_source`, `xi0`, `radius_unit`, `value_unit` and `cosmology`, as `tabulated_lens` does.

    Returns
    -------
    Profile
        The samples, checked and made dimensionless. `Profile.lens` makes a lens of them.

    Raises
    ------
    InputError
        If the file cannot be read, or could be read in two ways. The message gives the line and the cause.
    MissingExtraError
        If the samples are physical, and astropy is not installed.

    Examples
    --------
    >>> import numpy as np
    >>> from wavelens_builder.lenses.profiles import read_profile
    >>> x = np.geomspace(1e-3, 1e3, 61)
    >>> np.savetxt("halo.csv", np.column_stack([x, 0.5 / x]), delimiter=",", header="x,kappa")
    >>> print(read_profile("halo.csv").source)
    61 samples: 'x' is the radius, 'kappa' the convergence
    """
    if quantity and not column_meanings.quantity_named(quantity):
        raise InputError(f"quantity = {quantity!r} is unknown: use one of {_CHOICES}")
    columns = read_columns(Path(path), column_meanings.is_known)
    headings, setting = columns.headings, setting or Setting()
    kind, value = _headed(columns, column_meanings.quantity_named(quantity))
    if not kind:
        shown = "".join(f"{h.text!r} is none of them. " for h in headings[-1:] if h.name)
        raise _refuse(
            columns,
            f"it is not clear whether this is convergence or deflection, or a density. {shown}"
            f'Head the columns like "x, kappa", or set quantity in the spec to one of {_CHOICES}',
        )
    radius = columns.only([i for i, head in enumerate(headings) if role(head) == "radius"])
    if radius is None or value is None:
        radius, value = _unheaded(columns, kind, radius, value)
    for i, wanted in ((radius, "radius"), (value, kind)):
        _check_words(columns, i, wanted)
    if not any(re.search("c[kM]?pc", str(unit)) for unit in vars(setting).values()):
        _check_frame(columns)
    units = (
        column_meanings.unit_of(headings[radius], "radius"),
        column_meanings.unit_of(headings[value], kind),
    )
    plain = not (quantity or any(units) or setting != Setting())
    if kind == "density" and plain and headings[radius].name != "x":
        raise _refuse(
            columns,
            f"{_label(columns, value)} has no unit: give its unit and the radius's, with the redshifts, "
            'or say quantity = "density" if it is dimensionless',
        )
    if not headings[radius].log:
        # Whatever stands at the centre, such as inf, is not needed.
        columns = columns.rows([i for i, x in enumerate(columns.cells[radius]) if number(x) != 0] or [0])
    errors = _uncertainty(columns, kind, value, (radius, value))
    both = (
        Column(_label(columns, i), columns.values(i), u, headings[i].frame)
        for i, u in zip((radius, value), units, strict=True)
    )
    labels = [f"{path}, line {line}" for line in columns.lines]
    profile = profile_of(next(both), next(both), errors[1] if errors else None, kind, labels, setting)
    source = f"{len(profile.x)} samples: {_label(columns, radius)} is the radius"
    source += f", {_label(columns, value)} the {kind}"
    source += f", {_label(columns, errors[0])} its uncertainty" if errors else ""
    return dataclasses.replace(profile, source=source.replace("the column ", ""))

"""For each file of reference values: its accuracy, and F at one of its rows."""

import math

import numpy as np

from harness.integrators import embedded, plane, radial
from harness.integrators.plane import EPL, NFW, POINT, SIE, row


def _source(given):
    return given["y"] * math.cos(given["theta"]), given["y"] * math.sin(given["theta"])


def _round(w, given):
    return radial.amplification(given["lens"], w, given["y"], given["parameter"])


def _embedded(w, given):
    return embedded.amplification(w, *_source(given), given["gamma"], given["kappa"])


def _in_sheet(w, given, parts):
    return plane.amplification(w, _source(given), parts, (given["kappa"], given["gamma"], 0))


def _binary(w, given):
    first = 1 / (1 + given["ratio"])
    step = given["separation"] * np.array([math.cos(given["angle"]), math.sin(given["angle"])])
    return _in_sheet(w, given, [row(POINT, *(first - 1) * step, first), row(POINT, *first * step, 1 - first)])


def _epl(w, given):
    return _in_sheet(w, given, [row(EPL, q=given["axis_ratio"], angle=given["angle"], slope=given["k"])])


def _part(model, center_x, center_y, e1=0.0, e2=0.0, **own):
    """From lenstronomy's arguments."""
    centre, flat = (center_x, center_y), math.hypot(e1, e2)
    shape = {"q": (1 - flat) / (1 + flat), "angle": math.atan2(e2, e1) / 2}
    if model == "POINT_MASS":
        return row(POINT, *centre, own["theta_E"] ** 2)
    if model == "NFW":
        return row(NFW, *centre, own["alpha_Rs"] * own["Rs"] / (1 - math.log(2)), own["Rs"])
    if model == "EPL":
        return row(EPL, *centre, own["theta_E"], slope=own["gamma"] - 1, **shape)
    return row({"SIS": SIE, "SIE": SIE}[model], *centre, own["theta_E"], **shape)


def _composite(w, given):
    sheet, parts = dict.fromkeys(("kappa", "gamma1", "gamma2"), 0.0), []
    for model, arguments in zip(given["models"], given["kwargs"], strict=True):
        if model in ("CONVERGENCE", "SHEAR"):
            sheet |= arguments
        else:
            parts.append(_part(model, **arguments))
    return plane.amplification(w, given["source"], parts, tuple(sheet.values()))


def _field(w, given):
    parts = [row(POINT, *at, mass) for at, mass in zip(given["positions"], given["masses"], strict=True)]
    return plane.amplification(w, given["source"], parts, (given["kappa"], given["gamma1"], 0))


FILES = {
    "amplification.csv": (2e-8, _round),
    "aligned.csv": (3e-8, _round),
    "embedded.csv": (1e-8, _embedded),
    "binary.csv": (1e-7, _binary),
    "epl.csv": (1e-7, _epl),
    "composite.json": (1e-7, _composite),
    "fields.json": (1e-7, _field),
}

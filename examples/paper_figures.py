"""The method comparisons of Tambalo, Zumalacárregui, Dai and Cheung, drawn from wavelens's own numbers."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from wavelens_builder.plotting import curve

NUMERICAL = ("contour", "flow", "deformation")
# Lens, parameters, the reference, and the expansions to compare with it.
PANELS = (
    ("point", {"y": 0.3}, "exact", ("go", "bgo")),
    ("sis", {"y": 0.3}, "series", ("go", "bgo", "rgo")),
    ("gsis", {"y": 0.3, "k": 1.3}, "series", ("go", "rgo")),
    ("cis", {"y": 0.3, "xc": 0.05}, "deformation", ("go", "bgo")),
    ("cis", {"y": 0.48, "xc": 0.05}, "deformation", ("go", "bgo")),
)
COLOURS = {name: f"C{i}" for i, name in enumerate((*NUMERICAL, "go", "bgo", "rgo"))}


def compare(top, bottom, w, lens, parameters, reference, expansions):
    truth = curve(lens, w, reference, parameters)
    top.semilogx(w, np.abs(truth), "k", linewidth=1, label=reference)
    for method in (*NUMERICAL, *expansions):
        if method != reference:
            values = curve(lens, w, method, parameters)
            bottom.loglog(w, np.abs(values / truth - 1), color=COLOURS[method], linewidth=1, label=method)
            if method == "go":
                top.semilogx(w, np.abs(values), ":", color=COLOURS[method], linewidth=1, label=method)
    top.set(
        title=", ".join([lens, *(f"{name} = {value}" for name, value in parameters.items())]), ylabel="$|F|$"
    )
    bottom.set(xlabel="$w$", ylabel=f"relative to {reference}", ylim=(1e-16, 10))


def low_frequency(top, bottom, w):
    for core in (0.01, 0.05, 0.2):
        truth, values = (
            curve("cis", w, method, {"y": 0.3, "xc": core}) for method in ("deformation", "low-w")
        )
        (line,) = top.semilogx(w, np.abs(truth), linewidth=1, label=f"xc = {core}")
        top.semilogx(w, np.abs(values), ":", color=line.get_color())
        bottom.loglog(w, np.abs(values / truth - 1), linewidth=1, label=f"xc = {core}")
    top.set(title="cis, y = 0.3: low-w (dotted)", ylabel="$|F|$")
    bottom.set(xlabel="$w$", ylabel="relative to deformation")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=300)
    parser.add_argument("--output", type=Path, default=Path("out/paper_figures.png"))
    options = parser.parse_args()

    figure = Figure(figsize=(14, 11), layout="constrained")
    pairs = figure.subplots(4, 3).reshape(2, 2, 3).transpose(0, 2, 1).reshape(6, 2)
    for pair, panel in zip(pairs[:-1], PANELS, strict=True):
        compare(*pair, np.geomspace(0.03, 100, options.points), *panel)
    low_frequency(*pairs[-1], np.geomspace(1e-4, 1, options.points // 4))
    for axes in figure.axes:
        axes.legend(fontsize=8, ncols=2)
    options.output.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(options.output, dpi=90)


if __name__ == "__main__":
    main()

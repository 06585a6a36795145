"""How much a galaxy's stars change a strongly lensed signal, on a minimum and on a saddle.

It builds a small library of star fields for each, and plots the spread of the mismatch between the signal
with the stars and without them. A second run builds only what the first did not.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from noise_curves import ligo

import wavelens
from wavelens_builder import Spec, build

GALAXIES = {
    "minimum": {"kappa": 0.4, "gamma": 0.4, "kappa_stars": 0.1},
    "saddle": {"kappa": 0.6, "gamma": 0.6, "kappa_stars": 0.2},
}
Z_LENS = 0.5
# An inspiral of two 10 M☉ black holes ends near the top of this band.
F = np.arange(20, 512, 0.25)


def plot(mismatches, output):
    figure = Figure(figsize=(6, 4), layout="constrained")
    axes = figure.add_subplot(xscale="log")
    for name, values in mismatches.items():
        axes.ecdf(values, complementary=True, label=name)
    axes.set(xlabel="mismatch", ylabel="share of fields with a larger one", title="Stars round a macro-image")
    axes.legend()
    output.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(output, dpi=150)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--store", default="out/star-libraries")
    parser.add_argument("--realizations", type=int, default=40)
    parser.add_argument("--count", type=int, default=3000, help="Stars in each field.")
    parser.add_argument("--remnants", action="store_true", help="Include dead stars, and raise --count.")
    parser.add_argument("--output", type=Path, default=Path("out/stars.png"))
    options, mismatches = parser.parse_args(), {}
    for name, galaxy in GALAXIES.items():
        field = {**galaxy, "count": options.count, "masses": "chabrier", "remnants": options.remnants}
        spec = Spec(name, "stars", {}, w=(2e-3, 0.3), realizations=options.realizations, field=field)
        library = build(spec, options.store)
        transfers = library.transfer(F, MLz=1 + Z_LENS, realization=np.arange(options.realizations))
        mismatches[name] = wavelens.mismatch(F, F ** (-7 / 6), transfers, ligo)
        low, median, high = np.quantile(mismatches[name], [0.1, 0.5, 0.9])
        print(f"{name}: median mismatch {median:.2g}; 80% of the fields lie from {low:.2g} to {high:.2g}")
        # Echoes of size a add a² to the energy, of which a template matches none.
        print(f"{name}: the stars that were not drawn would add about {library.lost_echoes**2 / 2:.1g}")
    plot(mismatches, options.output)


if __name__ == "__main__":
    main()

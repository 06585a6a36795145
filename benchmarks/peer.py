"""Side by side with GLoW, if it can be imported. It runs at its default precision, on one core."""

import numpy as np

import wavelens
import wavelens_builder as builder
from benchmarks.measuring import race, random_parameters, report
from harness.reference import error

W = np.geomspace(0.01, 1e3, 4096)


def peer(name, parameters, *, closed_form=False):
    from glow import freq_domain_c, lenses, time_domain_c

    if closed_form:
        return freq_domain_c.Fw_AnalyticPointLens_C(parameters["y"], p_prec={"parallel": False})(W)
    lens = {
        "point": lenses.Psi_PointLens,
        "sis": lenses.Psi_SIS,
        "cis": lambda: lenses.Psi_CIS({"rc": parameters["xc"]}),
        "nfw": lambda: lenses.Psi_NFW({"psi0": parameters["psi0"], "xs": 1}),
    }[name]()
    time = time_domain_c.It_SingleIntegral_C(lens, parameters["y"], p_prec={"parallel": False})
    return freq_domain_c.Fw_FFT_C(time, p_prec={"wmin": W[0], "wmax": W[-1], "parallel": False})(W)


def compare(name, table):
    sets = random_parameters(table, 20, y=(0.1, 3))
    theirs, solver, ours = race(
        lambda: [peer(name, p) for p in sets],
        lambda: [builder.amplification(name, W, **p) for p in sets],
        lambda: [table.amplification(W, **p).size for p in sets],
        rounds=7,
    ) / len(sets)
    differences = [error(peer(name, p), table.amplification(W, **p)) for p in sets]
    report(
        f"{name}: median difference from GLoW, to show that both compute one thing", np.median(differences)
    )
    report(
        f"{name}: solver ({1e3 * solver:.1f} ms) over GLoW ({1e3 * theirs:.1f} ms)", solver / theirs, most=1
    )
    if name == "point":
        theirs, ours = race(
            lambda: [peer(name, p, closed_form=True) for p in sets],
            lambda: [table.amplification(W, **p).size for p in sets],
        ) / len(sets)
    form = "closed form" if name == "point" else "contour"
    report(
        f"{name}: GLoW's {form} ({1e3 * theirs:.1f} ms) over the table ({1e6 * ours:.0f} µs)",
        theirs / ours,
        least=50 if name == "point" else 150,
    )


def run(store):
    try:
        import glow  # noqa: F401
    except ImportError:
        print("not measured: GLoW is not installed")
        return
    for name in ("point", "sis", "cis", "nfw"):
        compare(name, wavelens.open_table(store, name))

"""The elliptical power law and sums: errors, and speed against np.exp(1j*w) and against gwlens."""

import numpy as np
from bilby.gw.source import lal_binary_black_hole

import wavelens
import wavelens.bilby
import wavelens_builder as builder
from benchmarks.measuring import race, report
from benchmarks.on_surface import GWLENS_OPTIONS, F, against_exp, anywhere, cost, gradients, report_errors
from harness import epl_optics
from harness.binaries import BINARY, generator
from harness.reference import cases, composite_cases, error, plane_cases
from wavelens_builder import Lens, PlaneLens, load_lens, point_masses, sheet

SUM = {"MLz": 500.0, "y": 0.5, "theta": 0.7}


def draws(count, ends=(0, 0.22)):
    rng = np.random.default_rng(0)
    rows = rng.uniform([1, 0, 0, 0.7, 0.5, 0, ends[0]], [4, 3, 2 * np.pi, 1.5, 1, np.pi, ends[1]], (count, 7))
    for mass, *own, tied in rows.tolist():
        point = dict(zip(("y", "theta", "k", "axis_ratio", "angle"), own, strict=True))
        yield wavelens.W_PER_MASS_HZ * 10**mass * F, {**point, "gamma": tied, "kappa": tied}


def accuracy(table):
    report("epl: max_error", table.max_error, most=1e-5)
    errors = [error(table.amplification(c.w, **c.parameters), c.values) for c in plane_cases("epl")]
    report_errors("epl: reference rows", errors, 1e-5)
    errors, round_ = [], {"theta": 1.0, "axis_ratio": 1.0, "angle": 0.0, "gamma": 0.0, "kappa": 0.0, "k": 1.0}
    for c in (
        c for lens in ("sis", "gsis") for name in ("amplification", "aligned") for c in cases(lens, name)
    ):
        if 0.5 <= (point := round_ | c.parameters)["k"] <= 1.7 and point["y"] <= 30:
            errors.append(error(table.amplification(c.w[c.w <= 1e5], **point), c.values[c.w <= 1e5]))
    report_errors("epl: reference rows of the SIS and the gSIS", errors, 1e-5)
    errors = [
        error(table.amplification(w, **p), builder.amplification("epl", w, **p))
        for w, p in anywhere(table, 3000)
    ]
    report_errors("epl: against a finer surface, over the whole domain", errors, 1e-5)
    errors = []
    for _, point in draws(40):
        starts = [image.position for image in table.find_images(**point)]
        errors.append(
            error(table.amplification(1e5, **point), epl_optics.amplification(1e5, starts, **point))
        )
    report(
        "epl: w = 1e5 against geometric optics, itself off by about 1/w: median", np.median(errors), most=1e-5
    )
    for tolerance in (1e-5, 1e-8):
        errors = [
            error(
                builder.amplification(
                    builder.from_lenstronomy(*lists), c.w, tolerance=tolerance, **c.parameters
                ),
                c.values,
            )
            for lists, c in composite_cases()
        ]
        report_errors(f"sums at tolerance {tolerance:g}: reference rows", errors, tolerance)


def worst(table):
    """Over the whole range of w. A ring at the limit of its size needs the most nodes."""
    ring = {
        "y": 0.0,
        "theta": 0.0,
        "k": 0.7,
        "axis_ratio": 0.99998,
        "angle": 0.0,
        "gamma": 0.0,
        "kappa": 0.98,
    }
    found = []
    for point in (ring, *(point for _, point in anywhere(table, 1000))):
        w = np.geomspace(1e-8, table.highest_w(**point), 4096)
        found.append(cost(lambda w=w, point=point: table.amplification(w, **point)))
    _, seconds, memory = np.max(found, axis=0)
    report("epl: the slowest of 1000 points and the widest ring, at all w", 1e3 * seconds, unit="ms")
    report("epl: the most memory of those", memory / 1e6, unit="MB", most=100)


def galaxy(count):
    """An isothermal ellipsoid in shear, with NFW subhalos within two Einstein radii."""
    rng, own = (
        np.random.default_rng(0),
        [{"theta_E": 1, "e1": 0.1, "e2": 0.05}, {"gamma1": 0.03, "gamma2": 0.02}],
    )
    for area, turn, size, pull in rng.uniform([0, 0, 0.03, 0.002], [4, 2 * np.pi, 0.1, 0.01], (count, 4)):
        x1, x2 = area**0.5 * np.cos(turn), area**0.5 * np.sin(turn)
        own.append({"Rs": size, "alpha_Rs": pull, "center_x": x1, "center_y": x2})
    return builder.solved(builder.from_lenstronomy(["SIE", "SHEAR", *["NFW"] * count], own))


def subhalos():
    for count in (1, 2, 3, 10, 100):
        calls = [
            lambda lens=lens: lens.transfer(F, 1e3, y=0.3, theta=0.4)
            for lens in (galaxy(count), galaxy(10 * count))
        ]
        few, many = race(*calls, rounds=7 if count < 100 else 1)
        label = f"{10 * count} subhalos ({1e3 * many:.3g} ms) over {count}"
        report(f"{label}: time", many / few, most=15)
        report(f"{label}: memory", np.divide(*(cost(call)[2] for call in calls[::-1])), most=15)


def in_bilby():
    """What a solved sum adds to a waveform, in solutions at the same frequencies."""
    lens = load_lens("sis") + load_lens("nfw").fix({"psi0": 0.05}).shifted(0.5, 0.6)
    table, rng = (
        builder.solved(lens + point_masses([(-0.7, 0.2)], 0.05) + sheet(0.1, 0.1)),
        np.random.default_rng(0),
    )

    def own(frequency_array, phase, **_):
        return dict.fromkeys(("plus", "cross"), np.exp(1j * phase) * (frequency_array >= 20))

    for name, model in (("LAL's", lal_binary_black_hole), ("a user's", own)):
        plain, lensed = generator(model), generator(wavelens.bilby.lensed(model, table))
        f = plain.frequency_array[plain.frequency_domain_strain(BINARY)["plus"] != 0]

        def strain(waveforms):
            return lambda: waveforms.frequency_domain_strain({**BINARY, **SUM, "phase": rng.random()})

        without, with_lens, alone = race(
            strain(plain), strain(lensed), lambda f=f: table.transfer(f, **SUM), rounds=200
        )
        report(f"a solved sum in {name} waveform, in solutions", (with_lens - without) / alone, most=1.3)


def ellipsoid(x1, x2):
    r = np.sqrt(0.36 * x1**2 + x2**2)
    return 0.6**0.5 / 0.8 * (x1 * np.arctan(0.8 * x1 / r) + x2 * np.arctanh(0.8 * x2 / r))


def softened(x1, x2):
    return np.sqrt(0.01 + 0.7 * x1**2 + x2**2 / 0.7)


def two_halos(x1, x2):
    return np.sqrt(x1**2 + x2**2) + 0.1 * np.log(0.01 + (x1 - 0.6) ** 2 + (x2 + 0.3) ** 2)


def pairs(theirs):
    """A name, our lens and theirs. Each is put in a sheet."""
    sis, nfw, origin = load_lens("sis"), load_lens("nfw").fix({"psi0": 0.05}), [(0, 0)]
    yield "SIS", sis, theirs.sis()
    yield (
        "SIS, NFW and a point mass",
        sis + nfw.scaled(size=0.2).shifted(0.5, 0.6) + point_masses([(-0.7, 0.2)], 0.05),
        theirs.sis() + theirs.nfw(5, 0.05, (0.5, 0.6)) + theirs.point_mass(0.05, (-0.7, 0.2)),
    )
    plummer = theirs.Lens(lambda x1, x2: np.log(0.04 + 0.7 * x1**2 + x2**2 / 0.7) / 2, origin)
    yield (
        "a round formula, made elliptical",
        Lens("own", lambda x: np.log(0.04 + x * x) / 2).elliptical(0.7),
        plummer,
    )
    for name, formula, centres in (
        ("a softened ellipse", softened, origin),
        ("an SIE", ellipsoid, origin),
        ("two halos", two_halos, [*origin, (0.6, -0.3)]),
    ):
        yield f"a formula for {name}", PlaneLens("own", formula), theirs.Lens(formula, centres)
    fitted = PlaneLens("own", lambda x1, x2: softened(np.asarray(x1), x2))
    yield "a formula that must be fitted", fitted, theirs.Lens(softened, origin)


def peers():
    """Up to MLz = 1000. Above that gwlens is slower still, and its memory grows as w²."""
    try:
        from gwlens import solver2d
    except ImportError:
        print("not measured: gwlens is not installed")
        return
    options = solver2d.PE_SETTINGS | GWLENS_OPTIONS
    for name, ours, theirs in pairs(solver2d):
        solved, times, differences = builder.solved(ours + sheet("kappa", "gamma")), [], []
        for w, point in (draw for draw in draws(30) if draw[0][-1] <= wavelens.W_PER_MASS_HZ * 1000 * F[-1]):
            point, y = (
                {key: point[key] for key in solved.parameters},
                point["y"] * np.exp(1j * point["theta"]),
            )
            whole = theirs + solver2d.external_shear(gamma1=point["gamma"], kappa=point["kappa"])
            calls = (
                lambda w=w, y=y, whole=whole: solver2d.amplification_spectrum(
                    w, (y.real, y.imag), whole, **options
                ),
                lambda w=w, point=point, solved=solved: solved.amplification(w, **point),
            )
            differences.append(error(calls[0](), calls[1]()).max())
            times.append(race(*calls, rounds=1))
        slow, quick = np.transpose(times)
        label = f"{name}: gwlens ({1e3 * np.median(slow):.0f} ms) over ours ({1e3 * np.median(quick):.1f} ms)"
        report(f"{label}, median", np.median(slow / quick), least=10)
        report(f"{name}: the least of {len(times)} draws", np.min(slow / quick))
        report(f"{name}: the largest difference in a draw, median", np.median(differences))


def run(store):
    table = wavelens.open_table(store, "epl")
    accuracy(table)
    gradients(table, 1000)
    against_exp(table, draws, (0, 0.22), (60, 240, 4))
    worst(table)
    subhalos()
    in_bilby()
    peers()

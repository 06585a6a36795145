"""Users' own lenses: the gallery against brute force, and `solved` side by side with gwlens."""

import numpy as np

import wavelens
import wavelens_builder as builder
from benchmarks.measuring import race, report
from examples.gallery import GALLERY, arc
from harness.gallery import truth
from harness.reference import error

F = np.linspace(20, 1024, 4096)
W, SOURCES = np.geomspace(1e-3, 1e3, 13), (0.02, 0.1, 0.3, 0.7, 1.5, 4)


def gallery():
    for lens in GALLERY:
        worst = max(error(builder.amplification(lens, W, y=y), truth(lens.name, W, y)).max() for y in SOURCES)
        (seconds,) = race(lambda it=builder.solved(lens): it.transfer(F, 300.0, y=0.3))  # noqa: B008
        report(f"{lens.name} ({1e3 * seconds:.1f} ms a call): largest error", worst, most=1e-6)


def plummer(x, a):
    return np.log(x**2 + a**2) / 2


def nfw(x, a):
    return 2 * a * (np.log(x / 2) ** 2 + (x**2 - 1) * arc(x) ** 2)


def pairs(peer):
    """Our lens and theirs, each with the parameter a, and perhaps m."""
    point, cis, halo = map(builder.load_lens, ("point", "cis", "nfw"))
    yield (
        "Plummer, by its potential",
        builder.Lens("mine", plummer),
        lambda a, m: peer.Potential(lambda x: plummer(x, a)),
    )
    yield "NFW, by its textbook potential", builder.Lens("mine", nfw), lambda a, m: peer.nfw(1, 4 * a)
    yield "cored sphere", cis.rename(xc="a"), lambda a, m: peer.cis(1, a)
    yield (
        "point mass in an NFW halo",
        point.scaled("m") + 4 * halo.rename(psi0="a"),
        lambda a, m: peer.point_mass(m) + peer.nfw(1, 4 * a),
    )


def compare(peer, name, lens, theirs):
    """Both start from new parameters in each call. gwlens has its settings for parameter estimation."""
    rng, ours = np.random.default_rng(0), builder.solved(lens)
    draws = np.exp(rng.uniform(np.log([10, 0.1, 0.1, 0.1]), np.log([1e4, 3, 1, 1]), (30, 4))).tolist()
    settings = {**peer.PE_SETTINGS, "threads": 1, "n_workers": 1, "time_origin": "first_image"}

    def by_us(mass, y, a, m):
        return ours.transfer(F, mass, y=y, a=a, **({"m": m} if "m" in ours.parameters else {}))

    def by_them(mass, y, a, m):
        return peer.amplification_spectrum(F * (mass * wavelens.W_PER_MASS_HZ), y, theirs(a, m), **settings)

    report(f"{name}: largest difference", max(error(by_us(*d).conj(), by_them(*d)).max() for d in draws))
    times = np.array([race(lambda d=d: by_them(*d), lambda d=d: by_us(*d), rounds=5) for d in draws])
    slow, quick = 1e3 * np.median(times, axis=0)
    ratios = times[:, 0] / times[:, 1]
    report(f"{name}: gwlens ({slow:.1f} ms) over ours ({quick:.2f} ms), median", np.median(ratios), least=5)
    report(f"{name}: the same, least of the draws", ratios.min())


def run(_):
    gallery()
    try:
        from gwlens import solver1d
    except ImportError:
        print("not measured: gwlens is not installed")
        return
    for pair in pairs(solver1d):
        compare(solver1d, *pair)

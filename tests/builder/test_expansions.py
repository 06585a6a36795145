"""Residuals of the expansions fall with the predicted power of w, and they warn where they fail."""

import warnings

import numpy as np
import pytest
from scipy.special import gamma

import wavelens_builder as builder
from harness.reference import LENSES, error


def slope(lens, method, centres, parameters):
    """Of the residual between two w. Its mean square over a short range smooths the beats."""
    sizes = []
    for centre in centres:
        w = centre * np.linspace(1, 1.5, 41 if centre > 1 else 1)
        with warnings.catch_warnings(action="ignore", category=builder.ValidityWarning):
            residual = builder.amplification(lens, w, method=method, **parameters)
        sizes.append(
            np.linalg.norm(residual - builder.amplification(lens, w, method="deformation", **parameters))
        )
    return np.log(sizes[1] / sizes[0]) / np.log(centres[1] / centres[0])


@pytest.mark.parametrize(
    ("lens", "method", "parameters", "power"),
    [
        ("point", "go", {"y": 0.3}, -1),
        ("point", "bgo", {"y": 0.3}, -2),
        ("cis", "go", {"y": 0.2, "xc": 0.1}, -1),
        ("cis", "bgo", {"y": 0.2, "xc": 0.1}, -2),
        ("nfw", "go", {"y": 1.0, "psi0": 10.0}, -1),
        ("nfw", "bgo", {"y": 1.0, "psi0": 10.0}, -2),
        ("sis", "go", {"y": 0.3}, -1),
        # The cusp's term, w^(1 − 2/(2 − k)), is what bgo lacks.
        ("sis", "bgo", {"y": 0.3}, -1),
        ("gsis", "bgo", {"y": 0.05, "k": 1.05}, 1 - 2 / 0.95),
        ("sis", "rgo", {"y": 0.3}, -2),
        ("sis", "rgo", {"y": 1.6}, -2),
        ("gsis", "rgo", {"y": 0.05, "k": 1.3}, -2),
        # For k near 1 the next term of the cusp, w^(3 − 4/(2 − k)), leads.
        ("gsis", "rgo", {"y": 0.3, "k": 1.1}, 3 - 4 / 0.9),
    ],
)
def test_high_frequency_powers(lens, method, parameters, power):
    assert slope(lens, method, (1e3, 1e4), parameters) == pytest.approx(power, abs=0.12)


@pytest.mark.parametrize(
    ("lens", "parameters", "centres", "power", "logarithms"),
    [
        ("sis", {}, (1e-5, 1e-3), 1.5, 0),
        ("gsis", {"k": 0.6}, (1e-7, 1e-5), 0.9, 0),
        ("gsis", {"k": 1.4}, (1e-4, 1e-3), 2.1, 0),
        ("cis", {"xc": 0.05}, (1e-5, 1e-3), 1.5, 0),
        ("point", {}, (1e-3, 1e-2), 3, 3),
        ("nfw", {"psi0": 1.0}, (1e-4, 1e-3), 3, 6),
    ],
)
def test_low_frequency_powers(lens, parameters, centres, power, logarithms):
    """The residual goes as (w·ψ(1/√w))³."""
    expected = power + logarithms * np.log(np.log(centres[1]) / np.log(centres[0])) / np.log(
        centres[1] / centres[0]
    )
    assert slope(lens, "low-w", centres, {"y": 0.3, **parameters}) == pytest.approx(expected, abs=0.15)


def test_low_frequency_leading_terms_in_closed_form():
    w = 1e-8
    for k in (0.6, 1.0):
        values = builder.amplification("gsis", w, y=0.1, k=k, method="low-w")
        assert values - 1 == pytest.approx((-0.5j * w) ** (k / 2) * gamma(1 - k / 2), rel=0.01)
    assert builder.amplification("point", w, y=0.1, method="low-w").real - 1 == pytest.approx(
        np.pi * w / 4, rel=1e-4
    )


@pytest.mark.parametrize("method", ["go", "bgo", "rgo", "low-w"])
def test_an_expansion_that_does_not_object_is_not_far_off(method):
    """An expansion that always objected would pass, so the points that it answers are counted."""
    checked = dict.fromkeys(("sis", "gsis") if method == "rgo" else LENSES, 0)
    for lens in checked:
        for share, log_y, log_w in np.random.default_rng(0).uniform([0, -2, -4], [1, 1.5, 5], (100, 3)):
            choices = {
                "gsis": {"k": 0.1 + 1.8 * share},
                "cis": {"xc": 1000.0**-share},
                "nfw": {"psi0": 0.1 * 100**share},
            }
            point = {"w": 10**log_w, "y": 10**log_y, **choices.get(lens, {})}
            try:
                values = builder.amplification(lens, method=method, **point)
            except (builder.ValidityWarning, builder.ValidityError):
                continue
            assert error(values, builder.amplification(lens, **point)) < 0.05, (lens, point)
            checked[lens] += 1
    assert min(checked.values()) >= 25, checked


@pytest.mark.parametrize(
    ("method", "good", "bad"), [("go", 1e3, 0.1), ("bgo", 1e3, 0.1), ("rgo", 100, 0.1), ("low-w", 1e-3, 3)]
)
def test_it_warns_outside_its_range_and_only_there(method, good, bad):
    assert (
        error(
            builder.amplification("sis", good, y=0.3, method=method),
            builder.amplification("sis", good, y=0.3),
        )
        < 0.01
    )
    with pytest.warns(builder.ValidityWarning, match=f"{method}.* outside its range"):
        builder.amplification("sis", bad, y=0.3, method=method)

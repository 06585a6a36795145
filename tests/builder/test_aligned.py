"""The methods at and near y = 0, and the CIS with no core."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wavelens
import wavelens_builder as builder
from harness.reference import LENSES, error, reference_errors


@pytest.mark.parametrize("method", ["contour", "deformation"])
@pytest.mark.parametrize("lens", LENSES)
def test_the_reference_values(lens, method):
    def function(w, **parameters):
        return builder.amplification(lens, w, method=method, **parameters)

    assert reference_errors(lens, function, "aligned").max() < 1e-7


@given(st.floats(-16, -2), st.floats(-8, 6))
def test_the_point_lens_at_any_small_y(log_y, log_w):
    w, y = 10**log_w, 10**log_y * (log_y > -15)
    found, wanted = (builder.amplification("point", w, y=y, method=m) for m in ("contour", "exact"))
    assert error(found, wanted) < 5e-8


def test_the_image_at_y_0_is_a_ring():
    ring, centre = builder.images("cis", y=0, xc=0.1)
    assert (ring.type, ring.magnification, centre.type) == ("ring", math.inf, "maximum")
    assert (ring.position[0], centre.magnification) == pytest.approx((0.8**0.5, 1 / 16))
    assert [image.type for image in builder.images("sis", y=0)] == ["ring"]
    assert [image.type for image in builder.images("cis", y=0, xc=0.7)] == ["minimum"]


@pytest.mark.parametrize("method", ["go", "bgo", "flow"])
def test_methods_that_need_separate_images_refuse(method):
    with pytest.raises(builder.ValidityError, match="Use 'contour'"):
        builder.amplification("sis", 100, y=0, method=method)


def test_derivatives_at_the_ends():
    """At y = 0 only the first image's delay moves, at the rate of the ring's radius."""
    w = np.array([0.1, 3, 100])
    slopes, values = builder.gradient("cis", w, y=0, xc=0), builder.amplification("sis", w, y=0)
    assert slopes["y"] == pytest.approx(1j * w * values, rel=1e-5)
    near = builder.amplification("cis", w, y=0, xc=[0, 1e-7], method="deformation")
    assert slopes["xc"] == pytest.approx((near[1] - near[0]) / 1e-7, rel=1e-3)


def test_a_ring_has_no_wave():
    with pytest.raises(wavelens.DomainError, match="a ring has no term"):
        builder.images("sis", y=0)[0].wave(1.0)


def test_a_caustic_does_not_depend_on_the_source():
    assert builder.caustic("sis", y=0.3) == builder.caustic("sis") == pytest.approx(1)

import re

import pytest

import wavelens.bilby
import wavelens_builder
from harness.stores import command
from wavelens_grids.defaults import SHIPPED
from wavelens_grids.reading.spec import read_spec


@pytest.mark.parametrize("name", SHIPPED)
def test_a_lens_has_a_model_and_priors_inside_its_default_table(name):
    (spec, problems), priors = read_spec(name), wavelens.bilby.default_priors(name)
    assert not problems
    assert list(priors) == ["MLz", *spec.parameters]
    assert callable(getattr(wavelens.bilby, f"binary_black_hole_{name}"))
    middle = {key: float(prior.rescale(0.5)) for key, prior in priors.items() if key != "MLz"}
    assert list(wavelens_builder.gradient(name, 1.0, **middle)) == list(spec.parameters)
    for parameter, (low, high) in spec.parameters.items():
        assert low <= priors[parameter].minimum < priors[parameter].maximum <= high


def test_all_names_every_default():
    assert re.findall(r"'name': '(\w+)'", command("build", "--all", "--check").output) == list(SHIPPED)
    assert "--all" in command("build").output

"""Tables of lenses with a rim, or with a fold on the near side."""

import numpy as np
import pytest

import wavelens_builder as builder
from examples.gallery import GALLERY
from harness import gallery
from harness.reference import error


@pytest.mark.parametrize(("name", "y"), [("uniform disc", (1.4, 1.6)), ("void", (1.8, 2.2))])
@pytest.mark.long
def test_a_table_across_the_caustic(scheduler, tmp_path, name, y):
    lens = next(lens for lens in GALLERY if lens.name == name)
    spec = builder.Spec("rough", "rough", {"y": y}, w=(100.0, 200.0))
    table = builder.build(spec, tmp_path, lens=lens, scheduler=scheduler)
    for source in np.linspace(*y, 6):
        w = np.array([100, 133, 200.0])
        assert error(table.amplification(w, y=source), gallery.truth(name, w, source)).max() < table.max_error


@pytest.mark.long
def test_lost_digits_count_in_max_error(scheduler, tmp_path):
    shell = builder.Lens("shell", convergence=lambda x: np.where(x < 1, 0.5 / np.sqrt(1 - x * x), 0))
    spec, messages = builder.Spec("shell", "shell", {"y": (3.0, 3.1)}, w=(900.0, 1000.0)), []
    table = builder.build(spec, tmp_path, lens=shell, scheduler=scheduler, report=messages.append)
    assert table.max_error > spec.tolerance
    assert any("loses digits" in message for message in messages)

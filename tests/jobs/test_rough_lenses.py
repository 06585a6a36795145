"""Tables of lenses with a rim, or with a fold on the near side."""

import numpy as np
import pytest

import wavelens_builder as builder
from examples.gallery import GALLERY
from harness import gallery
from harness.reference import error


@pytest.mark.parametrize(("name", "y"), [("uniform disc", (1.4, 1.6)), ("void", (1.8, 2.2))])
def test_a_table_across_the_caustic(scheduler, tmp_path, name, y):
    lens = next(lens for lens in GALLERY if lens.name == name)
    spec = builder.Spec("rough", "rough", {"y": y}, w=(100.0, 200.0))
    table = builder.build(spec, tmp_path, lens=lens, scheduler=scheduler)
    for source in np.linspace(*y, 6):
        w = np.array([100, 133, 200.0])
        assert error(table.amplification(w, y=source), gallery.truth(name, w, source)).max() < table.max_error

"""When a cell is accepted, and when it is given up."""

import dataclasses

import numpy as np
import pytest

import wavelens_builder as builder
from wavelens_builder.fitting import samples, series
from wavelens_builder.fitting.cells import Tile
from wavelens_builder.fitting.envelopes import Design
from wavelens_builder.fitting.refinement import Refinement
from wavelens_builder.fitting.tiles import Task, fit_tile
from wavelens_builder.job.order import prepare


def test_every_axis_is_split_before_a_cell_is_given_up():
    problem = prepare(builder.Spec("small", "cis", {"y": (1.0, 2.0), "xc": (0.1, 0.2)}, w=(1.0, 2.0))).problem
    refinement = Refinement(problem)
    tasks, boxes = refinement.first_tasks, []
    fitted = fit_tile(problem, tasks[0])
    # The fit never improves, and never blames y.
    bad = dataclasses.replace(
        fitted, leaves=(dataclasses.replace(fitted.leaves[0], error=5e-4),), axes=((2, 0, 1),)
    )

    def go_on(task):
        boxes.append(task.tile.box[0])
        return refinement.accept(
            task,
            dataclasses.replace(bad, leaves=bad.leaves * len(task.bands), axes=bad.axes * len(task.bands)),
        )

    def refine(tasks):
        while tasks:
            tasks = [later for task in tasks for later in go_on(task)]

    with pytest.raises(builder.BuildError, match="no longer helps"):
        refine(tasks)
    assert len(set(boxes)) > 1


@pytest.mark.parametrize("top", [310.0, 312.0, 314.0, 316.0])
def test_a_wave_that_hugs_an_edge_is_fitted_between_the_nodes(top):
    problem, tile = prepare("gsis").problem, Tile(((np.log(10), np.log(100)), (1.0, 1.9)), None)
    (leaf,) = fit_tile(problem, Task(tile, ((100.0, top),))).leaves
    unit = series.grid(np.array([-1, -0.95, -0.85]), np.linspace(-1, 1, 25))
    along_w = np.broadcast_to([-0.9, 0, 0.9], (len(unit), 1, 3))
    between = Design(samples._solve(problem, tile, [(100.0, top)], unit, along_w)[0], (100.0, top))
    found = between.waves(between.phases(leaf.delays), leaf.envelopes).sum(axis=0)
    assert np.abs(found - between.target).max() < 2 * leaf.error

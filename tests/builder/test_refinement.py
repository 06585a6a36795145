"""When a cell is given up."""

import dataclasses

import pytest

import wavelens_builder as builder
from wavelens_builder.fitting.refinement import Refinement
from wavelens_builder.fitting.tiles import fit_tile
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

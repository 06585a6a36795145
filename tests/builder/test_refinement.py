"""When a cell is accepted, and when it is given up."""

import dataclasses

import numpy as np
import pytest

import wavelens_builder as builder
from wavelens_builder.tables.fitted import chebyshev_series, fit_points
from wavelens_builder.tables.fitted.assembly import assemble
from wavelens_builder.tables.fitted.cells import Node, Tile
from wavelens_builder.tables.fitted.envelopes import Design
from wavelens_builder.tables.fitted.first_cells import _Planner
from wavelens_builder.tables.fitted.refinement import Refinement
from wavelens_builder.tables.fitted.tiles import Task, fit_tile
from wavelens_builder.tables.prepare import prepare


@pytest.mark.parametrize("errors", [[5e-4], [1e-3, 1.4e-3, 5e-4, 6e-4, 1.1e-3, 4e-4, 5e-4, 1.5e-3]])
def test_every_axis_is_split_before_a_cell_is_given_up(errors):
    problem = prepare(builder.Spec("small", "cis", {"y": (1.0, 2.0), "xc": (0.1, 0.2)}, w=(1.0, 2.0))).problem
    refinement = Refinement(problem)
    tasks = refinement.first_tasks
    fitted, whole = fit_tile(problem, tasks[0]), np.ptp(tasks[0].tile.box, axis=1).prod() * np.log(2)

    def go_on(task):
        """The fit does not improve for long, and never blames y."""
        volumes = np.ptp(task.tile.box, axis=1).prod() * np.ptp(np.log(task.bands), axis=1)
        depths = np.log2(whole / volumes).round().astype(int).clip(max=len(errors) - 1)
        leaves = tuple(dataclasses.replace(fitted.leaves[0], error=errors[depth]) for depth in depths)
        return refinement.accept(
            task, dataclasses.replace(fitted, leaves=leaves, axes=((2, 2),) * len(leaves))
        )

    def refine(tasks):
        while tasks:
            tasks = [later for task in tasks for later in go_on(task)]

    with pytest.raises(builder.BuildError, match="no longer helps") as caught:
        refine(tasks)
    assert "y 1 to 2," not in str(caught.value)


@pytest.mark.parametrize("top", [310.0, 312.0, 314.0, 316.0])
def test_a_wave_that_hugs_an_edge_is_fitted_between_the_nodes(top):
    problem, tile = prepare("gsis").problem, Tile(((np.log(10), np.log(100)), (1.0, 1.9)), None)
    (leaf,) = fit_tile(problem, Task(tile, ((100.0, top),))).leaves
    unit = chebyshev_series.grid(np.array([-1, -0.95, -0.85]), np.linspace(-1, 1, 25))
    along_w = np.broadcast_to([-0.9, 0, 0.9], (len(unit), 1, 3))
    between = Design(fit_points._solve(problem, tile, [(100.0, top)], unit, along_w)[0], (100.0, top))
    found = between.waves(between.phases(leaf.delays), leaf.envelopes).sum(axis=0)
    assert np.abs(found - between.target).max() < 2 * leaf.error


def test_carriers_that_nearly_coincide_are_fitted_finely_where_f_is_large():
    problem = prepare("cis", tolerance=1e-6).problem
    tile = Tile((tuple(np.log([8.6e-5, 1e-4])), tuple(np.log([0.49837, 0.49839]))), None)
    (leaf,) = fit_tile(problem, Task(tile, ((3.2e5, 1e6),))).leaves
    assert leaf.error < problem.aim


def test_a_narrow_band_that_overfits_is_given_more_nodes():
    problem = prepare("cis", tolerance=1e-6).problem
    y, xc = map(tuple, np.log([[1e-4, 1e-3], [0.4925, 0.494]]))
    tile = Tile(((0.02, 0.04), xc), _Planner(problem, Tile((y, xc), None))._alignment((xc,)))
    (leaf,) = fit_tile(problem, Task(tile, ((8e4, 8.3e4),))).leaves
    assert leaf.error < problem.aim


def test_a_wave_in_y_is_blamed_on_y():
    """Its residual is spread evenly over the nodes, of which xc has fewer."""
    tile = Tile((tuple(np.log([0.1, 1])), tuple(np.log([0.465, 0.476]))), None)
    outcome = fit_tile(prepare("cis").problem, Task(tile, ((32.0, 100.0),)))
    assert outcome.axes[0][0] == 1


def test_a_table_stores_the_very_envelopes_that_were_checked():
    """A rounding after the check would put noise on a faint, late wave, and so on the derivatives."""
    problem = prepare("cis").problem
    tile = Tile((tuple(np.log([1e-4, 4e-4])), tuple(np.log([0.1, 0.11]))), None)
    (leaf,) = fit_tile(problem, Task(tile, ((1e4, 1.2e4),))).leaves
    first, rest = (
        assemble(problem, Node(leaf=leaf))["envelopes"].reshape(len(leaf.delays), 2, -1).swapaxes(0, 1)
    )
    assert np.array_equal(first.astype(complex) + rest, leaf.envelopes)

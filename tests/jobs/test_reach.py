"""Tables from 0, finer tables, and refining where fresh points show a miss."""

import numpy as np
import pytest

import wavelens
import wavelens_builder as builder
from harness.reference import error
from harness.stores import command, republish, write_spec
from wavelens_builder.tables.fitted.refinement import Refinement
from wavelens_builder.tables.fitted.tiles import fit_tile
from wavelens_builder.tables.prepare import prepare
from wavelens_cli.building import _finer


@pytest.mark.long
# The solver's warning weighs ∂F/∂xc at a tiny xc a hundred times more than this test does.
@pytest.mark.filterwarnings("ignore:∂F/∂xc.*lose their digits")
def test_a_cis_from_y_0_and_xc_0_where_f_is_large(scheduler, tmp_path):
    spec = builder.Spec("ring", "cis", {"y": (0.0, 1e-3), "xc": (0.0, 1e-4)}, w=(2e4, 3e4))
    table, rng = builder.build(spec, tmp_path, scheduler=scheduler), np.random.default_rng(0)
    assert table.manifest.format_version == 2
    for y, xc in [(0, 0), (1e-3, 0), (0, 1e-4), (1e-300, 1e-300), *10 ** rng.uniform(-7, [-3, -4], (20, 2))]:
        w = rng.uniform(2e4, 3e4, 3)
        truth = builder.amplification("cis", w, y=y, xc=xc, method="deformation")
        assert error(table.amplification(w, y=y, xc=xc), truth).max() < table.max_error <= 1e-4
        for name, slope in builder.gradient("cis", w, y=y, xc=xc).items():
            # The error is that of q·∂F/∂q, with the narrowest cell's width for a q that is less.
            scale = max({"y": y, "xc": xc}[name], 1e-5)
            assert error(scale * table.gradient(w, y=y, xc=xc)[name], scale * slope).max() < 1e-3
    assert command("validate", "ring", "--store", tmp_path, "--samples", 10).exit_code == 0


def test_a_finer_tolerance_from_the_command_line(scheduler, tmp_path):
    spec = write_spec(tmp_path, "fine", "cis", (10, 20), {"y": (0.5, 0.7), "xc": (0.04, 0.05)})
    assert (
        command("build", spec, "--store", tmp_path, "--tolerance", 1e-7, "--scheduler", scheduler).exit_code
        == 0
    )
    table, w = wavelens.open_table(tmp_path, "fine"), np.linspace(10, 20, 7)
    for y in np.linspace(0.5, 0.7, 7):
        truth = builder.amplification("cis", w, y=y, xc=0.043, method="deformation")
        assert error(table.amplification(w, y=y, xc=0.043), truth).max() < table.max_error <= 1e-7
    assert "keep it from 1e-07" in command("build", "sis", "--check", "--tolerance", 1e-9).output


def test_a_default_that_was_built_finer_stays_so(tables, tmp_path):
    spec = {**tables["cis"].manifest.spec, "tolerance": 1e-6}
    assert _finer("cis", str(tmp_path)) is None
    republish(tables["cis"], tmp_path, spec=spec)
    assert _finer("cis", str(tmp_path)) == 1e-6


def test_a_users_parameter_may_start_at_0_if_it_is_closed(scheduler, tmp_path):
    def plummer(closed):
        allowed = builder.Parameter(low=0, log=True, closed=closed)
        return builder.Lens("plummer", lambda x, a: np.log(x * x + a * a) / 2, parameters={"a": allowed})

    spec = builder.Spec("plummer", "plummer", {"y": (0.5, 0.6), "a": (0.0, 0.1)}, w=(1.0, 2.0))
    with pytest.raises(builder.SpecError, match="closed=True"):
        prepare(spec, plummer(False))
    table = builder.build(spec, tmp_path, lens=plummer(True), scheduler=scheduler)
    truth = builder.amplification("point", 1.5, y=0.55, method="exact")
    assert error(table.amplification(1.5, y=0.55, a=0), truth) < table.max_error


def test_a_cell_with_a_miss_is_halved_along_every_axis():
    problem = prepare(builder.Spec("small", "sis", {"y": (0.0, 0.1)}, w=(1.0, 3.0))).problem
    refinement = Refinement(problem)

    def finish(tasks):
        for task in tasks:
            finish(refinement.accept(task, fit_tile(problem, task)))

    finish(refinement.first_tasks)
    before = len(refinement.leaves)
    finish(refinement.reopen(np.array([[2.0, 0.0], [2.5, 0.001]])))
    assert len(refinement.leaves) == before + 3
    assert refinement.root.holding(np.array([2.0, np.log(0.006)])).leaf.box == (
        (3**0.5, 3.0),
        pytest.approx((0.005, 0.01)),
    )


def test_a_caustic_at_small_y_is_aligned_alike_for_every_y():
    spec = builder.Spec("deep", "nfw", {"y": (0.0, 0.01), "psi0": (0.56, 0.75)}, w=(5e5, 1e6))
    tiles = [task.tile for task in Refinement(prepare(spec).problem).first_tasks if task.tile.alignment]
    assert tiles
    for tile in tiles:
        (y,), ((q,),) = tile.place(np.array([[-1.0, 0.3]]))
        wanted = builder.caustic("nfw", psi0=np.exp(q)) * np.exp(tile.box[0][0])
        assert y == pytest.approx(wanted, rel=1e-10)


def test_a_faint_centre_is_spared_the_bright_images_error(scheduler, tmp_path):
    spec = builder.Spec("steep", "gsis", {"y": (0.01, 0.1), "k": (1.2, 1.9)}, w=(4e4, 1e5))
    table = builder.build(spec, tmp_path, scheduler=scheduler)
    for w, y, k in np.random.default_rng(0).uniform([4e4, 0.01, 1.25], [1e5, 0.1, 1.85], (8, 3)):
        ahead, behind = (
            builder.amplification("gsis", w, y=y, k=k + step, method="deformation") for step in (5e-4, -5e-4)
        )
        assert error(table.gradient(w, y=y, k=k)["k"], (ahead - behind) / 1e-3) < 1e-3

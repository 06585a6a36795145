"""The solver, put together for one potential: lay the surface level by level, and sum its nodes."""

from collections.abc import Callable
from typing import Any

import numpy as np

from wavelens_grids.interface.arrays import Complexes, Reals
from wavelens_grids.kernel.jit import allocating, helper, inlined
from wavelens_grids.kernel.simd import WIDTH
from wavelens_grids.kernel.surface import boxes, cells, mesh, nodes, sums
from wavelens_grids.kernel.surface.boxes import Boxes
from wavelens_grids.kernel.surface.cells import CHUNK, FIELDS, LIFT1, LIFT2, MIDDLE, ORDER, SPLIT
from wavelens_grids.kernel.surface.points import BATCH, ROW, V1, V2, WEIGHT, X1, X2, Settings

# What a solution counts, by its place in `counts`.
CELLS, NODES, WAVES, RETRIES = range(4)
_LAID, _TOO_SMALL, _FAILED = range(3)
# With the limit on cells, this bounds the time and the memory of one surface.
_MOST_BOXES = 100_000
_TRIES = 4
# A large cell can seem alive only because Im φ varies much across it, and would in any larger root too.
# So the rim is alive only where cells this many times smaller than the root are.
_ALONG_RIM = 256
_PARENTS = BATCH // mesh.VERTICES


@inlined
def _padded(count: int) -> int:
    return (count + WIDTH - 1) // WIDTH * WIDTH


@inlined
def _pad(points: Reals, count: int) -> None:
    """Repeat the last point in the spare lanes, so that they hold nothing slow or infinite."""
    for k in range(count, _padded(count)):
        for row in (X1, V1, X2, V2):
            points[row + k] = points[row + count - 1]


@allocating
def _memory(count: Any) -> tuple[Reals, Any]:
    return np.empty(FIELDS * _padded(count)), np.empty((count, mesh.CHILD + 1), np.int32)


@allocating
def _level(count: Any, memory: Any) -> tuple[Reals, Any, Any]:
    """Cells and links, in an earlier level's memory if they fit. Fresh memory is slow to touch."""
    if len(memory[1]) < count:
        memory = _memory(count + count // 4)
    level = memory[0][: FIELDS * _padded(count)].reshape(FIELDS, _padded(count))
    for field in range(FIELDS):
        for i in range(count, _padded(count)):
            level[field, i] = 1.0
    return level, memory[1][:count], memory


@inlined
def _usual_limit(lens: Any) -> int:
    return 200_000


def solver(
    fermat: Any, clearance: Any, derivatives: Any, weights: Any, cell_limit: Any = _usual_limit
) -> Callable[..., bool]:
    """A compiled function for the potential with these four functions, which `points.py` describes.

    `cell_limit(lens)` is the most cells that one surface may have.
    """

    @helper
    def lift(lens: Any, settings: Settings, points: Reals, count: int) -> None:
        _pad(points, count)
        clearance(lens, points, count)
        derivatives(lens, points, count)
        mesh.lift(settings, points, count)

    @helper
    def judge(
        lens: Any, level: Reals, start: int, h: float, band: Any, settings: Settings, points: Reals
    ) -> None:
        count = min(CHUNK, level.shape[1] - start)
        cells.place_middles(level, start, count, points)
        clearance(lens, points, count)
        cells.place_samples(level, start, count, h, points)
        fermat(lens, points, 9 * count)
        cells.judge(level, start, count, h, band, settings, points)

    @helper
    def gather(
        lens: Any, points: Reals, count: int, top: float, settings: Settings, found: Boxes, work: Reals
    ) -> bool:
        _pad(points, count)
        fermat(lens, points, count)
        if found.channels > 1:
            weights(lens, points, count)
        return boxes.gather(points, count, settings.side / top, settings.rows, found, work)

    @allocating
    def lay(
        lens: Any, root: Any, band: Any, settings: Settings, channels: int, counts: Any
    ) -> tuple[int, Boxes]:
        points, waiting = np.empty(WEIGHT), np.zeros(WEIGHT + 2 * ROW * channels)
        found, work, h, ready = boxes.empty_boxes(2048, channels), np.empty(boxes.SCRATCH), root[2], 0
        (level, links, memory), spare = (
            _level(np.int64(1), _memory(np.int64(CHUNK))),
            _memory(np.int64(CHUNK)),
        )
        most_cells, before = cell_limit(lens), counts[CELLS]
        most_boxes = max(_MOST_BOXES, most_cells // (4 * channels))
        level[MIDDLE, 0], level[MIDDLE + 1, 0], links[0] = root[0], root[1], mesh.RIM
        for k in range(4):
            points[X1 + k], points[X2 + k] = root[0] + h * (2 * (k % 2) - 1), root[1] + h * (2 * (k // 2) - 1)
        lift(lens, settings, points, 4)
        for k in range(4):
            level[LIFT1 + k, 0], level[LIFT2 + k, 0] = points[V1 + k], points[V2 + k]
        while len(links):
            counts[CELLS] += len(links)
            if counts[CELLS] - before > most_cells or found.used[0] > most_boxes:
                return _FAILED, found
            for i in range(len(links)):
                # Just before its nodes are placed, so that both find the lens's data in the cache.
                if i % CHUNK == 0:
                    judge(lens, level, i, h, band, settings, points)
                if level[ORDER, i] > SPLIT:
                    return _FAILED, found
                if not 0 < level[ORDER, i] < SPLIT:
                    continue
                if min(links[i, 0], links[i, 1], links[i, 2], links[i, 3]) == mesh.RIM:
                    if h * _ALONG_RIM <= root[2]:
                        return _TOO_SMALL, found
                    level[ORDER, i] = SPLIT
                    continue
                ready = nodes.place_nodes(level, i, h, waiting, ready)
                if ready >= BATCH:
                    found = boxes.with_room(found, ready)
                    if not gather(lens, waiting, ready, band[1], settings, found, work):
                        return _FAILED, found
                    counts[NODES], ready = counts[NODES] + ready, 0
            parents = np.empty(len(links), np.int64)
            parents = parents[: mesh.number_children(level, links, len(links), parents)]
            children, new_links, spare = _level(4 * len(parents), spare)
            for start in range(0, len(parents), _PARENTS):
                some = parents[start : start + _PARENTS]
                mesh.place_vertices(level, some, h, points)
                lift(lens, settings, points, mesh.VERTICES * len(some))
                mesh.divide(level, links, some, h, points, children, new_links)
            level, links, h, memory, spare = children, new_links, h / 2, spare, memory
        found, counts[NODES] = boxes.with_room(found, ready), counts[NODES] + ready
        return _LAID if gather(lens, waiting, ready, band[1], settings, found, work) else _FAILED, found

    @allocating
    def solve(
        lens: Any,
        root: Any,
        settings: Settings,
        x: Reals,
        start: int,
        scale: float,
        sign: float,
        out: Complexes,
        counts: Any,
        heard: Reals,
    ) -> bool:
        """Fill `out` from `start`, at the ascending w = scale·x. One row is F, and more are a gradient.

        `root` is the middle and the half-width of a square that holds every image. It grows until its rim
        is dead at the lowest w. If a surface fails, a flatter one is tried. False means that all did.
        `sums.py` describes `heard`.
        """
        band = x[start] * scale, x[-1] * scale
        for _ in range(_TRIES):
            status, found = lay(lens, root, band, settings, len(out), counts)
            if status == _LAID:
                counts[WAVES] += sums.add_up(found, x, start, scale, sign, settings, out, heard)
                return True
            if status == _TOO_SMALL:
                root = root[0], root[1], 4 * root[2]
            else:
                s, counts[RETRIES] = settings, counts[RETRIES] + 1
                settings = Settings(
                    s[0], s.lift / 2, s.softening, s.closeness * 0.7, s[4], s[5], s[6], s[7], s[8], s[9]
                )
        return False

    return solve

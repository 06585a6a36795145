"""A task's outcome as the arrays of a checkpoint."""

from typing import Any

import numpy as np

from wavelens_builder.tables.checkpoint import Checkpoint
from wavelens_builder.tables.fitted.cells import Leaf
from wavelens_builder.tables.fitted.tiles import Outcome, Task


def save(checkpoint: Checkpoint, task: Task, outcome: Outcome) -> None:
    arrays: dict[str, Any] = {"seconds": outcome.seconds}
    for i, (leaf, axes) in enumerate(zip(outcome.leaves, outcome.axes, strict=True)):
        # Envelopes differ in precision from leaf to leaf, so they are not joined.
        arrays[f"envelopes{i}"], arrays[f"delays{i}"] = leaf.envelopes, np.concatenate([[], *leaf.delays])
        arrays[f"numbers{i}"] = [leaf.error, leaf.slope_error, len(axes), *axes, *map(len, leaf.delays)]
    checkpoint.save(task.key, arrays)


def load(checkpoint: Checkpoint, task: Task) -> Outcome | None:
    saved, leaves, axes = checkpoint.load(task.key) or {}, [], []
    try:
        for i, band in enumerate(task.bands):
            error, slope_error, *rest = saved[f"numbers{i}"].tolist()
            count, *integers = map(int, rest)
            delays = np.split(saved[f"delays{i}"], np.cumsum(integers[count:], dtype=int))[:-1]
            leaves.append(
                Leaf((band, *task.tile.box), tuple(delays), saved[f"envelopes{i}"], error, slope_error)
            )
            axes.append(tuple(integers[:count]))
        return Outcome(tuple(leaves), tuple(axes), float(saved["seconds"]))
    except (KeyError, ValueError):
        return None

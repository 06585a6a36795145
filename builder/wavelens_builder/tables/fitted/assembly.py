"""From the finished tree to the arrays of docs/format.md."""

import numpy as np

from wavelens_builder.tables.fitted import chebyshev_series, envelopes
from wavelens_builder.tables.fitted.cells import Box, Node, Problem
from wavelens_grids.format.layout import ALIGN, GAP, LEAF, LINEAR
from wavelens_grids.interface.arrays import Array, Reals


def _in_single(terms: Array) -> Array:
    """A carrier in double precision becomes two: its first digits, and the rest."""
    if terms.dtype == np.complex64:
        return terms
    first = terms.astype(np.complex64)
    rest = (terms - first).astype(np.complex64)
    return np.stack([first, rest], axis=1).reshape(-1, terms.shape[1])


def assemble(problem: Problem, root: Node) -> dict[str, Array]:
    """Every array but the check points. Bands share their tile's series, so each is stored once."""
    rows: list[list[int]] = []
    cuts: list[float] = []
    carriers: list[int] = []
    terms: list[Array] = []
    boxes: dict[Box, int] = {}
    known: dict[bytes, int] = {}

    def series_index(values: Reals) -> int:
        return known.setdefault(values.tobytes(), len(known))

    def visit(node: Node) -> int:
        index = len(rows)
        rows.append([GAP, 0, 0, 0])
        cuts.append(node.cut)
        if node.leaf:
            stored = node.leaf.envelopes if problem.double else _in_single(node.leaf.envelopes)
            rows[index] = [LEAF, len(carriers), boxes.setdefault(node.leaf.box, len(boxes)), len(stored)]
            carriers.extend(
                np.repeat([*map(series_index, node.leaf.delays)], len(stored) // len(node.leaf.delays))
            )
            terms.append(stored)
            # 0 would say that it is not known.
            cuts[index] = float(f"{max(node.leaf.slope_error, 1e-9):.1e}")
        elif node.alignment:
            box = boxes.setdefault((problem.box[0], *node.alignment.box), len(boxes))
            rows[index] = [ALIGN, visit(node.children[0]), box, series_index(np.array(node.alignment.terms))]
        elif len(node.children) == 1:
            rows[index] = [LINEAR, visit(node.children[0]), node.axis, 0]
        elif node.children:
            rows[index] = [node.axis, *map(visit, node.children), 0]
        return index

    visit(root)
    dimensions = len(problem.axes) - 1
    return {
        "tree": np.array(rows, np.int32),
        "cuts": np.array(cuts),
        "boxes": np.array(list(boxes), float),
        "powers": chebyshev_series.powers(dimensions),
        # One spare zero, so that the array is never empty.
        "series": np.frombuffer(b"".join(known) + bytes(8), float).copy(),
        "series_offsets": np.cumsum([0, *(len(values) // 8 for values in known)]).astype(np.int32),
        "carriers": np.array(carriers, np.int32),
        "orders": envelopes.orders(dimensions, problem.degree),
        "envelopes": np.concatenate(terms),
    }

"""The buffer through which the mesh asks a potential about points. Each row holds one quantity.

A potential has four compiled functions of (lens, points, count). Each takes eight points at a time.

- `fermat` reads the complex point (X1 + i·V1, X2 + i·V2), and writes φ to RE and IM.
- `clearance` reads (X1, X2), and writes to ROOM the squared distance to the nearest singular point.
- `derivatives` reads (X1, X2), and writes ∇φ, its Hessian, and in VARYING a bound on the part of the Hessian
  that changes from place to place.
- `weights` reads a complex point and its weight, and writes the weight times ∂φ/∂p for each parameter p.
"""

from typing import NamedTuple

# A cell has at most this many Gauss points each way.
MOST_ORDER = 14
# Nodes are summed when there are this many.
BATCH = 512
ROW = BATCH + MOST_ORDER**2 + 28
X1, V1, X2, V2, RE, IM, ROOM, G1, G2, H11, H12, H22, VARYING, WEIGHT = (ROW * i for i in range(14))
# Where a ring's radius·√(w/a) is above this, |F| is so large that its nulls need the finer sum.
# a is the sheet's softer eigenvalue.
BRIGHT = 1000.0
FINE_SUM = 2.0, 4.0, 24.0, 3.0


class Settings(NamedTuple):
    """The method's constants. They are all floats, as a table stores them."""

    # The error allowed in one cell.
    tolerance: float = 2.5e-7
    # v is this times (H² + δ²)^(−1/2)·∇φ.
    lift: float = 1.2
    # δ is at least this share of the Hessian, which keeps v smooth on a critical curve.
    softening: float = 0.5
    # |v| is at most this share of the distance to a centre.
    closeness: float = 0.6
    # A cell is split if its middle is within this many half-widths of a centre.
    near: float = 2.25
    # The side of the smallest box, times the highest w.
    side: float = 3.0
    # Rows of boxes between one doubling of their side and the next.
    rows: float = 2.0
    # A box is left out where w·Im φ is above this.
    depth: float = 17.0
    # How far a box may lie from its group's delay, times the half-width of an octave of w.
    reach: float = 4.2
    # Within this distance of a centre the cells are finer, as a derivative along its position needs.
    inner: float = 0.0

    def finer(self, tolerance: float) -> "Settings":
        """With a sum that is good to 1e-9."""
        side, rows, depth, reach = FINE_SUM
        return self._replace(tolerance=tolerance, side=side, rows=rows, depth=depth, reach=reach)

    def are_sound(self) -> bool:
        """Whether the kernel, which checks no bounds, can take these."""
        ranges = (
            (1e-13, 1e-3),
            (0.1, 2),
            (0.1, 2),
            (0.1, 0.8),
            (1.5, 4),
            (0.5, 4),
            (1, 4),
            (5, 40),
            (1, 8),
            (0, 1),
        )
        inside = all(low <= value <= high for value, (low, high) in zip(self, ranges, strict=True))
        return inside and self.rows in (1, 2, 4)

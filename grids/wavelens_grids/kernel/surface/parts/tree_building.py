"""Two trees for many point masses, as in the fast multipole method (Greengard and Rokhlin 1987).

With points of the plane as complex numbers, Σ m·ln r is the real part of g(z) = Σ m·log(z − z_m).

- The masses are halved again and again into *clusters*. Far from one, its g is a logarithm and a series.
- The plane is quartered into *squares*. In a disc round each, the far masses' g is one polynomial. The near
  ones are listed.
"""

import math

import numpy as np

from wavelens_grids.interface.arrays import Array, Reals
from wavelens_grids.kernel.jit import allocating, entry, helper, inlined

# A tree's numbers start with its count of terms, and with where three of its four tables start.
TERMS, SERIES, SQUARES, LISTS, CLUSTERS = range(5)
# A cluster's row. Its members follow it, up to the row END; a single mass has none. Its series holds where
# RADIUS is under RATIO of the distance, and is in the row MOMENTS of their table.
X1, X2, MASS, RADIUS, RATIO, END, MOMENTS, CLUSTER = range(8)
# A square's row starts with X1 and X2 too. Its list runs from FIRST up to LAST. No far mass is within GAP of
# its middle, and THIRD is their Σ m/r³. Complex coefficients follow, from LOCAL.
HALF, PARENT, CHILD, FIRST, LAST, GAP, THIRD, LOCAL = range(2, 10)
# The radius of a square's disc, in half-widths. It must hold a complex point, and not only its real part.
DISC = 2.4
# The most masses in the smallest clusters, and in the list of a square that is not quartered.
_SMALLEST, _LISTED = 16, 12
MOST_TERMS = 40
_CHOOSE = np.array([[float(math.comb(k + j, j)) for k in range(MOST_TERMS)] for j in range(MOST_TERMS + 1)])


@inlined
def _ratio(mass: float, terms: int, error: float) -> float:
    """Of a radius to a distance, below which a logarithm's series is within the error."""
    return min((error * (terms + 1) / (2 * mass)) ** (1 / (terms + 1)), 0.6)


@helper
def _describe(masses: Reals, members: Array, row: Reals, moments: Reals, error: float) -> int:
    """Fill a cluster's row and its series. Returns the axis along which it is widest."""
    low1 = low2 = math.inf
    high1 = high2 = -math.inf
    for i in members:
        low1, high1 = min(low1, masses[i, X1]), max(high1, masses[i, X1])
        low2, high2 = min(low2, masses[i, X2]), max(high2, masses[i, X2])
    middle, radius, total = complex(low1 + high1, low2 + high2) / 2, 1e-100, 0.0
    for i in members:
        radius = max(radius, abs(complex(masses[i, X1], masses[i, X2]) - middle))
        total += masses[i, MASS]
    for i in members:
        step, power = (
            (complex(masses[i, X1], masses[i, X2]) - middle) * (1 / radius),
            complex(masses[i, MASS]),
        )
        for k in range(2, len(moments), 2):
            power *= step
            moments[k], moments[k + 1] = moments[k] + power.real, moments[k + 1] + power.imag
    for k in range(2, len(moments)):
        moments[k] /= -(k // 2)
    row[X1], row[X2], row[MASS], row[RADIUS] = middle.real, middle.imag, total, radius
    row[RATIO] = _ratio(total, len(moments) // 2 - 1, error)
    return int(high2 - low2 > high1 - low1)


@helper
def _partition(masses: Reals, members: Array, axis: int) -> None:
    """Put the lower half along this axis first, by Hoare's selection."""
    low, high, middle = 0, len(members) - 1, len(members) // 2
    while low < high:
        pivot, i, j = masses[members[middle], axis], low, high
        while i <= j:
            while masses[members[i], axis] < pivot:
                i += 1
            while masses[members[j], axis] > pivot:
                j -= 1
            if i <= j:
                members[i], members[j], i, j = members[j], members[i], i + 1, j - 1
        low, high = i if j < middle else low, j if i > middle else high


@allocating
def _clusters(masses: Reals, terms: int, error: float) -> tuple[Reals, Reals]:
    most = 4 * len(masses) // _SMALLEST + 1
    rows, series = np.zeros((len(masses) + most, CLUSTER)), np.zeros((most, 2 * terms + 2))
    # A range of the masses, or a row that is to be closed.
    order, waiting, count, made = np.arange(len(masses)), [(0, len(masses))], 0, 0
    while waiting:
        begin, end = waiting.pop()
        if end < 0:
            rows[begin, END] = count
            continue
        axis = _describe(masses, order[begin:end], rows[count], series[made], error)
        waiting.append((count, -1))
        rows[count, MOMENTS], count, made = made, count + 1, made + 1
        if end - begin > _SMALLEST:
            _partition(masses, order[begin:end], axis)
            waiting.append((begin + (end - begin) // 2, end))
            waiting.append((begin, begin + (end - begin) // 2))
            continue
        for i in order[begin:end]:
            row, count = rows[count], count + 1
            row[X1], row[X2], row[MASS], row[END] = masses[i, X1], masses[i, X2], masses[i, MASS], count
            row[RATIO] = _ratio(row[MASS], terms, error)
    return rows[:count], series[:made]


@helper
def _inherit(parent: Reals, square: Reals) -> None:
    """The parent's polynomial, about the square's middle and in units of its disc."""
    step = complex(square[X1] - parent[X1], square[X2] - parent[X2]) * (1 / (DISC * parent[HALF]))
    for k in range(LOCAL, len(square)):
        square[k] = parent[k]
    for done in range(LOCAL, len(square), 2):
        total = 0j
        for k in range(len(square) - 2, done - 1, -2):
            total = total * step + complex(square[k], square[k + 1])
            square[k], square[k + 1] = total.real, total.imag
    scale = 1.0
    for k in range(LOCAL, len(square), 2):
        square[k], square[k + 1], scale = square[k] * scale, square[k + 1] * scale, scale / 2
    square[GAP], square[THIRD] = parent[GAP] - math.sqrt(2) * square[HALF], parent[THIRD]


@helper
def _absorb(row: Reals, moments: Reals, distance: float, square: Reals, work: Reals) -> None:
    """Add a far mass or cluster to the square's polynomial."""
    terms = len(moments) // 2 - 1
    inverse = complex(square[X1] - row[X1], row[X2] - square[X2]) * (1 / distance**2)
    members, power = terms if row[RADIUS] else 0, 1 + 0j
    for k in range(members):
        power *= inverse * row[RADIUS]
        term = power * complex(moments[2 * k + 2], moments[2 * k + 3])
        work[k], work[MOST_TERMS + k] = term.real, term.imag
    step, power = inverse * (-DISC * square[HALF]), 1 + 0j
    for j in range(terms + 1):
        re, im = row[MASS] * (-1 / j if j else math.log(distance)), 0.0
        for k in range(members):
            re, im = re + _CHOOSE[j, k] * work[k], im + _CHOOSE[j, k] * work[MOST_TERMS + k]
        term, power = complex(re, im) * power, power * step
        square[LOCAL + 2 * j] += term.real
        square[LOCAL + 2 * j + 1] += term.imag
    square[GAP] = min(square[GAP], distance - row[RADIUS])
    square[THIRD] += row[MASS] / (distance - row[RADIUS]) ** 3


@helper
def _fill(clusters: Reals, series: Reals, parent: Reals, square: Reals, lists: Reals, work: Reals) -> bool:
    """Absorb what is far in the parent's list, and list the rest from LAST. True if it is to be split."""
    _inherit(parent, square)
    disc, listed, nearest = DISC * square[HALF], 0, math.inf
    for entry_ in lists[int(parent[FIRST]) : int(parent[LAST])]:
        i, end = int(entry_), int(clusters[int(entry_), END])
        while i < end:
            row = clusters[i]
            distance, radius = (
                math.sqrt((row[X1] - square[X1]) ** 2 + (row[X2] - square[X2]) ** 2),
                row[RADIUS],
            )
            if disc < row[RATIO] * (distance - radius) and radius < row[RATIO] * (distance - disc):
                _absorb(row, series[int(row[MOMENTS])], distance, square, work)
            elif radius > disc / 2 or 1 < row[END] - i <= _SMALLEST + 1:
                i += 1
                continue
            else:
                lists[int(square[LAST])], square[LAST] = i, square[LAST] + 1
                listed, nearest = listed + int(row[END]) - i, min(nearest, distance - radius)
            i = int(row[END])
    # Far from every mass the surface is far from the plane, and so outside a smaller disc.
    is_useful = nearest < 1.5 * disc and square[HALF] > 1e-13 * (abs(square[X1]) + abs(square[X2])) + 1e-30
    return listed > _LISTED and is_useful


@allocating
def _with_room(table: Reals, size: int) -> Reals:
    if size <= len(table):
        return table
    larger = np.empty(2 * size)
    for k in range(len(table)):
        larger[k] = table[k]
    return larger


@allocating
def _squares(clusters: Reals, series: Reals) -> tuple[Reals, Reals]:
    """The first square absorbs nothing, so it holds for every point, also outside it."""
    width, work = LOCAL + series.shape[1], np.empty(2 * MOST_TERMS)
    squares: Reals = np.zeros(width)
    lists: Reals = np.zeros(1)
    # With powers of two every edge is exact, so a point lies in just one square of each size.
    step = 2.0 ** math.ceil(math.log2(clusters[0, RADIUS] / 2))
    for axis in (X1, X2):
        squares[axis], squares[HALF] = np.rint(clusters[0, axis] / step) * step, 4 * step
    squares[LAST], squares[GAP] = 1, 1e30
    waiting, size, listed = [0], width, 1
    while waiting:
        at, squares = waiting.pop(), _with_room(squares, size + 4 * width)
        parent = squares[at : at + width]
        parent[CHILD] = size
        for quarter in range(4):
            square, h = squares[size : size + width], parent[HALF] / 2
            square[X1], square[X2] = (
                parent[X1] + h * (quarter % 2 * 2 - 1),
                parent[X2] + h * (quarter // 2 * 2 - 1),
            )
            square[HALF], square[PARENT], square[CHILD], square[FIRST], square[LAST] = (
                h,
                at,
                0,
                listed,
                listed,
            )
            lists = _with_room(lists, listed + len(clusters))
            if _fill(clusters, series, parent, square, lists, work):
                waiting.append(size)
            size, listed = size + width, int(square[LAST])
    return squares[:size], lists[:listed]


@entry
def tables(masses: Reals, terms: int, error: float) -> tuple[Reals, Reals, Reals, Reals]:
    """Clusters, their series, squares and their lists, from rows of x₁, x₂ and a positive mass."""
    clusters, series = _clusters(masses, terms, error)
    squares, lists = _squares(clusters, series)
    return clusters, series, squares, lists


def tree_numbers(masses: Reals, error: float) -> Reals:
    """What `tree.py` reads. Each series that it sums is within `error` of its masses' potential."""
    # Enough terms for a usual mass to be far at twice the radius of a disc.
    terms = min(max(math.ceil(math.log2(masses[:, MASS].mean() / error)) - 4, 6), MOST_TERMS)
    parts = [table.ravel() for table in tables(masses, terms, error)]
    starts = CLUSTERS + np.cumsum([len(part) for part in parts[:-1]])
    return np.concatenate([[terms], starts, *parts])

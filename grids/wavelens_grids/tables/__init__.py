"""Tables in memory, with one class for each kind. Importing a kind makes it known to `Table`.

A `FittedTable` stores series that were fitted to F. A `MethodTable` stores the settings of a method, and
computes F in each call. A `LibraryTable` stores F for many random fields of stars.
"""

from wavelens_grids.interface.geometry import Curves, Image
from wavelens_grids.tables.by_method import MethodTable
from wavelens_grids.tables.embedded import EmbeddedTable
from wavelens_grids.tables.fitted import FittedTable
from wavelens_grids.tables.library import LibraryTable

__all__ = ["Curves", "EmbeddedTable", "FittedTable", "Image", "LibraryTable", "MethodTable"]

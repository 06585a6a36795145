"""Tables in memory. Importing a kind makes it known to `Table`."""

from wavelens_grids.interface.geometry import Curves, Image
from wavelens_grids.tables.by_method import MethodTable
from wavelens_grids.tables.embedded import EmbeddedTable
from wavelens_grids.tables.fitted import FittedTable
from wavelens_grids.tables.library import LibraryTable

__all__ = ["Curves", "EmbeddedTable", "FittedTable", "Image", "LibraryTable", "MethodTable"]

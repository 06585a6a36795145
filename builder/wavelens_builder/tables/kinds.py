"""The kinds of stored entry that wavelens itself can build. Importing one registers it."""

from wavelens_builder.tables.by_method import MethodPlan
from wavelens_builder.tables.fitted.plan import FittedPlan
from wavelens_builder.tables.library.plan import LibraryPlan

# A spec whose lens cannot be loaded is checked as the first, so that its other faults are listed too.
KINDS = (FittedPlan, MethodPlan, LibraryPlan)

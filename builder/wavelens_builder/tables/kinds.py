"""The kinds of stored entry that wavelens itself can build. Importing one registers it."""

from wavelens_builder.tables.by_method import MethodPlan
from wavelens_builder.tables.fitted.plan import FittedPlan
from wavelens_builder.tables.plan import BuildPlan

# A spec whose lens cannot be loaded is checked as one of these, so that its other faults are listed too.
USUAL = FittedPlan

__all__ = ["USUAL", "BuildPlan", "MethodPlan"]

"""Lenses from samples of a profile: exact or noisy, dimensionless or physical."""

from wavelens_builder.lenses.profiles.from_arrays import tabulated_lens
from wavelens_builder.lenses.profiles.from_file import read_profile
from wavelens_builder.lenses.profiles.profile import Profile

__all__ = ["Profile", "read_profile", "tabulated_lens"]

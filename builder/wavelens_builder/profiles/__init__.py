"""Lenses from samples of a profile: exact or noisy, dimensionless or physical."""

from wavelens_builder.profiles.arrays import tabulated_lens
from wavelens_builder.profiles.files import read_profile
from wavelens_builder.profiles.profile import Profile

__all__ = ["Profile", "read_profile", "tabulated_lens"]

"""Round lenses from a profile: samples of a lens's mass or deflection at a list of radii.

The samples may be exact or noisy, and dimensionless or in physical units. `tabulated_lens` takes arrays, and
`read_profile` reads a file. docs/profiles.md describes both.
"""

from wavelens_builder.lenses.profiles.from_arrays import tabulated_lens
from wavelens_builder.lenses.profiles.from_file import read_profile
from wavelens_builder.lenses.profiles.profile import Profile

__all__ = ["Profile", "read_profile", "tabulated_lens"]

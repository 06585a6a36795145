"""From a lens mass and a frequency to w."""

import math

# G·M☉/c³ in seconds, from the nominal solar mass parameter. LAL uses the same value.
SOLAR_MASS_SECONDS = 1.3271244e20 / 299792458.0**3
# w = W_PER_MASS_HZ · (MLz/M☉) · (f/Hz)
W_PER_MASS_HZ = 8 * math.pi * SOLAR_MASS_SECONDS
# A dimensionless delay τ lasts τ · SECONDS_PER_MASS · (MLz/M☉) seconds.
SECONDS_PER_MASS = 4 * SOLAR_MASS_SECONDS

# As astropy spells them. Any other argument is dimensionless.
UNITS = {"f": "Hz", "f_min": "Hz", "f_max": "Hz", "MLz": "solMass", "theta": "rad", "angle": "rad"}

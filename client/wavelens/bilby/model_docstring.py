"""The docstring of each `binary_black_hole_*` model, made from the file that registers its lens."""

import textwrap

from wavelens_grids.defaults import BUNDLED
from wavelens_grids.defaults.definition import Definition

_TEXT = """bilby's source model `lal_binary_black_hole`, behind the lens `{name}`.

Give it to a `bilby.gw.WaveformGenerator` as `frequency_domain_source_model`. MLz = 0 means no lens, and the
lens's other parameters may then be left out.

Parameters
----------
frequency_array : numpy.ndarray, shape (n,)
    The generator's evenly spaced frequencies, in Hz.
mass_1, mass_2 : float
    The redshifted masses of the two black holes, in M☉, with the heavier first.
luminosity_distance : float
    The distance to the binary, in Mpc.
a_1, a_2 : float
    The sizes of the two spins, which are dimensionless.
tilt_1, tilt_2 : float
    The angle between each spin and the orbital angular momentum, in radians.
phi_12 : float
    The angle between the two spins in the plane of the orbit, in radians.
phi_jl : float
    The azimuth of the orbital angular momentum about the total angular momentum, in radians.
theta_jn : float
    The angle between the total angular momentum and the line of sight, in radians.
phase : float
    The orbital phase at the reference frequency, in radians.
{parameters}
**kwargs : any
    The generator's `waveform_arguments`. All but these three go to bilby's model:

    - `lens_tables`: the folder, s3:// URL or server's URL that has the table. By default the table is found
      as by `wavelens.get_table`.
    - `lens_table_version`: the version of the table to use.
    - `lens_table`: the name of another table of the same lens.

Returns
-------
dict of numpy.ndarray, shape (n,)
    The complex polarizations "plus" and "cross", in 1/Hz, each times the table's `transfer`. The result is
    None if LAL refuses the binary and `catch_waveform_errors` is set.

Raises
------
ParameterError
    If `MLz` or another parameter of the lens is missing.
DomainError
    If the table does not cover the lens's parameters, or the signal's frequencies.
TableNotFoundError
    If the table, or the version asked for, is not found.
EchoWrapWarning
    If an echo falls outside the data.
CoarseGridWarning
    If one of bilby's own fast likelihoods asks for too few frequencies to be right.

Examples
--------
The model adds these parameters to the binary's:

>>> import bilby
>>> import wavelens.bilby
>>> model = wavelens.bilby.binary_black_hole_{name}
>>> generator = bilby.gw.WaveformGenerator(4, 1024, frequency_domain_source_model=model)
>>> sorted(generator.source_parameter_keys - set(bilby.gw.prior.BBHPriorDict()))
{names}
"""

# Only for a table that comes with the package, so that the example runs with nothing built.
_STRAIN = """
Its strain is the unlensed strain times the table's `transfer`:

>>> import numpy as np
>>> binary = dict(mass_1=36, mass_2=29, chi_1=0.1, chi_2=0.1, luminosity_distance=1000, theta_jn=0.4, phase=0)
>>> lens = dict({values})
>>> lensed = generator.frequency_domain_strain(binary | lens)["plus"]
>>> plain = generator.frequency_domain_strain(binary | dict(MLz=0))["plus"]
>>> factor = wavelens.get_table("{name}").transfer(generator.frequency_array, **lens)
>>> np.allclose(lensed, plain * factor, atol=0)
True
"""
_VALUES = {"MLz": 300, "y": 1}
# For a lens of another package, whose file need not give meanings.
_MEANINGS = {"MLz": "The redshifted mass of the lens, in M☉.", "y": "The source's dimensionless offset."}


def model_docstring(lens: Definition) -> str:
    names, fallback = ("MLz", *lens.parameters), {**_MEANINGS, **lens.titles}
    meanings = {name: str(lens.quantities[name].get("meaning", fallback[name])) for name in names}
    parameters = "\n".join(
        f"{name} : float\n{textwrap.indent(textwrap.fill(meaning, 100), '    ')}"
        for name, meaning in meanings.items()
    )
    text = _TEXT.format(name=lens.name, parameters=parameters, names=sorted(names))
    if not (BUNDLED / lens.name).is_dir():
        return text
    values = ", ".join(f"{name}={lens.quantities[name].get('start', _VALUES.get(name))}" for name in names)
    return text + _STRAIN.format(name=lens.name, values=values)

"""The PyCBC approximant "wavelens": `base_approximant` behind the lens of the table named by `lens`.

PyCBC loads this while it is itself being imported, so PyCBC is imported only inside the functions.
"""

from wavelens.pycbc.approximant import frequency_domain, frequency_sequence, time_domain
from wavelens_grids.moved import forward

__all__ = ["frequency_domain", "frequency_sequence", "time_domain"]

forward(__name__, {"series": "time_series"})

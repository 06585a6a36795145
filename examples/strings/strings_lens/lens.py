"""What the builder needs: the method's constants, and a second method to check it against."""

import functools
from types import MappingProxyType

from scipy.special import erf

from strings_lens.table import StringsTable, amplification
from wavelens_builder import MethodLens, OtherMethod


class Strings(MethodLens):
    method = "quadrature"
    constants = MappingProxyType({"nodes": 48})
    finer_constants = MappingProxyType({"nodes": 70})

    def other_methods(self):
        return {"exact": OtherMethod(functools.partial(amplification, erf), error=1e-12)}


STRINGS = Strings(StringsTable)

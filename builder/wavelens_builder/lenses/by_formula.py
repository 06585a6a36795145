"""An axisymmetric lens from formulas. Such lenses add, and can be scaled."""

import copy
import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from wavelens_builder.lenses.axisymmetric import AxisymmetricLens
from wavelens_builder.lenses.parameters import Parameter, check_names, merged, needed
from wavelens_builder.lenses.parameters import bind as bind
from wavelens_builder.lenses.sums.formulas import round_component
from wavelens_builder.lenses.sums.lens import LensSum
from wavelens_builder.lenses.sums.summable import Summable
from wavelens_builder.lenses.terms import Derived, Source, Term, shape_of
from wavelens_builder.solvers.curves.formula import ORDERS
from wavelens_builder.solvers.curves.shape import Shape
from wavelens_builder.solvers.own_unit import named
from wavelens_grids.interface.checks import as_number
from wavelens_grids.interface.errors import DomainError, SpecError
from wavelens_grids.moved import pickle_under

# For a formula that was not given. `Lens` fills in the potential and the deflection.
_NONE: Any = None


@dataclass(frozen=True, eq=False)
class Lens(AxisymmetricLens, Summable):
    """A round (axisymmetric) lens, defined by any one of four formulas.

    Each formula is called as ``formula(x, **parameters)``, where x is a NumPy array of distances from the
    lens's centre. x and the formula's values are dimensionless. A formula that takes only one x at a time
    also works, more slowly. If you give several formulas, each calculation checks that they agree.

    Lenses can be added, subtracted, and multiplied by a number. In a sum, parameters of the same name become
    one parameter: to keep two apart, `rename` one first. docs/lenses.md has more.

    Parameters
    ----------
    name : str
        What messages and tables call the lens.
    potential : callable, optional
        The lens potential ψ(x).
    deflection : callable, optional
        The deflection α(x) = dψ/dx.
    parameters : mapping of str to Parameter, optional
        The allowed range of each parameter. Any argument of a formula after x that has no default is a
        parameter, and may take any finite value unless it is listed here.
    analytic : bool, optional
        Set this to True if `potential` also takes complex x with a positive real part. The methods
        `deformation` and `low-w` need that. The default is False.
    convergence : callable, optional
        The convergence κ(x): the surface density over the critical density. It cannot hold a point mass.
    density : callable, optional
        A spherical density ρ(r), scaled so that its integral along the whole line of sight is κ.

    Attributes
    ----------
    name : str
        The name. A sum joins the names of its terms with "+".
    parameters : mapping of str to Parameter
        All of the lens's own parameters, without y.
    potential, deflection : callable
        ψ and α, called like the formulas. If you did not give one, it is computed from the formula that you
        gave, and ψ is then known only up to a constant.

    Raises
    ------
    SpecError
        If no formula is given. A formula that cannot be used, or that disagrees with another, raises this
        error only when the lens is first solved.

    See Also
    --------
    tabulated_lens : A round lens from samples.
    PlaneLens : A lens with no symmetry.

    Examples
    --------
    >>> import numpy as np
    >>> from wavelens_builder import Lens, amplification
    >>> halo = Lens("halo", convergence=lambda x, a: a**2 / (x**2 + a**2) ** 2)
    >>> print(amplification(halo, [1, 10], y=0.3, a=0.5).round(2))
    [1.57-0.56j 0.14-0.35j]

    The deflection of this halo is x/(x² + a²), which the lens finds for itself:

    >>> print(halo.deflection(np.array([0.5, 1.0]), a=0.5).round(6))
    [1.  0.8]

    Add a point mass at the centre, with a tenth of the halo's mass:

    >>> both = halo + 0.1 * Lens("hole", potential=np.log)
    >>> both.name, list(both.parameters)
    ('halo+hole', ['a'])
    """

    name: str
    potential: Callable[..., Any] = _NONE
    deflection: Callable[..., Any] = _NONE
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    analytic: bool = False
    convergence: Callable[..., Any] | None = field(default=None, kw_only=True)
    density: Callable[..., Any] | None = field(default=None, kw_only=True)
    terms: tuple[Term, ...] = field(init=False, repr=False)
    # Whether what was found of its formulas may be kept. A user's can read variables that change.
    steady: bool = field(init=False, repr=False)

    def __post_init__(self) -> None:
        formulas = {kind: formula for kind in ORDERS if (formula := getattr(self, kind)) is not None}
        if not (isinstance(self.name, str) and formulas and all(map(callable, formulas.values()))):
            raise SpecError(
                'a lens needs a name and a function of x, as in Lens("mine", convergence=lambda x: 0.5 / x): '
                f"give one of {', '.join(ORDERS)}. For samples, use `tabulated_lens`"
            )
        found = {name: Parameter() for formula in formulas.values() for name in needed(formula, 1)}
        parameters = {**self.parameters, **{k: v for k, v in found.items() if k not in self.parameters}}
        self._become((Term(formulas, {name: name for name in parameters}),), parameters)
        vars(self).update(formulas, analytic=self.analytic and "potential" in formulas)

    def _become(self, terms: tuple[Term, ...], parameters: Mapping[str, Parameter]) -> None:
        derived = {kind: Derived(kind, self.name, terms) for kind in ("potential", "deflection")}
        vars(self).update(derived, convergence=None, density=None)
        vars(self).update(terms=terms, parameters=parameters, steady=False)

    def _with(self, terms: list[Term], parameters: list[tuple[str, Parameter]], **fields: Any) -> "Lens":
        lens = copy.copy(self)
        vars(lens).update(fields)
        lens._become(tuple(terms), merged(parameters))
        return lens

    def as_sum(self) -> LensSum:
        terms = tuple(round_component(self.name, term) for term in self.terms)
        return LensSum(self.name, terms, self.parameters)

    def axisymmetric(self) -> "Lens":
        return self.held()

    def shape(self, values: Mapping[str, float]) -> Shape:
        """The polynomials that the solver takes for this lens, at these values of its parameters.

        :meta private:
        """
        return shape_of(self.name, self.terms, values)

    def held(self) -> "Lens":
        """The same lens, for one call or one job, during which its formulas do not change.

        :meta private:
        """
        if self.steady:
            return self
        lens = copy.copy(self)
        vars(lens).update(steady=True)
        return lens

    def in_unit(self, unit: float) -> "Lens":
        """The same lens, with its lengths divided by a unit.

        :meta private:
        """
        if unit == 1:
            return self
        lens = self.scaled(unit**-2, 1 / unit)
        vars(lens).update(name=named(self.name, unit), steady=self.steady)
        return lens

    def fix(self, values: Mapping[str, float]) -> "Lens":
        check_names(self.name, self.parameters, values)
        fixed = {name: float(as_number(name, value)) for name, value in values.items()}
        for name in (name for name in fixed if not self.parameters[name].allows(fixed[name])):
            raise DomainError(
                f"{name} = {fixed[name]!r} is outside the range of lens {self.name!r}: it must lie "
                f"{self.parameters[name]}"
            )
        free = [pair for pair in self.parameters.items() if pair[0] not in fixed]
        return self._with([term.substitute(fixed) for term in self.terms], free)

    def rename(self, **names: str) -> "Lens":
        check_names(self.name, self.parameters, names)
        parameters = [(names.get(name, name), allowed) for name, allowed in self.parameters.items()]
        return self._with([term.substitute(names) for term in self.terms], parameters)

    def scaled(self, strength: Source = 1.0, size: Source = 1.0) -> "Lens":
        strength, size = (v if isinstance(v, str) else as_number("a scale", v) for v in (strength, size))
        new = [(strength, Parameter()), (size, Parameter(low=0, log=True))]
        for source, allowed in new:
            if not (isinstance(source, str) or allowed.allows(source)):
                raise DomainError(f"a lens's strength must be finite, and its size above 0, not {source!r}")
        terms = [
            dataclasses.replace(term, strengths=(*term.strengths, strength), sizes=(*term.sizes, size))
            for term in self.terms
        ]
        return self._with(terms, [*self.parameters.items(), *((n, p) for n, p in new if isinstance(n, str))])

    def __add__(self, other: Any) -> Any:
        if isinstance(other, LensSum) or not isinstance(other, Lens):
            return super().__add__(other)
        return self._with(
            [*self.terms, *other.terms],
            [*self.parameters.items(), *other.parameters.items()],
            name=f"{self.name}+{other.name}",
            analytic=self.analytic and other.analytic,
        )


Lens.register(LensSum)
# A release's results name a solved lens by a digest of its pickle, which holds this module's name then.
pickle_under("wavelens_builder.lenses.base", __name__, Lens, Parameter)

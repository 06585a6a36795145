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
from wavelens_grids.interface.checks import as_number
from wavelens_grids.interface.errors import DomainError, SpecError
from wavelens_grids.moved import pickle_under

# For a formula that was not given. `Lens` fills in the potential and the deflection.
_NONE: Any = None


@dataclass(frozen=True, eq=False)
class Lens(AxisymmetricLens, Summable):
    """An axisymmetric lens, from any one of four formulas, each called as f(x, **parameters).

    They are the potential ψ, the deflection dψ/dx, the convergence κ, and a spherical density ρ(r) whose
    integral along the line of sight is κ. If several are given, they are checked against each other.
    `parameters` are by default the formula's own arguments, with any value allowed. Set `analytic` if the
    potential also takes complex x with Re x > 0, as the `deformation` method needs.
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
        return shape_of(self.name, self.terms, values)

    def held(self) -> "Lens":
        """The same lens, for one call or one job, during which its formulas do not change."""
        if self.steady:
            return self
        lens = copy.copy(self)
        vars(lens).update(steady=True)
        return lens

    def fix(self, values: Mapping[str, float]) -> "Lens":
        """The same lens with some parameters held at these values."""
        check_names(self.name, self.parameters, values)
        fixed = {name: float(as_number(name, value)) for name, value in values.items()}
        free = [pair for pair in self.parameters.items() if pair[0] not in fixed]
        return self._with([term.substitute(fixed) for term in self.terms], free)

    def rename(self, **names: str) -> "Lens":
        """The same lens with other names for some parameters, as in `rename(a="core")`."""
        check_names(self.name, self.parameters, names)
        parameters = [(names.get(name, name), allowed) for name, allowed in self.parameters.items()]
        return self._with([term.substitute(names) for term in self.terms], parameters)

    def scaled(self, strength: Source = 1.0, size: Source = 1.0) -> "Lens":
        """The lens whose potential is strength·ψ(x/size). Each is a number, or the name of a parameter."""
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
        """Parameters of the same name become one. To keep them apart, `rename` one first."""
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

"""Units as people write them, with the comoving lengths and the factors of h that simulations use."""

import functools
import math
import re
from typing import Any

from wavelens_grids.interface.errors import needing

_SPELLINGS = {
    r"(?<![a-z])(m_?(sun|sol|odot|solar|☉|⊙)|solmass)(?![a-z])": "solMass",
    r"(?<![a-z])(?:p(?=[km]?pc))?([km]?pc)": r"\1",
    r"(?<![a-z])(c?)kpc": r"\1kpc",
    r"(?<![a-z])(c?)pc": r"\1pc",
    r"(?<![a-z])(c?)(?-i:MPC)": r"\1Mpc",
    r"\*\*": "^",
    r"²": "2",
    r"³": "3",
    r"¹": "1",
    r"⁻": "-",
    r"\^[({]([+-]?\d+)[)}]": r"^\1",
    # What is left of Msun/kpc^3 in a name that may hold no slash.
    r"(solMass|k?g)[\s_.]+(?:per[\s_.]+)?([a-z]+)[_.^]*([23])$": r"\1/\2\3",
    # Dark matter's densities come in GeV/cm³, with c = 1.
    r"GeV(?=\s*/?\s*cm)": "1.78266192e-24 g",
    r"(?<![a-z])h_?inv": "h-1 ",
    r"(?<![a-z])h_?100": "h",
    r"(?<![a-z])h_?70": "(h/0.7)",
    r"_": " ",
    r"\sper\s": "/",
    r"(?<![a-z])(h\^?[+-]?\d)(?=[a-z])": r"\1 ",
    r"(?<=\d)(?=c[kmg]?pc)": " ",
}
_EXPONENT = r"(?:\^?([+-]?\d))?"


def _astropy() -> Any:
    with needing("cosmology"):
        from astropy import units
    return units


@functools.cache
def symbols() -> tuple[Any, Any]:
    """h, and the scale factor a, as astropy units. A comoving kpc is a·kpc."""
    units = _astropy()
    from astropy.cosmology.units import littleh

    return littleh, units.def_unit("scale_factor")


def _term(word: str, groups: list[Any]) -> Any:
    h, a = symbols()
    if match := re.fullmatch(rf"(?:h|littleh){_EXPONENT}", word):
        return h ** int(match[1] or 1)
    if match := re.fullmatch(rf"c([kMG]?pc){_EXPONENT}", word):
        return (a * _astropy().Unit(match[1])) ** int(match[2] or 1)
    if match := re.fullmatch(rf"#(\d+)#{_EXPONENT}", word):
        return groups[int(match[1])] ** int(match[2] or 1)
    # To astropy an mpc is a milliparsec, a cpc a centiparsec and h an hour. Few who write them mean that.
    if re.search(r"mpc|cpc|(?<![a-zA-Z])h", word):
        raise ValueError(word)
    return _astropy().Unit(word)


def _quotient(text: str, groups: list[Any]) -> Any:
    above, *below = ([word for word in re.split(r"[\s*·×]+", part) if word] for part in text.split("/"))
    # In Msun/kpc3 h2, the h might be above the line or below it.
    if any(not words or (len(words) > 1 and re.search(r"\bh|littleh|#", " ".join(words))) for words in below):
        raise ValueError(text)
    terms = [_term(word, groups) for word in above] + [_term(w, groups) ** -1 for part in below for w in part]
    return math.prod(terms, start=_astropy().one)


def parse(text: Any) -> Any:
    """As an astropy unit, or None if it is not one. astropy's own grammar has no power of a bracket."""
    try:
        if not isinstance(text, str):
            return _astropy().Unit(getattr(text, "physical", text))
        if match := re.fullmatch(r"\s*dex\s*\((.*)\)\s*", text):
            return None if (inner := parse(match[1])) is None else _astropy().dex(inner)
        for pattern, spelling in _SPELLINGS.items():
            text = re.sub(pattern, spelling, text, flags=re.IGNORECASE)
        groups: list[Any] = []
        while match := re.search(r"\(([^()]*)\)", text):
            groups.append(_quotient(match[1], groups))
            rest = re.sub(r"^(?=[^\W\d])", " ", text[match.end() :])
            text = f"{text[: match.start()]} #{len(groups) - 1}#{rest}"
        return _quotient(text, groups)
    except (TypeError, ValueError, IndexError):
        return None


def is_logarithmic(unit: Any) -> bool:
    """Whether it is one of astropy's units such as dex(kpc)."""
    return hasattr(unit, "physical_unit")


def powers(unit: Any) -> tuple[float, float]:
    """Of h and of the scale factor, in an astropy unit."""
    found = dict(zip(unit.bases, unit.powers, strict=True))
    return found.get(symbols()[0], 0), found.get(symbols()[1], 0)


def factor(unit: Any, target: Any) -> float | None:
    """What turns numbers in one unit into another, if a number does."""
    one, other = parse(unit), parse(target)
    if one is None or other is None or is_logarithmic(one) or is_logarithmic(other):
        return None
    return float(one.to(other)) if one.is_equivalent(other) else None

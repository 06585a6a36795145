"""What the headings of a profile's columns mean."""

import re

from wavelens_grids.reading.headings import Heading, is_unit

_ROLES = {
    "radius": r"(projected_|bin_)?(x|r|xi|ξ|rad|radius|radii|theta|θ)"
    r"(_?(mid|cent(er|re)s?|bins?|mean|proj|p|[23]d))?",
    "convergence": r"convergence|kappa|κ|convergence_kappa",
    "deflection": r"deflection(_angle)?|alpha|α",
    "density": r"(rho|ρ|dens|(mass_|volume_)?density)(_?(3d|dm|tot|total))?",
    "surface_density": r"(sigma|σ|(surface|projected|column)_?(mass_)?(density|dens))(_?(2d|dm|tot|total))?",
}
QUANTITIES = tuple(_ROLES)[1:]
_ERROR = r"err|errors?|unc|uncertainty|uncertainties|std|stdd?ev|std_dev|sd|se|sig|sigma|σ|e"
# Columns that profiles often have, and that must not pass for what the spec says.
_OTHER = re.compile(
    r"(m|mass|menc|m\dd|mcum|enclosed|cumulative|v|vc|vcirc|vrot|velocity|gamma|γ|g|shear|psi|ψ|phi|potential"
    r"|n|counts?|number|delta|δ|deltasigma|dsigma|δσ|esd|mean|kappabar|mu|magnification|temperature|t|z)(_.*)?"
    rf"|({'|'.join(_ROLES.values())})_?(bar|mean|avg|enc|crit|cr|[r_]*[23])|r[23]_?rho"
)
# A length of the lens's own, which leaves r/rs dimensionless.
_OWN_SCALE = re.compile(r"(r|x|xi|ξ|theta|θ)_?(s|e|ein|c|0|vir|\d00[cm]?)", re.IGNORECASE)


def role(heading: Heading) -> str:
    """ "radius", one of QUANTITIES, "error", "other", or "" if the name says nothing."""
    if _is_ratio(heading):
        return "convergence"
    name, over, scale = heading.name.partition("_over_")
    if over and not _OWN_SCALE.fullmatch(scale):
        return "other"
    if found := next((kind for kind, names in _ROLES.items() if re.fullmatch(names, name)), ""):
        return found
    if re.fullmatch(_ERROR, name) or any(is_error_of(heading, kind) for kind in _ROLES):
        return "error"
    return "other" if _OTHER.fullmatch(name) else ""


def is_error_of(heading: Heading, kind: str) -> bool:
    names = _ROLES[kind]
    # dSigma is as often the excess surface density.
    before = _ERROR if kind == "surface_density" else f"{_ERROR}|d|delta|δ"
    return bool(re.fullmatch(rf"({names})_?({_ERROR})|({before})_?({names})", heading.name))


def is_bare_error(heading: Heading) -> bool:
    """A capital Sigma is a surface density, and a small one beside another quantity is its uncertainty."""
    return bool(re.fullmatch(_ERROR, heading.name)) and not re.search("Sigma|Σ|cr", heading.text)


def is_known(heading: Heading) -> bool:
    """Whether a line with this heading is a header, not a title."""
    one_word = " " not in heading.text.partition("(")[0].partition("[")[0].strip()
    return role(heading) not in ("", "other") or (one_word and mentioned(heading) in QUANTITIES)


def mentioned(heading: Heading) -> str:
    """The quantity in a longer name such as rho_nfw, "other" for an expression such as r^2*rho, or ""."""
    if known := role(heading):
        return known if known == "other" else ""
    if re.search(r"[*^+×·]", heading.name):
        return "other"
    words = heading.name.split("_")
    spans = ["_".join(words[i : i + n]) for n in (2, 1) for i in range(len(words))]
    if any(re.fullmatch(_ERROR, word) and word != "sigma" for word in words):
        return "other"
    return next((kind for span in spans if (kind := role(Heading(span, span))) in QUANTITIES), "")


def unit_of(heading: Heading) -> str:
    """Without what only looks like a unit: a length of the lens's own, or a remark on x or κ."""
    words, kind = heading.unit.split(), role(heading)
    remark = re.fullmatch(r"(?!per)[a-z]{3,}( \w+)*", heading.unit, re.IGNORECASE) and not any(
        map(is_unit, words)
    )
    if kind == "convergence" or heading.name == "x":
        return "" if remark or _is_ratio(heading) or _OWN_SCALE.fullmatch(heading.unit) else heading.unit
    return "" if kind == "radius" and _OWN_SCALE.fullmatch(heading.unit) else heading.unit


def _is_ratio(heading: Heading) -> bool:
    return bool(
        re.fullmatch(
            r"(sigma|σ)(/|_over_)(sigma|σ)_?c(r|rit)?", f"{heading.name}/{heading.unit}".lower().strip("/")
        )
    )


def quantity_named(text: str) -> str:
    """The quantity that a spec names, or ""."""
    found = role(Heading(text, re.sub(r"[\s-]+", "_", text.lower())))
    return found if found in QUANTITIES else ""

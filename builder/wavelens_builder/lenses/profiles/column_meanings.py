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
# Words that say whose profile it is, or where it came from, and not how its numbers are to be read.
_LABELS = re.compile(
    r"(dm|dark|matter|gas|stars?|stellar|baryons?|baryonic|tot|total|(sub)?halo|lens|galaxy|cluster|host"
    r"|[tg]?nfw|einasto|burkert|hernquist|jaffe|plummer|sersic|king|moore|g?sis|[cn]is|isothermal|cored|soliton"
    r"|(f|si|c|w)dm|sim|simulated|simulation|run|model|fit|fitted|best|measured|observed|obs|true|exact|noisy"
    r"|smooth|smoothed|raw|binned|data|values?|val|profile|samples?|sampled|my|radial|local|dimensionless"
    r"|units?|of|the|in|at)\d*"
)
_OWN_LABELS = {
    "radius": r"projected|[23]d|bins?|mid(point)?|cent(er|re)s?|from|distance|dist|separation|sep"
    r"|position|pos|impact|parameter|angle|angular|einstein|scale|radii|radius|plane|[abdsu]",
    "convergence": r"projected|[byfk]",
    "deflection": r"reduced|scaled|angle|[abyf]",
    "density": r"3d|spherical|[byf]",
    "surface_density": r"2d|projected|[byf]",
}
# Words that change what a column holds. They are looked for in a title above columns with no headings.
QUALIFIER = re.compile(
    r"\b(excess|mean|averaged?|enclosed|cumulative|co-?moving|normali[sz]ed|overdensity|contrast|diameter)\b"
    r"|[/*×]\s*(1e|10\^)[+-]?\d+|(?<=pc)/h",
    re.IGNORECASE,
)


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


def _strangers(text: str, kind: str) -> list[str]:
    """The words that neither name this kind of column nor are mere labels."""
    own = rf"(?<![^_])({_ROLES[kind]})(?![^_])"
    words = re.sub(own, "", re.sub(r"[\s,-]+", "_", text.lower()), count=1).split("_")
    return [w for w in words if w and not (_LABELS.fullmatch(w) or re.fullmatch(_OWN_LABELS[kind], w))]


def _is_remark(text: str, kind: str) -> bool:
    return not (_strangers(text, kind) or re.fullmatch(r"\w|rad", text) or any(map(is_unit, text.split())))


def unit_of(heading: Heading, kind: str) -> str:
    """Without what only looks like a unit: a length of the lens's own, or a remark."""
    own_scale = kind == "radius" and _OWN_SCALE.fullmatch(re.sub(r"^units? of\s+", "", heading.unit))
    return "" if own_scale or _is_ratio(heading) or _is_remark(heading.unit, kind) else heading.unit


def not_understood(heading: Heading, kind: str) -> list[str]:
    """The parts of a heading that would go unused if its column were read as this kind."""
    words = [] if role(heading) == kind else _strangers(heading.name, kind)
    rest = [part for part in heading.extra if not _is_remark(part, kind)]
    # A length of the lens's own cannot be the unit, if another is named too.
    lengths = re.findall(r"einstein|scale|_over_.*", " ".join([heading.name, *heading.extra]).lower())
    return words + rest + (lengths if unit_of(heading, kind) else [])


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

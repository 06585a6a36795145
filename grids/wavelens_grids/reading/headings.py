"""What a column's heading says. Every part of it is kept, so that a reader can use it or refuse it."""

import math
import re
from dataclasses import dataclass

# How a unit starts. It tells `r_kpc` from `r_mid`, and a row of units from a mistyped row.
_UNIT = (
    r"(?:[kmgnuµμ]?hz|[cp]?[kmg]?pc|[kc]m|au|k?g|ly|arcsec|arcmin|mas|deg|rad|m_?(?:sun|sol|odot)|m_?[☉⊙]"
    r"|solmass|cgs|si|h_?inv|hm?[km]pc|(?-i:h)(?=\^-?\d|-\d))(?![a-z])"
)
_SUFFIX = re.compile(
    rf"(.+?)(?:(?:[\s_]+in)?[\s_.]+(?=(?:1e[+-]?\d+[\s_]*)?{_UNIT})|\s+in\s+|\s*/\s*)(.+)", re.IGNORECASE
)
_BRACKETS = re.compile(r"\[((?:[^\[\]]|\[[^\]]*\])*)\]|\(((?:[^()]|\([^)]*\))*)\)")
_LOG = re.compile(r"(log_?10|log_?e(?![a-z])|log_?2|log|lg|ln)[\s_.]*(.+)", re.IGNORECASE)
_LOG_LAST = re.compile(r"(.+?)[\s_.]+(log_?10|log|ln|dex)", re.IGNORECASE)
_LOG_UNIT = re.compile(r"(dex|log10|log|ln)\b\s*(.*)", re.IGNORECASE)
_BASES = {"lg": "log10", "dex": "log10", "loge": "ln"}
_FRAMES = {
    "comoving": re.compile(r"co-?moving|(?<![a-z])(comov|com|cmv)(?![a-z])", re.IGNORECASE),
    "proper": re.compile(r"(?<![a-z])(proper|physical|phys)(?![a-z])", re.IGNORECASE),
}
_POWER = r"(1(?:\.0*)?e[+-]?\d\d?|10+|0\.0*1)(?![\d.])"
_TIMES = r"\s*(?:[*×·]|\s+x\s|times)\s*"
# The pattern, and the power of its number that gives back the quantity.
_SCALINGS = (
    (re.compile(rf"\s*/\s*{_POWER}(?=\s*$|\s+in\s)", re.IGNORECASE), 1),
    (re.compile(rf"{_TIMES}{_POWER}(?=\s*$|\s+in\s)", re.IGNORECASE), -1),
    (re.compile(rf"^{_POWER}(?:{_TIMES}|\s+)(?=[^\W\d])", re.IGNORECASE), -1),
)
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−", "0123456789--")
# What a program calls a column that its user did not name.
_AUTOMATIC = re.compile(r"(col|column|v|x|var|unnamed)?_?\d+|", re.IGNORECASE)
_NO_UNIT = ("", "1", "-", "--", "---", "none", "dimensionless", "unitless")


@dataclass(frozen=True)
class Heading:
    """The parts of a heading.

    Attributes
    ----------
    text : str
        As it was written.
    name : str
        In lower case, with _ between words.
    unit : str
        The first unit, or whatever else stands where a unit would.
    log : str
        "", "log10", "ln", "log2" or a bare "log".
    scale : float
        The quantity is this many times the number, once any logarithm is undone: 1e6 for `rho/1e6`.
    frame : str
        "", "comoving" or "proper".
    extra : tuple of str
        Whatever else it says, such as a second unit or a remark in brackets.
    """

    text: str = ""
    name: str = ""
    unit: str = ""
    log: str = ""
    scale: float = 1.0
    frame: str = ""
    extra: tuple[str, ...] = ()


def is_unit(text: str) -> bool:
    return bool(re.match(rf"[\[(].*[\])]$|(dex\(|1e\+?\d+\s*|1\s*/\s*)?{_UNIT}", text, re.IGNORECASE))


def _plain(text: str) -> str:
    """With no LaTeX, and with each power of ten written like 1e6."""
    text = re.sub(r"\\[,;! ]|~", " ", text).replace(r"\times", "×").replace(r"\cdot", "·")
    text = re.sub(r"\\(?:mathrm|rm|text)|[$\\{}]", "", text)
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda raised: f"^{raised[0]}", text).translate(_RAISED)
    text = re.sub(r"(?:\^|\*\*)(?:\(([+-]?\d+)\)|([+-]?\d+))", r"^\1\2", text)
    return re.sub(
        r"(?:(\d)\s*[×x*·]\s*|(?<![\w.]))10\^([+-]?\d+)", lambda m: f"{m[1] or 1}e{m[2]}", text
    ).strip()


def _inside(text: str) -> str:
    match = _BRACKETS.fullmatch(text := text.strip(" ,;._"))
    return (match[1] or match[2] or "").strip(" ,;._") if match else text


def _under_log(name: str) -> tuple[str, str, list[str]]:
    """The logarithm, its argument, and any arithmetic on the logarithm itself."""
    if not (match := _LOG.fullmatch(name)):
        return "", name, []
    if not (argument := _BRACKETS.match(match[2])):
        return match[1], match[2], []
    inside, rest = _inside(argument[0]), match[2][argument.end() :]
    if re.match(r"\s*([*×·+^-]|x\s|/\s*\(?[\d.])", rest):
        return match[1], inside, [rest.strip()]
    return match[1], f"{inside} {rest}".strip(), []


def _apart(name: str) -> tuple[str, list[str], float]:
    """The name, all that stands where a unit would, and the scale."""
    # The brackets of kappa(x) or ASD(f) hold an argument.
    name, units, scale = re.sub(r"\([xrRfw]\)", "", name), [], 1.0
    while match := _BRACKETS.search(name):
        units.append(match[0])
        name = name[: match.start()].rstrip("/ ") + name[match.end() :]
    for pattern, power in _SCALINGS:
        if match := pattern.search(name):
            name, scale = name[: match.start()] + name[match.end() :], scale * float(match[1]) ** power
    name = name.strip(" _")
    if match := _SUFFIX.fullmatch(name) or re.fullmatch(r"([rf])(c?[km]?pc|[km]?hz)", name, re.IGNORECASE):
        return match[1], [*units, match[2]], scale
    return name, units, scale


def _base(log: str) -> str:
    log = log.lower().replace("_", "")
    return _BASES.get(log, log)


def heading(text: str, unit: str = "") -> Heading:
    """`unit` is one that the file gives apart from the name."""
    name, unit = _plain(text), _plain(unit)
    frames = [frame for frame, pattern in _FRAMES.items() if pattern.search(f"{name} {unit}")]
    for frame in frames[:1]:
        name, unit = (_FRAMES[frame].sub(" ", part).strip(" _") for part in (name, unit))
    log, name, extra = _under_log(name)
    name, given, scale = _apart(name)
    if not log and (match := _LOG_LAST.fullmatch(name.strip())):
        name, log = match[1], match[2]
    log, units = _base(log), []
    for part in map(_inside, (unit, *given)):
        if (match := _LOG_UNIT.fullmatch(part)) and (log in ("", "log") or _base(match[1]) in ("log", log)):
            log, part = _base(match[1]) if log in ("", "log") else log, _inside(match[2])
        if part.lower() not in _NO_UNIT:
            units.append(part)
    powers = [part for part in dict.fromkeys(units) if re.fullmatch(_POWER, part, re.IGNORECASE)]
    # A remark in brackets may come before the unit.
    first, *others = sorted(
        dict.fromkeys(u for u in units if u not in powers), key=is_unit, reverse=True
    ) or [""]
    name = re.sub(r"[\s_.:-]+", "_", name.lower()).strip("_")
    name, scale = "" if _AUTOMATIC.fullmatch(name) else name, scale * math.prod(map(float, powers))
    return Heading(text, name, first, log, scale, "".join(frames[:1]), (*others, *extra))

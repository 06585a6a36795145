"""What a column's heading says: a name, a unit, and whether the numbers are logarithms."""

import re
from dataclasses import dataclass

# How a unit starts. It tells `r_kpc` from `r_mid`, and a row of units from a mistyped row.
_UNIT = (
    r"(?:[kmgnuµμ]?hz|[cp]?[kmg]?pc|[kc]m|au|k?g|ly|arcsec|arcmin|mas|deg|rad|m_?(?:sun|sol|odot)|m_?[☉⊙]"
    r"|solmass|cgs|si|h_?inv|hm?[km]pc)(?![a-z])"
)
_SUFFIX = re.compile(
    rf"(.+?)(?:(?:[\s_]+in)?[\s_.]+(?=(?:1e\d+[\s_]*)?{_UNIT})|\s+in\s+|\s*/\s*)(.+)", re.IGNORECASE
)
_BRACKETS = re.compile(r"\[((?:[^\[\]]|\[[^\]]*\])*)\]|\(((?:[^()]|\([^)]*\))*)\)")
_LOG = re.compile(r"(log_?10|log_?e(?![a-z])|log_?2|log|lg|ln)[\s_.]*(.+)", re.IGNORECASE)
_LOG_LAST = re.compile(r"(.+?)[\s_.]+(log_?10|log|ln|dex)", re.IGNORECASE)
_LOG_UNIT = re.compile(r"(dex|log10|log|ln)\b\s*\(?(.*?)\)?", re.IGNORECASE)
_BASES = {"lg": "log10", "dex": "log10", "loge": "ln"}
# What a program calls a column that its user did not name.
_AUTOMATIC = re.compile(r"(col|column|v|x|var|unnamed)?_?\d+|", re.IGNORECASE)
_NO_UNIT = ("", "1", "-", "--", "---", "none", "dimensionless", "unitless")


@dataclass(frozen=True)
class Heading:
    """`name` is in lower case, with _ between words. `log` is "", "log10", "ln", "log2" or a bare "log"."""

    text: str = ""
    name: str = ""
    unit: str = ""
    log: str = ""


def is_unit(text: str) -> bool:
    return bool(re.match(rf"[\[(].*[\])]$|(dex\(|1e\+?\d+\s*|1\s*/\s*)?{_UNIT}", text, re.IGNORECASE))


def _unwrapped(text: str) -> str:
    """Without the brackets of a logarithm, as in log10(r/kpc) or log10(r) [kpc]."""
    match = _BRACKETS.match(text)
    return f"{match[1] or match[2] or ''} {text[match.end() :]}".strip() if match else text


def heading(text: str, unit: str = "") -> Heading:
    """`unit` is one that the file gives apart from the name."""
    name, log = re.sub(r"\\(?:mathrm|rm|text)|[$\\{}]", "", text).strip(), ""
    if match := _LOG.fullmatch(name):
        log, name = match[1], _unwrapped(match[2])
    # The brackets of kappa(x) or ASD(f) hold an argument.
    name = re.sub(r"\([xrRfw]\)", "", name)
    if match := _BRACKETS.search(name):
        before, inside = name[: match.start()], match[1] or match[2] or ""
        name, unit = before.rstrip("/ ") + name[match.end() :], unit or inside
    if match := _SUFFIX.fullmatch(name.strip()):
        name, unit = match[1], unit or match[2].strip(". ")
    elif match := re.fullmatch(r"([rf])([km]?pc|[km]?hz)", name.strip(), re.IGNORECASE):
        name, unit = match[1], match[2]
    if not log and (match := _LOG_LAST.fullmatch(name.strip())):
        name, log = match[1], match[2]
    if match := _LOG_UNIT.fullmatch(unit := _unwrapped(unit.strip()) if unit[-1:] in "])" else unit.strip()):
        log, unit = log if log.lower() not in ("", "log") else match[1], match[2]
    name, log = re.sub(r"[\s_.:-]+", "_", name.lower()).strip("_"), log.lower().replace("_", "")
    unit = "" if unit.lower() in _NO_UNIT else unit
    return Heading(text, "" if _AUTOMATIC.fullmatch(name) else name, unit, _BASES.get(log, log))

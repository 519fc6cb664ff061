"""The frames, irreps, boxes and masses that a title or a comment states."""

import re
import unicodedata
from typing import NamedTuple

from fveft.inputs.notation import plain_characters

_IS = r"\s*[=:≈~]\s*"
_TRIPLE = r"-?[0-9](?:\s*[, ]\s*-?[0-9]){2}"
_VECTOR = rf"(?:[(\[]\s*(?:{_TRIPLE}|[0-2]{{3}})\s*[)\]]|{_TRIPLE}|[0-2]{{3}})(?![0-9]|\.[0-9])"
_NUMBER = r"(?P<value>[0-9]*\.?[0-9]+(?:\([0-9.]+\))*)\s*"
_IRREP = r"(?:[ABGT]_?[12]_?[gu]?|[EH]_?[gu]?|G)(?:\^?[+-])?(?!\w)"
_GAP = rf"(?:{_IS}|\s+(?:of )?)"
_FRAME = r"(?i:frames?|boost|mom(?:entum)?)"
_PATTERNS = [
    ("frame", rf"(?:{_FRAME}|[pPd](?:_?tot)?)(?:{_IS}|[ _]?)(?:\(?2π/L\)? ?)?(?P<value>{_VECTOR})"),
    ("frame", r"(?P<value>[(\[]\s*-?[0-2](?:\s*[, ]\s*-?[0-2]){2}\s*[)\]])"),
    ("frame", r"(?P<value>(?i:\|?[pdn]\|?(?:sq[ =_]*|\^?2 ?= ?))[0-9]{1,2})(?![0-9]|\.[0-9])"),
    ("frame", r"(?i:at (?P<value>rest))"),
    ("motion", rf"(?P<value>(?i:moving|boosted)|{_FRAME}{_GAP}[1-9](?![0-9.]))"),
    ("irrep", r"^\W*(?P<value>[ABT][12])\W*$"),
    ("irrep", rf"(?:(?i:irreps?){_GAP}|[ΛΓ]{_IS})(?P<value>{_IRREP})"),
    ("irrep", rf"(?P<value>{_IRREP})\s+irrep"),
    ("irrep", r"(?P<value>(?:[ABGT]_?[12]|E)(?:_?[gu]|\^?[+-])|[ABT]_[12])(?![\w/-])"),
    ("sites", rf"(?:L ?/ ?a(?:_?s)?|N_?[sL]|sites){_IS}(?P<value>[0-9]+)"),
    ("sites", r"(?P<value>[1-9][0-9]{1,2})\^3"),
    ("box", rf"(?:L{_IS}|(?i:box(?: size| length)?|volume){_GAP}){_NUMBER}(?P<unit>fm)?"),
    ("spacing", rf"(?:a(?:_?s)?{_IS}|spacing{_GAP}){_NUMBER}(?P<unit>fm)"),
    (
        "mass",
        r"(?P<times>a(?:_?t)? ?)?(?<!pion )(?<!quark )(?<!kaon )"
        rf"(?:M|[mM]_?[NB]|(?i:(?:nucleon |baryon )?mass)){_GAP}{_NUMBER}(?P<unit>[MG]eV)?",
    ),
]
_COMPILED = [(kind, re.compile(rf"(?<![^\W_]){pattern}")) for kind, pattern in _PATTERNS]
_BARE_IRREP = re.compile(r"(?<![^\W_])(?P<value>[ABGT][12]|E(?=\W*$))(?![^\W_])")
_FILLER = re.compile(r"(?i)\b(frame|irrep|levels?|in|the|and|of|for|with)\b|[\W_]")


class Setting(NamedTuple):
    kind: str
    value: str
    unit: str = ""  # "lattice" for a mass times the spacing


def settings_in(text: str) -> list[Setting]:
    return _read(text)[0]


def without_settings(text: str) -> str:
    return _read(text)[1]


def only_settings(text: str) -> bool:
    """Whether the text states settings and says nothing else, so that it cannot mean otherwise."""
    settings, rest = _read(text)
    return bool(settings) and not _FILLER.sub("", rest)


def _read(text: str) -> tuple[list[Setting], str]:
    """The settings, and the rest of the text."""
    rest = re.sub("([²³])", r"^\1", plain_characters(text[:1000]))
    rest = re.sub(r"[${}\\\u20d7]", "", unicodedata.normalize("NFKC", rest))
    settings: list[Setting] = []
    for kind, pattern in [*_COMPILED, ("irrep", _BARE_IRREP)]:
        # Beside a frame A1 is an irrep, and elsewhere as likely a table or an ensemble.
        if pattern is _BARE_IRREP and not any(s.kind == "frame" for s in settings):
            break
        for match in pattern.finditer(rest):
            found = match.groupdict()
            unit = found.get("unit") or ("lattice" if found.get("times") else "")
            settings.append(Setting(kind, match["value"], unit))
        rest = pattern.sub(" _ ", rest)
    return settings, rest

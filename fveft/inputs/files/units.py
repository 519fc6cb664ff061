"""The unit that a header or a cell states."""

import itertools
import re
import unicodedata
from collections.abc import Iterable, Sequence

from fveft.errors import InputError
from fveft.inputs.messages import quoted

_UNITS = {"mev": "MeV", "gev": "GeV", "kev": "keV", "fm": "fm"}
_UNIT = re.compile(
    r"(?:(?<![a-z])in[ _])?(?<![a-z])(mev|gev|kev|fm|lattice[ _]units?|l\.?u\.?"
    r"|(?<=[(\[])lat(?:tice)?(?=[)\]])|^lattice$)(?![a-z])(?:(?:\^|\*\*)?2(?![0-9]))?"
)
_TIMES_SPACING = re.compile(r"(?:^|[_ ])a(?:_?t)?[_*· ]?(?:[dΔ]?E|[mM](?:_?[NB])?$)")
_TEMPORAL_SPACING = re.compile(r"(?:^|[_ ])a_?[tτ][_*· ]?[dΔ]?[EmM]")
_OVER = r"(?:/ ?|over[ _]?|units of )"
_RATIOS = {
    "pion mass": re.compile(rf"{_OVER}m_?(?:pi|π)(?![a-z])"),
    # PyCALQ and Sigmond mark a ratio to their reference mass with _ref.
    "mass": re.compile(
        rf"{_OVER}m(?:_?(?:n|b|ref|nucleon))?(?![a-z_]*[a-z])|{_OVER}m_?(?:n|b|ref)(?![a-z])"
        r"|e_?(?:cm|lab)[_0-9]*_ref(?![a-z])"
    ),
}
_BARE = re.compile("mev|gev")
_REMARK = re.compile(r"(?:\bin|\bunits?\b[ :=]*(?:of|are)?) *[(\[]?(mev|gev|lattice)\b(?!\W*fm)")


def stated_unit(text: str) -> str | None:
    """The unit that a name such as 'E (GeV)', 'B_MeV', 'aE' or 'E/M' states."""
    if match := _UNIT.search(folded(text)):
        return _UNITS.get(match[1], "lattice")
    ratios = (unit for unit, pattern in _RATIOS.items() if pattern.search(folded(text)))
    return next(ratios, "lattice" if _TIMES_SPACING.search(text) else None)


def states_temporal_spacing(text: str) -> bool:
    return bool(_TEMPORAL_SPACING.search(text))


def doubts_about_units(remarks: Iterable[str], expected: str, source: object) -> list[str]:
    """A warning if titles, comments or attributes speak of units, but never of the expected."""
    stated = {
        _UNITS.get(unit, "lattice"): remark
        for remark in remarks
        for unit in (_BARE if is_unit(remark) else _REMARK).findall(folded(remark[:1000]))
    }
    return [
        f"{source} says {quoted(remark.strip())}, but is read in {expected} units"
        for remark in stated.values()
        if expected not in stated
    ][:1]


def check_unit(text: str, expected: str, key: str = "") -> None:
    """`key` is the one of the config that sets the expected unit."""
    unit = stated_unit(text)
    if unit and unit != expected:
        mend = f"; set `{key}: {unit}`" if key and unit in ("MeV", "GeV", "lattice", "mass") else ""
        raise InputError(
            f"{quoted(text)} is in {unit} units, but is being read in {expected} units{mend}"
        )


def is_unit(text: str) -> bool:
    return not without_unit(text).strip("()[]-–—^2 ")


def with_units(names: Sequence[str], units: Sequence[str]) -> list[str]:
    """A header joined to the row of units below it."""
    pairs = zip(names, itertools.chain(units, itertools.repeat("")), strict=False)
    return [f"{name} ({unit})" if any(map(str.isalpha, unit)) else name for name, unit in pairs]


def folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip()


def without_unit(text: str) -> str:
    return _UNIT.sub("", folded(text))

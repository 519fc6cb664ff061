"""The unit that a header or a cell states."""

import re
import unicodedata

from fveft.errors import InputError
from fveft.inputs.messages import quoted

_UNITS = {"mev": "MeV", "gev": "GeV", "kev": "keV", "fm": "fm"}
_UNIT = re.compile(
    r"(?:(?<![a-z])in[ _])?(?<![a-z])(mev|gev|kev|fm|lattice[ _]units?|l\.?u\.?"
    r"|(?<=[(\[])lat(?:tice)?(?=[)\]])|^lattice$)(?![a-z])"
)
_TIMES_SPACING = re.compile(r"(?:^|[_ ])a(?:_?t)?[_*· ]?[dΔ]?E")


def stated_unit(text: str) -> str | None:
    """The unit that a name such as 'E (GeV)', 'B_MeV' or 'aE' states."""
    if match := _UNIT.search(folded(text)):
        return _UNITS.get(match[1], "lattice")
    return "lattice" if _TIMES_SPACING.search(text) else None


def check_unit(text: str, expected: str) -> None:
    unit = stated_unit(text)
    if unit and unit != expected:
        raise InputError(
            f"{quoted(text)} is in {unit} units, but is being read in {expected} units"
        )


def is_unit(text: str) -> bool:
    return not without_unit(text).strip("()[]-–—^2 ")


def folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip()


def without_unit(text: str) -> str:
    return _UNIT.sub("", folded(text))

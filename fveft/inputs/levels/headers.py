"""What the name of a column or a dataset says about its numbers."""

import itertools
import re
import unicodedata
from collections.abc import Sequence

from fveft.errors import InputError
from fveft.inputs.files.units import folded, without_unit
from fveft.inputs.lattice_config import EnergyForm
from fveft.inputs.messages import quoted

_FRAMES = {
    "cm": re.compile(
        r"e[ _]*\(?(?:cms?|com)(?![a-z])|(?<![a-z])cms?[ _]energy|e\^?\*|sqrt\(?s|√\(?s"
    ),
    "lab": re.compile(r"e[ _]*\(?lab(?![a-z])|(?<![a-z])lab[ _]energy"),
}
_CM_FORMS = "cm", "cm_shift", "binding", "p2"
_FRAME_WORDS = {"cm": "the centre of mass", "lab": "the lab frame"}
# The usual names of a column of energies in each form, as `column_key` spells them.
FORM_NAMES: dict[EnergyForm, str] = {
    "threshold_shift": "(d|δ|delta)e(lab)?|shift",
    "free_shift": "(d|δ|delta)e(lab)?|shift",
    "cm_shift": "(d|δ|delta)e(cm)?|shift",
    "lab": "e(nergy)?(lab)?|labenergy",
    "cm": "e(nergy)?(cms?|star)?|cmenergy|sqrts",
    "binding": "b|be|eb|binding(energy)?",
    "p2": "[pk](cm|star)(2|sqr?)|k(2|sqr?)(cm)?|p2cm|qcmsqr",
}
_SIDES = {
    1: re.compile(
        r"plus|upper|(?<![a-z])(up|hi|high|pos)(?![a-z])|(err|_)(p|up|hi)$|^\+(?!/?-)|\+$"
    ),
    -1: re.compile(
        r"minus|lower|down|(?<![a-z])(dn|lo|low|neg)(?![a-z])|(err|_)(m|lo)$|^-|(?<![+/])-$"
    ),
}
_STYLE = re.compile(r"\\(?:math[a-z]+|text(?:rm|bf|it)?|rm|bf|vec|boldsymbol)(?![a-z])")
_TYPESET = re.compile(r"\\[dD]elta|[√α-γε-ωΑ-ΓΕ-ΡΣ-Ω]")
_SIDE_ENDINGS = {
    "p": "m",
    "r": "l",
    "right": "left",
    "u": "d|l",
    "hi": "lo",
    "high": "low",
    "up": "dn|lo|low",
}
_CONFIDENCE = re.compile(r"([0-9]{1,2}(?:\.[0-9]+)?)(?: ?%|[ _]?c[il])|c[il][ _]?([0-9]{2})")


def column_key(name: str) -> str:
    """The name without what varies between writers. A bare L or a keeps its 'fm' to be known."""
    name = _TYPESET.sub(_spelt_out, _STYLE.sub("", name))
    bare, whole = (re.sub(r"[\W_]", "", n) for n in (without_unit(name), folded(name)))
    if bare in ("p2", "psq") and re.search("[mg]ev", whole):
        return "k2"  # a relative momentum, where P² is the frame
    return whole if bare in ("l", "a", "") else bare


def _spelt_out(sign: re.Match[str]) -> str:
    """So that a name is the same in LaTeX's source and as it is typeset."""
    names = {"\\Delta": "δ", "\\delta": "δ", "√": "sqrt", "λ": "lambda", "Λ": "lambda"}
    return names.get(sign[0]) or unicodedata.name(sign[0]).split()[-1]


def names_form(name: str, form: EnergyForm) -> bool:
    pattern = rf"(a|at|a2)?({FORM_NAMES[form]})((over)?m(n|b|ref)?2?|ref)?(value|val|mean)?"
    return bool(re.fullmatch(pattern, column_key(name)))


def stated_side(name: str) -> int:
    """1 for the name of an upper error, such as err_plus or dE+, −1 for a lower one, and else 0."""
    plain = re.sub(r"[\s()\[\]{}$]+$", "", without_unit(name).replace("−", "-"))
    return next((side for side, pattern in _SIDES.items() if pattern.search(plain)), 0)


def sides_of(names: Sequence[str]) -> tuple[int, ...]:
    """As `stated_side`, but two names that differ only as dEp and dEm do are sides too."""
    keys = list(map(column_key, names))
    pairs = [
        (upper, lower)
        for upper, lower in itertools.permutations(keys, 2)
        for ending, other in _SIDE_ENDINGS.items()
        if upper.endswith(ending) and re.fullmatch(f"{upper[: -len(ending)]}({other})", lower)
    ]
    sides = {key: side for pair in pairs for key, side in zip(pair, (1, -1), strict=True)}
    return tuple(stated_side(n) or sides.get(key, 0) for n, key in zip(names, keys, strict=True))


def stated_frame(name: str) -> str | None:
    """cm or lab, for a name such as E_cm or dElab."""
    plain = re.sub(r"\\[a-z]+(?=[{ ])|[${}.]", "", folded(name).replace(r"\sqrt", "sqrt"))
    return next((frame for frame, pattern in _FRAMES.items() if pattern.search(plain)), None)


def check_frame(name: str, form: EnergyForm, is_moving: bool) -> None:
    """At rest, the lab frame is the centre of mass."""
    frame = stated_frame(name)
    is_other = is_moving and frame != ("cm" if form in _CM_FORMS else "lab")
    if frame and (is_other or form == "p2"):
        meant = {"lab": "cm", "cm": "lab", "p2": frame, "cm_shift": "threshold_shift"}
        advice = meant.get(form, "cm_shift" if frame == "cm" else "threshold_shift")
        raise InputError(
            f"{quoted(name)} is an energy in {_FRAME_WORDS[frame]}, but is being read as "
            f"`energy: {form}`; is it `energy: {advice}`?"
        )


def check_form(name: str, form: EnergyForm, energies: Sequence[float], is_moving: bool) -> None:
    """Refuse a column of energies whose name contradicts the form that it is read in."""
    check_frame(name, form, is_moving)
    # Some write a binding energy as a negative shift.
    is_binding = names_form(name, "binding") and min(energies) > 0
    meant = "binding" if is_binding else "p2" if names_form(name, "p2") else form
    if meant != form:
        raise InputError(
            f"{quoted(name)} is being read as `energy: {form}`, but its name says `energy: {meant}`"
        )


def stated_confidence(lower: str, upper: str) -> float | None:
    """The level of an interval whose ends are named as in '95CI lower', or '2.5%' and '97.5%'."""
    found = [_CONFIDENCE.search(folded(name)) for name in (lower, upper)]
    low, high = (float(match[1] or match[2]) if match else 0.0 for match in found)
    percent = low if low == high else high - low if low + high == 100 else 0
    return percent / 100 if percent >= 50 else None

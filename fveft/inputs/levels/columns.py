"""Which column of a levels table holds what."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from fveft.errors import InputError
from fveft.inputs.files.datasets import PYCALQ_LEVEL
from fveft.inputs.files.units import check_unit, folded
from fveft.inputs.lattice_config import LatticeConfig
from fveft.inputs.levels.headers import (
    FORM_NAMES,
    column_key,
    names_form,
    stated_confidence,
    stated_side,
)
from fveft.inputs.messages import closest, listed, quoted

# Names are compared without case, unit, spaces or punctuation. A space here parts the columns
# of a role that takes several.
_USUAL_NAMES = {
    "channel": ["channel"],
    "isospin": ["isospin"],
    "spin": ["spin"],
    "frame": ["frame", "momentum", "mom", "boost", "ptot", "dx dy dz", "px py pz", "nx ny nz"],
    "psq": ["psq", "p2", "dsq", "d2"],
    "irrep": ["irrep"],
    "spatial_irrep": ["spatialirrep"],
    "level": ["level"],
    "energy": ["energy", "e"],
    "error": ["error", "err", "sigma", "uncertainty"],
    "free_level": ["freelevel", "freepsq1 freepsq2"],
    "box": ["box", "lfm"],
    "sites": ["sites", "lovera", "la"],
    "spacing": ["spacing", "afm"],
    "mass": ["mass"],
    "units": ["units", "unit"],
    "label": ["label"],
    "ensemble": ["ensemble"],
    "below": ["below"],
}
MASS_NAMES = "(a|at)?m(n|b|nucleon|baryon)?|(nucleon|baryon)mass|massn"
# Patterns that are tried for a role that has no column yet, nor has its rival.
_OTHER_NAMES = {
    "frame": "[pd]vec|totalmomentum",
    "psq": "(n|[pd]tot|mom)(2|sqr?|squared)|[pd](sqr|squared)",
    "irrep": "lambda|λ|gamma|γ|rep|irreps|representation",
    "level": "fitlevel|lvl|level(index|number|no)",
    "energy": "val|value|mean|central|estimate",
    "free_level": "noninteractinglevels?|nilevels?|freelevels",
    "sites": "ns|nl|loveras|las",
    "mass": MASS_NAMES,
    "ensemble": "ens|ensemble(name|id)",
    "label": "obs|observable",
}
_RIVALS = {"frame": "psq", "psq": "frame", "sites": "box"}
ERROR_WORDS = "err|error|std|sdev|stderr|sigma|unc"
_ENDS = {"lower": "lo|low|lower", "upper": "hi|high|up|upper"}
_OPTIONAL_ROLES = "isospin", "spin", "mass", "free_level", "ensemble", "below"
# What fitting programs list beside a level. None is a misspelling.
_BOOKKEEPING = "n(um)?(boots?|jacks?|samples?|cfgs?|confs?|configs?|bins?|src|meas)|t(min|max|0|d)"
_SUSPECT_NAMES = "l", "p", "d", "n", "volume", "xi", "ξ", "anisotropy", "at"
_MEND = "rename it, map it under `columns`, or list it in `columns.ignore`"


@dataclass(frozen=True)
class ColumnRoles:
    positions: dict[str, list[int]]
    ignored: list[str]
    unknown: list[str]  # those of the ignored that hold something, and could hold anything
    warnings: list[str]


def count_known(names: Iterable[str], config: LatticeConfig) -> int:
    """How many of the names are those of columns, which tells a header from a title."""
    known = {key for choices in _USUAL_NAMES.values() for keys in choices for key in keys.split()}
    known |= {column_key(name) for _, mapped in config.columns for name in mapped}
    others = re.compile("|".join([*_OTHER_NAMES.values(), FORM_NAMES[config.energy]]))
    return sum(key in known or bool(others.fullmatch(key)) for key in set(map(column_key, names)))


def assign_roles(
    names: list[str], columns: Sequence[Sequence[str]], config: LatticeConfig
) -> ColumnRoles:
    """`columns` are the cells below each name."""
    roles = _Roles(names, columns, config)
    roles.find_usual()
    roles.find_others()
    roles.find_errors()
    roles.check()
    unused = [at for at in roles.keys if names[at]]
    doubts = [roles.doubt(at) for at in unused]
    known = {key for role in ("box", "sites", "error") for key in _USUAL_NAMES[role]}
    unknown = [at for at in unused if any(columns[at]) and roles.keys[at] not in known]
    unknown = [at for at in unknown if not re.fullmatch(_BOOKKEEPING, roles.keys[at])]
    return ColumnRoles(
        roles.positions,
        [names[at] for at in unused],
        [names[at] for at in unknown if not re.fullmatch("unnamed[0-9]+", roles.keys[at])],
        [doubt for doubt in doubts if doubt],
    )


def find_column(name: str, names: list[str], key: str) -> int:
    """The column that the config's `key` names."""
    for spelling in (str, folded, column_key):
        found = [place for place, other in enumerate(names) if spelling(other) == spelling(name)]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(f"several columns are named {quoted(name)}")
    meant = closest(name, names)
    hint = f"did you mean {quoted(meant)}?" if meant else f"it has {listed(names)}"
    raise InputError(f"`{key}` names {quoted(name)}, which the table lacks; {hint}")


class _Roles:
    def __init__(
        self, names: list[str], columns: Sequence[Sequence[str]], config: LatticeConfig
    ) -> None:
        self.names, self.columns, self.config = names, columns, config
        self.positions = {
            role: [find_column(name, names, f"columns.{role}") for name in mapped]
            for role, mapped in config.columns
            if mapped
        }
        if any(len(set(found)) < len(found) for found in self.positions.values()):
            raise InputError("`columns` names one column twice for the same purpose")
        taken = {at for found in self.positions.values() for at in found}
        self.keys = {at: column_key(name) for at, name in enumerate(names) if at not in taken}
        settled = set(self.positions)
        if settled & {"box", "sites"}:
            settled |= {"box", "sites"}
        self.wanted = [role for role in _USUAL_NAMES if role not in settled]
        self.positions.pop("ignore", None)
        self.sides = {at: side for at in self.keys if (side := stated_side(names[at]))}

    def find_usual(self) -> None:
        keys = list(self.keys.values())
        is_pycalq = "fitlevel" in keys or "noninteractinglevel" in keys
        if is_pycalq and "psq" in self.wanted:  # whose `momentum` is P²
            self._take("psq", self._fitting("momentum"))
        for role in self.wanted:
            choices = list(_USUAL_NAMES[role])
            if role == "error" and "energy" in self.positions:
                choices += [self._key_of("energy") + word for word in ("err", "error")]
            found: list[int] = []
            for parts in map(str.split, choices):
                matches = [at for part in parts for at in self.keys if self.keys[at] == part]
                matches = [at for at in matches if role != "error" or at not in self.sides]
                if matches and (found or [self.keys[at] for at in matches] != parts):
                    raise self._ambiguous(role, found + matches)
                found += matches
            self._take(role, found)

    def find_others(self) -> None:
        if "energy" not in self.positions:
            found = [at for at in self.keys if names_form(self.names[at], self.config.energy)]
            # PyCALQ lists both ecm and ecm_ref.
            is_ratio = self.config.units == "mass"
            fitting = [at for at in found if ("ref" in self.keys[at]) == is_ratio]
            self._take_one("energy", fitting or found)
        for role, pattern in _OTHER_NAMES.items():
            if role not in self.wanted or {role, _RIVALS.get(role)} & set(self.positions):
                continue
            found = self._fitting(pattern)
            if role == "irrep":  # Λ and γ can be numbers too
                found = [
                    at
                    for at in found
                    if any(re.search("[A-DF-Z]|^E", c.upper()) for c in self.columns[at])
                ]
            if role == "label":
                found = found or [
                    at for at in self.keys if any(map(PYCALQ_LEVEL.search, self.columns[at]))
                ]
            is_pair = role == "psq" and self._fitting("n1(sq)?")
            if not is_pair and not (role == "sites" and self.config.box):
                self._take_one(role, found)

    def find_errors(self) -> None:
        sides = [at for at in self.sides if at in self.keys and self._is_side_of_energy(at)]
        is_paired = len(sides) == 2 and not sum(map(self.sides.__getitem__, sides))
        if is_paired and not {"error", *_ENDS} & set(self.positions):
            self._take("error", sides)
        for role, error in (("energy", "error"), ("mass", "mass_error")):
            if role in self.positions and error not in self.positions:
                stem = re.escape(re.sub("(?<=.)(value|val|mean)$", "", self._key_of(role)))
                lone = "std|sdev|stderr" if role == "energy" else f"d{stem}"
                self._take_one(
                    error, self._fitting(f"{stem}({ERROR_WORDS})|({ERROR_WORDS}){stem}|{lone}")
                )
        if not {"error", *_ENDS} & set(self.positions):
            ends = [self._with_word(words) for words in _ENDS.values()]
            if all(len(found) == 1 for found in ends):
                lower, upper = (self.names[at] for (at,) in ends)
                if self.config.confidence or stated_confidence(lower, upper):
                    for role, found in zip(_ENDS, ends, strict=True):
                        self._take(role, found)

    def check(self) -> None:
        positions, config = self.positions, self.config
        if "box" in positions and "sites" in positions:
            box, sites = (self.names[positions[role][0]] for role in ("box", "sites"))
            raise InputError(
                f"both {quoted(box)} and {quoted(sites)} give the box; choose one with "
                f"`columns: {{box: {box}}}` or `columns: {{sites: {sites}}}`"
            )
        ends = set(_ENDS) & set(positions)
        if (ends or config.confidence) and (len(ends) < 2 or "error" in positions):
            raise InputError(
                "an interval takes the place of the error column, and needs both `columns.lower` "
                "and `columns.upper`"
            )
        expected = dict.fromkeys(("energy", "error", *_ENDS), (str(config.units), "units"))
        expected |= dict.fromkeys(("mass", "mass_error"), (config.units_of_mass, "mass_units"))
        expected |= {"box": ("fm", ""), "spacing": ("fm", ""), "sites": ("lattice", "")}
        for role, (unit, key) in expected.items():
            for at in positions.get(role, []):
                check_unit(self.names[at], unit, key)

    def doubt(self, at: int) -> str | None:
        """A warning if an unused column may matter; an error if it stands for a missing one."""
        name, key = self.names[at], self.keys[at]
        roles = {
            usual: role
            for role in self.wanted
            for usual in _USUAL_NAMES[role]
            if len(usual) > 2 and " " not in usual
        }
        role = roles.get(closest(key, roles, cutoff=0.75) or "")
        if _RIVALS.get(role or "") in self.positions or re.fullmatch(_BOOKKEEPING, key):
            role = None
        is_needed = role not in _OPTIONAL_ROLES or (role, self.config.energy) == (
            "free_level",
            "free_shift",
        )
        if role and role not in self.positions and is_needed:
            raise InputError(
                f"unknown column {quoted(name)}; did you mean {role!r}? If not, {_MEND}"
            )
        # The error of another unused column does not matter.
        stem = re.sub("err(or)?$", "", key)
        others = {column_key(other) for other in self.names} - {self._key_of("energy")}
        has_owner = stem != key and {stem, f"{stem}value"} & others
        is_error = re.search("err|^stat$|^syst?$|^systematic", key) and not has_owner
        is_energy = names_form(name, self.config.energy) and self._key_of("energy") in (
            "e",
            "energy",
        )
        if role or (is_error and "error" in self.wanted) or is_energy or key in _SUSPECT_NAMES:
            return f"column {quoted(name)} is not used; if it matters, {_MEND}"
        return None

    def _is_side_of_energy(self, at: int) -> bool:
        """As err_plus and dE− are, but neither E_upper nor M_err_plus."""
        stem = re.escape(re.sub("(?<=.)(value|val|mean)$", "", self._key_of("energy")))
        words = f"{ERROR_WORDS}|stat|delta|d|σ|δ"
        sides = "plus|minus|upper|lower|up|down|hi|high|lo|low|pos|neg|p|m"
        pattern = f"({sides})?({stem})?({words})({stem})?({sides})?|({stem})?(plus|minus)"
        return not self.keys[at] or bool(re.fullmatch(pattern, self.keys[at]))

    def _key_of(self, role: str) -> str:
        return column_key(self.names[self.positions[role][0]]) if role in self.positions else ""

    def _fitting(self, pattern: str) -> list[int]:
        return [at for at, key in self.keys.items() if re.fullmatch(pattern, key)]

    def _with_word(self, words: str) -> list[int]:
        """The columns with one of these words in their name, but for asymmetric errors."""
        pattern = re.compile(rf"^(?!.*err).*(?<![a-z])(ci)?({words})(?![a-z])")
        return [at for at in self.keys if pattern.match(folded(self.names[at]))]

    def _take(self, role: str, found: list[int]) -> None:
        if found:
            self.positions[role] = found
            self.keys = {at: key for at, key in self.keys.items() if at not in found}

    def _take_one(self, role: str, found: list[int]) -> None:
        if len(found) > 1:
            raise self._ambiguous(role, found)
        self._take(role, found)

    def _ambiguous(self, role: str, found: list[int]) -> InputError:
        candidates = listed(self.names[at] for at in found)
        return InputError(
            f"cannot tell the {role} from {candidates}; say which with `columns: {{{role}: …}}`"
        )

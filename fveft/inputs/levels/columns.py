"""Which column of a levels table holds what."""

import re
from dataclasses import dataclass

from fveft.errors import InputError
from fveft.inputs.files.units import check_unit, folded, without_unit
from fveft.inputs.lattice_config import LatticeConfig
from fveft.inputs.messages import closest, quoted

# Names are compared without case, unit, spaces or punctuation. A space here parts the columns
# of a role that takes several.
_USUAL_NAMES = {
    "channel": ["channel"],
    "frame": ["frame", "momentum", "mom", "boost", "ptot", "dx dy dz", "px py pz", "nx ny nz"],
    "psq": ["psq", "p2", "dsq", "d2"],
    "irrep": ["irrep"],
    "spatial_irrep": ["spatialirrep"],
    "level": ["level"],
    "energy": ["energy", "e"],
    "error": ["error", "err", "sigma", "uncertainty"],
    "lower": ["lower"],
    "upper": ["upper"],
    "free_level": ["freelevel", "freepsq1 freepsq2"],
    "box": ["box", "lfm"],
    "sites": ["sites", "lovera", "la"],
    "spacing": ["spacing", "afm"],
    "units": ["units", "unit"],
    "label": ["label"],
}
_FIXED_UNITS = {"box": "fm", "spacing": "fm", "sites": "lattice"}


@dataclass(frozen=True)
class ColumnRoles:
    positions: dict[str, list[int]]
    ignored: list[str]
    warnings: list[str]


def count_known(names: list[str], config: LatticeConfig) -> int:
    """How many of the names are those of columns, which tells a header from a title."""
    known = {key for choices in _USUAL_NAMES.values() for keys in choices for key in keys.split()}
    known |= {_key(name) for _, mapped in config.columns for name in mapped}
    return len(known & {_key(name) for name in names})


def assign_roles(names: list[str], config: LatticeConfig) -> ColumnRoles:
    positions = {
        role: [_find_mapped(name, names, role) for name in mapped]
        for role, mapped in config.columns
        if mapped
    }
    taken = [position for found in positions.values() for position in found]
    if any(len(set(found)) < len(found) for found in positions.values()):
        raise InputError("`columns` names one column twice for the same purpose")
    keys = {position: _key(name) for position, name in enumerate(names) if position not in taken}
    wanted = _roles_to_look_for(config)
    for role in wanted:
        choices = list(_USUAL_NAMES[role])
        if role == "error" and "energy" in positions:
            energy = _key(names[positions["energy"][0]])
            choices += [f"{energy}err", f"{energy}error"]
        if found := _find_usual(role, choices, keys, names):
            positions[role] = found
            keys = {position: key for position, key in keys.items() if position not in found}
    positions.pop("ignore", None)
    if "box" in positions and "sites" in positions:
        box, sites = (names[positions[role][0]] for role in ("box", "sites"))
        raise InputError(
            f"both {quoted(box)} and {quoted(sites)} give the box; choose one with "
            f"`columns: {{box: {box}}}` or `columns: {{sites: {sites}}}`"
        )
    for role in ("energy", "error", "lower", "upper", *_FIXED_UNITS):
        for position in positions.get(role, []):
            check_unit(names[position], _FIXED_UNITS.get(role, config.units))
    ignored = [names[position] for position in keys if names[position]]
    doubts = [_doubt(name, wanted, positions) for name in ignored]
    return ColumnRoles(positions, ignored, [doubt for doubt in doubts if doubt])


def _key(name: str) -> str:
    """The name without what varies between writers. A bare L or a keeps its 'fm' to be known."""
    bare, whole = (re.sub(r"[\W_]", "", n) for n in (without_unit(name), folded(name)))
    return whole if bare in ("l", "a", "") else bare


def _roles_to_look_for(config: LatticeConfig) -> list[str]:
    settled = {role for role, mapped in config.columns if mapped}
    if settled & {"box", "sites"}:
        settled |= {"box", "sites"}
    if config.energy != "free_shift":
        settled.add("free_level")
    return [role for role in _USUAL_NAMES if role not in settled]


def _find_mapped(name: str, names: list[str], role: str) -> int:
    for spelling in (str, folded, _key):
        found = [place for place, other in enumerate(names) if spelling(other) == spelling(name)]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(f"several columns are named {quoted(name)}")
    meant = closest(name, names)
    hint = f"did you mean {quoted(meant)}?" if meant else f"it has {_listed(names)}"
    raise InputError(f"columns.{role} names {quoted(name)}, which the table lacks; {hint}")


def _find_usual(role: str, choices: list[str], keys: dict[int, str], names: list[str]) -> list[int]:
    found: list[int] = []
    for choice in choices:
        parts = choice.split()
        matches = [position for part in parts for position in keys if keys[position] == part]
        if matches and (found or [keys[position] for position in matches] != parts):
            candidates = _listed([names[position] for position in found + matches])
            raise InputError(
                f"cannot tell the {role} from {candidates}; say which with `columns: {{{role}: …}}`"
            )
        found += matches
    return found


def _doubt(name: str, wanted: list[str], positions: dict[str, list[int]]) -> str | None:
    """A warning for an unused column that may matter; an error if it stands for a missing one."""
    key = _key(name)
    roles = {
        usual: role
        for role in wanted
        for usual in _USUAL_NAMES[role]
        if len(usual) > 2 and " " not in usual
    }
    mend = "rename it, map it under `columns`, or list it in `columns.ignore`"
    role = roles.get(closest(key, roles, cutoff=0.75) or "")
    if role and role not in positions:
        raise InputError(f"unknown column {quoted(name)}; did you mean {role!r}? If not, {mend}")
    is_error = "error" in wanted and re.search("err|^stat$|^syst?$|^systematic", key)
    if role or is_error or key in ("mass", "l", "p", "d", "n"):
        return f"column {quoted(name)} is not used; if it matters, {mend}"
    return None


def _listed(names: list[str]) -> str:
    return ", ".join(quoted(name) for name in names[:30] if name)

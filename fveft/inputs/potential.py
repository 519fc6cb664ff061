"""A potential from a table: r in fm, and in MeV the factor of each operator."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from fveft.errors import InputError
from fveft.inputs.files.account import is_number
from fveft.inputs.files.table import Table, read_table
from fveft.inputs.files.units import check_unit, doubts_about_units, stated_unit, without_unit
from fveft.inputs.messages import closest, located, quoted
from fveft.theory.expansion import force_from_table
from fveft.theory.forces import OPERATORS, Force

# As `_key` spells them. Each operator may also begin with V.
_NAMES = {
    "r": "r|radius|distance",
    "central": "central|c|v|potential",
    "tau": "tau|tautau",
    "sigma": "sigma|sigmasigma",
    "sigma_tau": "sigmatau|tausigma|sigmasigmatautau",
    "tensor": "tensor|t|s12",
    "tensor_tau": "(tensor|t|s12)tau(tau)?",
    "ls": "ls|spinorbit",
    "ls_tau": "(ls|spinorbit)tau(tau)?",
}
_MEV = {"MeV": 1.0, "GeV": 1000.0}


def read_potential(path: Path | str, sheet: str = "") -> Force:
    """A column of numbers that names no operator is refused, since it may be a misspelt one."""
    example = f"such as r,{','.join(OPERATORS)}"
    table = read_table(Path(path), _count_known, sheet, example)
    with located(table.header):
        columns, unused = _columns(table)
    table.use({at: name for name, at in columns.items()})
    if not table.cells:
        raise InputError(f"{table.source} has no rows below its header")
    radii = _values(table, columns.pop("r"), "fm")
    units = {name: stated_unit(table.names[at]) or "MeV" for name, at in columns.items()}
    units = {name: unit if unit in _MEV else "MeV" for name, unit in units.items()}
    values = {
        name: [_MEV[units[name]] * value for value in _values(table, at, units[name])]
        for name, at in columns.items()
    }
    with located(table.source):
        force = force_from_table(radii, values)
    remarks = [entry.text or "" for entry in table.account.remarks]
    warnings = [
        *table.account.warnings,
        *table.account.notes,
        *doubts_about_units(remarks, next(iter(units.values())), table.source),
        *(f"{table.source}: the column {quoted(name)} is not used" for name in unused),
        *(f"{table.source}: {warning}" for warning in force.warnings),
    ]
    return replace(force, warnings=tuple(warnings))


def _key(name: str) -> str:
    plain = without_unit(name).replace("σ", "sigma").replace("τ", "tau")
    return re.sub(r"(?<=.)\(r\)|[\W_]", "", plain)


def _meaning(key: str) -> str | None:
    found = (m for m, names in _NAMES.items() if re.fullmatch(f"{'v?' * (m != 'r')}({names})", key))
    return next(found, None)


def _is_error(key: str) -> bool:
    error = re.fullmatch("(.*?)(err|error|std|sdev)", key)
    return bool(error and (not error[1] or _meaning(error[1])))


def _count_known(names: Sequence[str]) -> int:
    return len({_meaning(_key(name)) for name in names} - {None})


def _columns(table: Table) -> tuple[dict[str, int], list[str]]:
    """By r and by operator, and the names of columns of errors or of words."""
    columns: dict[str, int] = {}
    unused = []
    for at, name in enumerate(table.names):
        key = _key(name)
        if meaning := _meaning(key):
            if (first := columns.setdefault(meaning, at)) != at:
                raise InputError(
                    f"both {quoted(table.names[first])} and {quoted(name)} are {meaning}"
                )
        elif not name or not any(row.cells[at] for row in table.cells):
            continue
        elif _is_error(key) or not any(is_number(row.cells[at]) for row in table.cells):
            unused.append(name)
        else:
            meant = closest(key, _NAMES)
            hint = f"did you mean {meant!r}?" if meant else f"choose from {', '.join(OPERATORS)}"
            raise InputError(f"the column {quoted(name)} is no operator; {hint}")
    if "r" not in columns or len(columns) < 2:
        raise InputError(f"a potential needs the column r, and any of {', '.join(OPERATORS)}")
    return columns, unused


def _values(table: Table, at: int, unit: str) -> list[float]:
    with located(table.header):
        check_unit(table.names[at], unit)
    values = []
    for row, number in zip(table.cells, table.measurements(at, unit), strict=True):
        if number is None:
            raise InputError(f"{table.account.where(row.line)}: {quoted(table.names[at])} is empty")
        values.append(number.value)
    return values

"""A levels table, from a file or from the config, as cells of text sorted by role."""

import itertools
from dataclasses import dataclass
from pathlib import Path

from fveft.errors import InputError
from fveft.inputs.files.table import SEPARATORS, Row, TableFile, read_table, split_line
from fveft.inputs.files.units import is_unit
from fveft.inputs.lattice_config import LatticeConfig
from fveft.inputs.levels.columns import ColumnRoles, assign_roles, count_known
from fveft.inputs.messages import located, quoted

MAX_BYTES = 2_000_000
MAX_LEVELS = 1000
MAX_COLUMNS = 200
_HEADER_WITHIN = 100  # lines


@dataclass(frozen=True)
class Record:
    """One row. A role is absent if the table has no column for it."""

    place: str  # "line 3" of a file, or "row 3" of the config
    cells: dict[str, list[str]]

    def text(self, role: str) -> str:
        cells = self.cells.get(role, [])
        return ",".join(cells) if any(cells) else ""


@dataclass(frozen=True)
class LevelTable:
    source: str
    records: list[Record]
    columns: dict[str, list[str]]  # the user's names for each role
    ignored: list[str]
    warnings: list[str]


def read_level_table(config: LatticeConfig, base: Path) -> LevelTable:
    if isinstance(config.levels, str):
        table = _from_file(read_table(base / config.levels, MAX_BYTES), config)
    else:
        table = _from_config(config.levels, config)
    if not table.records:
        raise InputError(f"{table.source} has no levels")
    if len(table.records) > MAX_LEVELS:
        raise InputError(f"{table.source} has more than the limit of {MAX_LEVELS} levels")
    return table


def _from_config(rows: tuple[dict[str, str | None], ...], config: LatticeConfig) -> LevelTable:
    source = "lattice.levels"
    names = list(dict.fromkeys(name for row in rows for name in row))
    with located(source):
        roles = assign_roles(names, config)
        if roles.ignored:
            raise InputError(f"unknown key {quoted(roles.ignored[0])}")
    records = [
        Record(
            f"row {number}",
            {
                role: [(row.get(name) or "").strip() for name in columns]
                for role, columns in _named(roles, names).items()
                if any(name in row for name in columns)
            },
        )
        for number, row in enumerate(rows, 1)
    ]
    return LevelTable(source, records, _named(roles, names), [], [])


def _from_file(file: TableFile, config: LatticeConfig) -> LevelTable:
    header, separator = _find_header(file, config)
    names = header.cells
    rows = list(itertools.islice(file.rows(separator, header.line), MAX_LEVELS + 2))
    if rows and all(map(is_unit, rows[0].cells)):
        units = itertools.chain(rows.pop(0).cells, itertools.repeat(""))
        names = [
            f"{name} ({unit})" if any(map(str.isalpha, unit)) else name
            for name, unit in zip(names, units, strict=False)
        ]
    with located(f"{file.path}, line {header.line}"):
        if len(names) > MAX_COLUMNS:
            raise InputError(f"more than the limit of {MAX_COLUMNS} columns")
        roles = assign_roles(names, config)
    records = []
    for line, cells in rows:
        # Between spaces, an empty cell moves all later ones into the wrong columns.
        if len(cells) > len(names) or (separator == " " and len(cells) < len(names)):
            hint = '; quote a cell that holds commas, as in "0,0,1"' if separator == "," else ""
            raise InputError(
                f"{file.path}, line {line}: {len(cells)} cells, but the header on line "
                f"{header.line} has {len(names)}{hint}"
            )
        cells += [""] * (len(names) - len(cells))
        by_role = {role: [cells[at] for at in found] for role, found in roles.positions.items()}
        records.append(Record(f"line {line}", by_role))
    warnings = _warnings(file, header, separator, roles)
    return LevelTable(str(file.path), records, _named(roles, names), roles.ignored, warnings)


def _warnings(file: TableFile, header: Row, separator: str, roles: ColumnRoles) -> list[str]:
    warnings = [f"{file.path}: {warning}" for warning in roles.warnings]
    warnings += [
        f"{file.path}, line {line}: not UTF-8, so read as Windows-1252; check the labels"
        for line in file.legacy_lines
        if line > header.line and "label" in roles.positions
    ][:1]
    # A level above the header would otherwise pass for a title.
    warnings += [
        f"{file.path}, line {line}: skipped, because it is above the header"
        for line, text in file.lines[:_HEADER_WITHIN]
        if line < header.line and len(split_line(text, separator)) == len(header.cells) > 2
    ]
    warnings += [
        f"{file.path}, line {line}: skipped as a comment; a label cannot start with # or %"
        for line, text in file.comments
        if roles.positions.get("label") == [0]
        and line > header.line
        and len(split_line(text, separator)) == len(header.cells)
    ]
    return warnings


def _find_header(file: TableFile, config: LatticeConfig) -> tuple[Row, str]:
    """The line and separator that give the most known names.

    numpy.savetxt writes its header as a comment, so the last comment above the data can serve.
    """
    last_comment = [comment for comment in file.comments if comment[0] < file.lines[0][0]][-1:]
    for lines in (file.lines[:_HEADER_WITHIN], last_comment):
        candidates = [
            (Row(number, split_line(text, separator)), separator)
            for separator in SEPARATORS
            for number, text in lines
        ]
        scores = [_header_score(row.cells, config) for row, _ in candidates]
        if max(scores, default=0) > 0:
            return candidates[scores.index(max(scores))]
    raise InputError(
        f"{file.path}, line {file.lines[0][0]}: expected a header such as "
        "channel,frame,irrep,level,energy,error; map other names under `columns`"
    )


def _header_score(cells: list[str], config: LatticeConfig) -> float:
    """Counts known names, then their share, since a title can use a few of the same words."""
    cells = cells[: MAX_COLUMNS + 1]
    known = count_known(cells, config)
    numbers = sum(cell.lstrip("-−")[:1].isdigit() for cell in cells)
    # A row of data can hold a known name too: the irrep E.
    return 0 if known <= min(numbers, 1) else known + known / (len(cells) + 1)


def _named(roles: ColumnRoles, names: list[str]) -> dict[str, list[str]]:
    return {role: [names[at] for at in found] for role, found in roles.positions.items()}

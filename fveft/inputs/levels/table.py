"""A levels table, from a file, the config or Python, as cells of text sorted by role."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from fveft.errors import InputError
from fveft.inputs.files.account import COMMENT, TITLE, Account, is_number
from fveft.inputs.files.settings import only_settings, settings_in
from fveft.inputs.files.table import Table
from fveft.inputs.files.units import doubts_about_units
from fveft.inputs.lattice_config import LatticeConfig
from fveft.inputs.levels.blanks import Blanks
from fveft.inputs.levels.columns import assign_roles, count_known
from fveft.inputs.levels.headers import sides_of
from fveft.inputs.levels.sources import Sources, table_of_cells
from fveft.inputs.messages import listed, located, quoted
from fveft.inputs.notation import has_two_sides, plain_characters

MAX_LEVELS = 1000
MAX_ROWS = 10 * MAX_LEVELS  # a long table has rows that are no levels
_EXAMPLE = "such as channel,frame,irrep,level,energy,error; map other names under `columns`"


@dataclass(frozen=True)
class Record:
    """One row. A role is absent if the table has no column for it."""

    place: str  # "line 3" of a file, or "row 3" of the config
    cells: dict[str, list[str]]
    whole: list[str]  # a cell for each of the table's `names`
    number: int  # among the rows as they were given, from 0
    sides: tuple[int, ...] = ()  # of each error column: 1 if upper, −1 if lower, and else 0

    def text(self, role: str) -> str:
        cells = self.cells.get(role, [])
        return ",".join(cells) if any(cells) else ""


@dataclass(frozen=True)
class LevelTable:
    account: Account
    names: list[str]
    records: list[Record]
    columns: dict[str, list[str]]  # the user's names for each role
    ignored: list[str]
    unknown: list[str]  # those of the ignored that could hold anything
    warnings: list[str]
    notes: list[str]
    titles: dict[str, set[int]]  # the lines that stand in for the column of a role
    mass: str = ""  # that a long table states, in lattice units

    @property
    def source(self) -> str:
        return self.account.source

    @property
    def labels(self) -> list[str]:
        return [record.text("label") for record in self.records]


def read_level_table(config: LatticeConfig, sources: Sources) -> LevelTable:
    if isinstance(config.levels, str):
        table = sources.table(
            config.levels, lambda n: count_known(n, config), config.sheet, _EXAMPLE
        )
    else:
        rows = [{name: cell or "" for name, cell in row.items()} for row in config.levels]
        table = table_of_cells("lattice.levels", rows)
    if not table.cells:
        raise InputError(f"{table.source} has no levels")
    if len(table.cells) > MAX_ROWS:
        raise InputError(f"{table.source} has more than the limit of {MAX_LEVELS} levels")
    return _by_role(table, config)


def _by_role(table: Table, config: LatticeConfig) -> LevelTable:
    account, names, is_inline = table.account, list(table.names), not isinstance(config.levels, str)
    places, rows = zip(*((place, list(cells)) for place, cells in table.rows), strict=True)
    with located(table.header):
        roles = assign_roles(names, list(zip(*rows, strict=True)), config)
    positions = dict(roles.positions)
    table.use({at: role for role, found in positions.items() for at in found})
    if is_inline and roles.ignored:  # like the config's other keys
        raise InputError(f"{table.source}: unknown key {quoted(roles.ignored[0])}")
    if not is_inline:
        Blanks(names, positions, config, account, table.is_typeset).fill(places, rows)
    titles = _titles_for_columns(table, positions, config)
    for role, stated in titles.items():
        cells = [stated[max(line for line in stated if line <= row.line)] for row in table.cells]
        positions[role], names = [len(names)], [*names, role]
        rows = tuple([*row, cell] for row, cell in zip(rows, cells, strict=True))
    errors = positions.get("error", [])
    sides = _sides([names[at] for at in errors], [[row[at] for row in rows] for at in errors])
    records = []
    for number, (place, row) in enumerate(zip(places, rows, strict=True)):
        # A key that a row of the config lacks is no empty cell.
        own = config.levels[number] if is_inline else names
        cells_by_role = {
            role: [row[at] for at in found]
            for role, found in positions.items()
            if any(names[at] in own for at in found)
        }
        records.append(Record(place, cells_by_role, row, number, sides))
    columns = {role: [names[at] for at in found] for role, found in positions.items()}
    remarks = [entry.text or "" for entry in account.remarks]
    warnings = [f"{table.source}: {warning}" for warning in roles.warnings] + account.warnings
    warnings += [
        f"{table.source}: {name} has no name, and is not used"
        for name in roles.ignored
        if re.fullmatch("column [0-9]+", name)
        and any(is_number(r[names.index(name)]) for r in rows)
    ]
    warnings += doubts_about_units(remarks, config.units, table.source)
    warnings += [
        f"{account.where(line)}: not UTF-8, so read as Windows-1252; check the labels"
        for line in table.legacy_lines
        if line >= table.cells[0].line and "label" in columns
    ][:1]
    lines = {role: set(stated) for role, stated in titles.items()}
    notes = account.notes + _notes_on_errors(columns.get("error", []), records)
    return LevelTable(
        account, names, records, columns, roles.ignored, roles.unknown, warnings, notes, lines
    )


def _titles_for_columns(
    table: Table, positions: dict[str, list[int]], config: LatticeConfig
) -> dict[str, dict[int, str]]:
    """A title that only names a frame or an irrep holds for the rows below, if none is given."""
    account, columns = table.account, {}
    titles = [
        e for e in account.remarks if e.fate in (COMMENT, TITLE) and only_settings(e.text or "")
    ]
    for role, rivals in (("frame", {"frame", "psq"}), ("irrep", {"irrep"})):
        stated = {
            title.first: values[0]
            for title in titles
            for values in [[s.value for s in settings_in(title.text or "") if s.kind == role]]
            if len(values) == 1 and title.first <= table.cells[-1].line
        }
        is_free = not rivals & set(positions) and getattr(config.defaults, role) is None
        if is_free and stated and min(stated) <= table.cells[0].line:
            columns[role] = stated
            places = ", ".join(map(account.place, stated))
            account.notes.append(f"The {role} is the one that {account.source} names on {places}.")
            for line in stated:
                account.use(line, f"the {role} of the rows below")
    return columns


def _sides(names: Sequence[str], columns: Sequence[Sequence[str]]) -> tuple[int, ...]:
    """Columns of errors are the two sides of one if their names or their signs pair them."""
    signs = [{plain_characters(cell)[:1] for cell in cells if cell} for cells in columns]
    by_sign = tuple(-1 if found == {"-"} else 1 for found in signs)
    choices = sides_of(names), by_sign
    return next((sides for sides in choices if any(sides) and not sum(sides)), ())


def _notes_on_errors(names: Sequence[str], records: Sequence[Record]) -> list[str]:
    notes, sides = [], records[0].sides
    if sides or any(has_two_sides(r.text(role)) for r in records for role in ("energy", "error")):
        notes.append("An asymmetric error counts as the mean of its two sides.")
    if len(names) - sides.count(-1) > 1:
        notes.append(f"The errors {listed(names)} add in quadrature.")
    return notes

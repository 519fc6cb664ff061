"""A levels table, from a file, the config or Python, as cells of text sorted by role."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from fveft.errors import InputError
from fveft.inputs.files.content import find_content
from fveft.inputs.files.table import SEPARATORS, Row, TableFile, split_line, table_of_text
from fveft.inputs.files.text import decode
from fveft.inputs.files.units import doubts_about_units, is_unit
from fveft.inputs.lattice_config import LatticeConfig
from fveft.inputs.levels.columns import assign_roles, count_known
from fveft.inputs.levels.sources import Cells, Sources
from fveft.inputs.messages import listed, located, quoted

MAX_BYTES = 2_000_000
MAX_LEVELS = 1000
MAX_ROWS = 10 * MAX_LEVELS  # a long table has rows that are no levels
MAX_COLUMNS = 200
_HEADER_WITHIN = 100  # lines


@dataclass(frozen=True)
class Record:
    """One row. A role is absent if the table has no column for it."""

    place: str  # "line 3" of a file, or "row 3" of the config
    cells: dict[str, list[str]]
    whole: list[str]  # a cell for each of the table's `names`
    number: int  # among the rows as they were given, from 0

    def text(self, role: str) -> str:
        cells = self.cells.get(role, [])
        return ",".join(cells) if any(cells) else ""


@dataclass(frozen=True)
class LevelTable:
    source: str
    names: list[str]
    records: list[Record]
    columns: dict[str, list[str]]  # the user's names for each role
    ignored: list[str]
    unknown: list[str]  # those of the ignored that could hold anything
    warnings: list[str]
    notes: list[str] = field(default_factory=list)
    mass: str = ""  # that a long table states, in lattice units

    @property
    def labels(self) -> list[str]:
        return [record.text("label") for record in self.records]


def read_level_table(config: LatticeConfig, sources: Sources) -> LevelTable:
    if not isinstance(config.levels, str):
        table = _from_config(config.levels, config)
    elif config.levels in sources.tables:
        table = _from_rows(config.levels, sources.tables[config.levels], config)
    else:
        table = _from_file(_find_file(sources, config.levels, config), config)
    if not table.records:
        raise InputError(f"{table.source} has no levels")
    if len(table.records) > MAX_ROWS:
        raise InputError(f"{table.source} has more than the limit of {MAX_LEVELS} levels")
    return table


def _table(
    source: str,
    header: str,
    names: list[str],
    rows: Sequence[tuple[str, list[str]]],
    config: LatticeConfig,
) -> LevelTable:
    """`rows` are places with a cell for each name, and `header` is the place of the names."""
    with located(header):
        if len(names) > MAX_COLUMNS:
            raise InputError(f"more than the limit of {MAX_COLUMNS} columns")
        columns = [[cells[at] for _, cells in rows] for at in range(len(names))]
        roles = assign_roles(names, columns, config)

    def by_role(cells: list[str]) -> dict[str, list[str]]:
        return {role: [cells[at] for at in found] for role, found in roles.positions.items()}

    records = [Record(place, by_role(cells), cells, at) for at, (place, cells) in enumerate(rows)]
    warnings = [f"{source}: {warning}" for warning in roles.warnings]
    return LevelTable(
        source, names, records, by_role(names), roles.ignored, roles.unknown, warnings
    )


def _from_rows(source: str, rows: Cells, config: LatticeConfig) -> LevelTable:
    names = list(dict.fromkeys(name for row in rows for name in row))
    cells = [[row.get(name, "").strip() for name in names] for row in rows]
    places = [(f"row {number}", row) for number, row in enumerate(cells, 1)]
    return _table(source, source, names, places, config)


def _from_config(rows: tuple[dict[str, str | None], ...], config: LatticeConfig) -> LevelTable:
    """Like the config's other keys, a row's must be known. One that it lacks is no empty cell."""
    texts = [{name: cell or "" for name, cell in row.items()} for row in rows]
    table = _from_rows("lattice.levels", texts, config)
    if table.ignored:
        raise InputError(f"{table.source}: unknown key {quoted(table.ignored[0])}")
    for row, record in zip(rows, table.records, strict=True):
        for role, names in table.columns.items():
            if not set(names) & set(row):
                del record.cells[role]
    return table


def _find_file(sources: Sources, name: str, config: LatticeConfig) -> TableFile:
    path = sources.folder / name
    content = find_content(path, MAX_BYTES)
    if content.kind == "workbook":
        from fveft.inputs.files.workbook import read_sheets  # openpyxl is slow to import

        sheets = read_sheets(content, config.sheet)
        scores = {title: _find_header(sheet, config)[0] for title, sheet in sheets.items()}
        titles = [title for title in sheets if scores[title] >= 2] or [
            max(scores, key=scores.__getitem__)
        ]
        if len(titles) > 1:
            raise InputError(f"{path} has levels on several sheets ({listed(titles)}); set `sheet`")
        return sheets[titles[0]]
    if config.sheet:
        raise InputError(f"`sheet` is given, but {path} is no workbook")
    if content.kind != "text":
        raise InputError(
            f"{path} holds arrays ({content.kind}); give it as `samples`, with a table that lists "
            "the levels' channels, frames and irreps"
        )
    file = table_of_text(str(path), decode(content))
    if not file.lines:
        raise InputError(f"{path} is empty")
    return file


def _from_file(file: TableFile, config: LatticeConfig) -> LevelTable:
    score, header, separator = _find_header(file, config)
    if not score:
        raise InputError(
            f"{file.source}, line {file.lines[0][0]}: expected a header such as "
            "channel,frame,irrep,level,energy,error; map other names under `columns`"
        )
    names = header.cells
    rows = list(itertools.islice(file.rows(separator, header.line), MAX_ROWS + 2))
    if rows and all(map(is_unit, rows[0].cells)):
        units = itertools.chain(rows.pop(0).cells, itertools.repeat(""))
        names = [
            f"{name} ({unit})" if any(map(str.isalpha, unit)) else name
            for name, unit in zip(names, units, strict=False)
        ]
    for line, cells, _ in rows:
        # Between spaces, an empty cell moves all later ones into the wrong columns.
        if len(cells) > len(names) or (separator == " " and len(cells) < len(names)):
            hint = '; quote a cell that holds commas, as in "0,0,1"' if separator == "," else ""
            raise InputError(
                f"{file.source}, line {line}: {len(cells)} cells, but the header on line "
                f"{header.line} has {len(names)}{hint}"
            )
    places = [(f"line {row.line}", row.padded(len(names)).cells) for row in rows]
    table = _table(file.source, f"{file.source}, line {header.line}", names, places, config)
    return replace(
        table, warnings=table.warnings + _warnings(file, header, separator, table, config)
    )


def _warnings(
    file: TableFile, header: Row, separator: str, table: LevelTable, config: LatticeConfig
) -> list[str]:
    warnings = [
        f"{file.source}, line {line}: not UTF-8, so read as Windows-1252; check the labels"
        for line in file.legacy_lines
        if line > header.line and "label" in table.columns
    ][:1]
    # A level above the header would otherwise pass for a title.
    titles = [(line, text) for line, text in file.lines[:_HEADER_WITHIN] if line < header.line]
    warnings += [
        f"{file.source}, line {line}: skipped, because it is above the header"
        for line, text in titles
        if len(split_line(text, separator)) == len(header.cells) > 2
    ]
    warnings += [
        f"{file.source}, line {line}: skipped as a comment; a label cannot start with # or %"
        for line, text in file.comments
        if table.columns.get("label") == table.names[:1]
        and line > header.line
        and len(split_line(text, separator)) == len(header.cells)
    ]
    remarks = [text for line, text in [*titles, *file.comments] if line < header.line]
    return warnings + doubts_about_units(remarks, config.units, file.source)


def _find_header(file: TableFile, config: LatticeConfig) -> tuple[float, Row, str]:
    """The line and separator that give the most known names, after their score.

    numpy.savetxt writes its header as a comment, so the last comment above the data can serve.
    """
    last_comment = [comment for comment in file.comments if comment[0] < file.lines[0][0]][-1:]
    separators = [file.separator] if file.separator else SEPARATORS
    for lines in (file.lines[:_HEADER_WITHIN], last_comment):
        candidates = [
            (Row(number, split_line(text, separator)), separator)
            for separator in separators
            for number, text in lines
            if separator in text or separator in (" ", file.separator)
        ]
        scores = [_header_score(row.cells, config) for row, _ in candidates]
        if (best := max(scores, default=0)) > 0:
            return best, *candidates[scores.index(best)]
    return 0, Row(0, []), ""


def _header_score(cells: list[str], config: LatticeConfig) -> float:
    """Counts known names, then their share, since a title can use a few of the same words."""
    cells = cells[: MAX_COLUMNS + 1]
    known = count_known(cells, config)
    numbers = sum(cell.lstrip("-−")[:1].isdigit() for cell in cells)
    # A row of data can hold a known name too: the irrep E.
    return 0 if known <= min(numbers, 1) else known + known / (len(cells) + 1)

"""The sheets of an .xlsx workbook, as the tab-separated tables that they show."""

import csv
import io
import re
import warnings
from typing import Any

import openpyxl

from fveft.errors import InputError
from fveft.inputs.files.content import Content
from fveft.inputs.files.table import TableFile, table_of_lines
from fveft.inputs.messages import listed, quoted

MAX_CELLS = 2_000_000


def read_sheets(content: Content, name: str = "") -> dict[str, TableFile]:
    """The sheet of this name, or else each visible one that holds anything."""
    values, formulas = _load(content, data_only=True), _load(content, data_only=False)
    titles = [sheet.title for sheet in values.worksheets]
    if name and name not in titles:
        raise InputError(f"{content.path} has no sheet {quoted(name)}; it has {listed(titles)}")
    tables = {
        sheet.title: _table(
            sheet, formulas[sheet.title], f"{content.path}, sheet {quoted(sheet.title)}"
        )
        for sheet in values.worksheets
        if (sheet.title == name if name else sheet.sheet_state == "visible")
    }
    if not any(table.lines for table in tables.values()):
        raise InputError(f"{content.path} is empty")
    return {title: table for title, table in tables.items() if table.lines}


def _load(content: Content, data_only: bool) -> Any:
    try:
        # The warnings are about styles and extensions, which do not matter here.
        with content.open() as file, warnings.catch_warnings(action="ignore"):
            return openpyxl.load_workbook(file, data_only=data_only, keep_links=False)
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"{content.path} is a damaged workbook: {error}") from None


def _table(sheet: Any, formulas: Any, source: str) -> TableFile:
    # A sheet's stated size counts cells that were only ever formatted, so take those it stores.
    cells = {place: _text(cell) for place, cell in sheet._cells.items() if cell.value is not None}
    for place, cell in formulas._cells.items():
        stored = sheet._cells.get(place)
        if cell.data_type == "f" and place not in cells and stored.data_type not in ("s", "str"):
            cells[place] = "#VALUE! (a formula without a stored result; open and save the workbook)"
    if not cells:
        return table_of_lines(source, [], "\t")
    rows, columns = (sorted(set(axis)) for axis in zip(*cells, strict=True))
    if rows[-1] * len(columns) > MAX_CELLS:
        raise InputError(f"{source} has more than the limit of {MAX_CELLS:,} cells")
    for merged in sheet.merged_cells.ranges:  # down a column, the value holds for each row
        for row in range(merged.min_row + 1, min(merged.max_row, rows[-1]) + 1):
            if merged.min_row > rows[0]:
                cells[row, merged.min_col] = cells.get((merged.min_row, merged.min_col), "")
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
        [cells.get((row, column), "") for column in columns] for row in range(1, rows[-1] + 1)
    )
    return table_of_lines(source, text.getvalue().split("\n"), "\t")


def _text(cell: Any) -> str:
    value = cell.value
    if type(value) is int and re.fullmatch("0+", cell.number_format):  # the frame 001
        return f"{value:0{len(cell.number_format)}d}"
    if isinstance(value, float) and re.fullmatch(r"-?[0-9]+\.[0-9]{3}", str(value)):
        return f"{value}0"  # so that the point cannot pass for a thousands mark
    return " ".join(str(value).splitlines())

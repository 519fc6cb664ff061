"""The sheets of an .xlsx workbook, with what they show, and what they hide."""

import re
import warnings
import zipfile
from dataclasses import replace
from typing import Any

import openpyxl

from fveft.errors import InputError
from fveft.inputs.files.account import Account
from fveft.inputs.files.content import Content
from fveft.inputs.files.sheet import Sheet, sheet_of_cells
from fveft.inputs.messages import quoted

MAX_CELLS = 2_000_000
_NO_RESULT = "#N/A (a formula: open and save the workbook once)"

Cells = dict[tuple[int, int], str]


def read_workbook(content: Content) -> dict[str, Sheet]:
    try:
        # The warnings are about styles and extensions, which do not matter here.
        with content.open() as file, warnings.catch_warnings(action="ignore"):
            values, formulas = (
                openpyxl.load_workbook(file, data_only=is_stored, keep_links=False)
                for is_stored in (True, False)
            )
            # openpyxl takes this flag to be set where it is absent.
            settings = zipfile.ZipFile(file).read("xl/workbook.xml")
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"{content.path} is a damaged workbook: {error}") from None
    is_uncomputed = bool(re.search(rb"""fullCalcOnLoad=["'](1|true)""", settings))
    sheets = {}
    for sheet in values.worksheets:
        account = Account(f"{content.path}, sheet {quoted(sheet.title)}")
        cells = _cells(sheet, formulas[sheet.title], is_uncomputed, account)
        _enter_looks(sheet, cells, account)
        found = sheet_of_cells(account, _rows(sheet, cells, account))
        sheets[sheet.title] = replace(found, is_hidden=sheet.sheet_state != "visible")
    return sheets


def _cells(sheet: Any, formulas: Any, is_uncomputed: bool, account: Account) -> Cells:
    # A sheet's stated size counts cells that were only ever formatted, so take those it stores.
    cells = {place: _text(cell) for place, cell in sheet._cells.items() if cell.value is not None}
    computed = [place for place, cell in formulas._cells.items() if cell.data_type == "f"]
    for place in computed:
        stored = sheet._cells[place]
        # XlsxWriter stores 0 for each formula, and asks the program that opens it to compute.
        is_missing = place not in cells and stored.data_type not in ("s", "str")
        if is_missing or (is_uncomputed and stored.value == 0):
            cells[place] = _NO_RESULT
    if computed and all(cells.get(place) == "0" for place in computed):
        account.warn(
            computed[0][0], "every formula gives 0; if it should not, recalculate and save"
        )
    return cells


def _enter_looks(sheet: Any, cells: Cells, account: Account) -> None:
    """What a reader of the sheet would see besides its values, or not see."""
    account.set_aside(0, "the sheet's name", sheet.title)
    for (row, _), cell in sheet._cells.items():
        if cell.comment:
            account.set_aside(row, "a note on a cell", " ".join(cell.comment.text.split()))
    hidden = {row for row, looks in sheet.row_dimensions.items() if looks.hidden}
    folded = [(c.min, c.max) for c in sheet.column_dimensions.values() if c.hidden]
    unseen = {
        "hidden rows": {row for row, _ in cells} & hidden,
        "hidden columns": {c for _, c in cells if any(low <= c <= high for low, high in folded)},
        "struck-out rows": {place[0] for place in cells if sheet._cells[place].font.strike},
    }
    for what, places in unseen.items():
        if places:
            numbers = ", ".join(map(str, sorted(places)[:10])) + "…" * (len(places) > 10)
            account.notes.append(f"{account.source} has {what} ({numbers}), which are read too.")


def _rows(sheet: Any, cells: Cells, account: Account) -> list[tuple[int, list[str]]]:
    if not cells:
        return []
    rows, columns = (sorted(set(axis)) for axis in zip(*cells, strict=True))
    if len(rows) * len(columns) > MAX_CELLS:
        raise InputError(f"{account.source} has more than the limit of {MAX_CELLS:,} cells")
    for merged in sheet.merged_cells.ranges:  # down a column, the value holds for each row
        for row in rows if merged.min_row > rows[0] else []:
            if merged.min_row < row <= merged.max_row:
                cells[row, merged.min_col] = cells.get((merged.min_row, merged.min_col), "")
    return [(row, [cells.get((row, column), "") for column in columns]) for row in rows]


def _text(cell: Any) -> str:
    value = cell.value
    if type(value) is int and re.fullmatch("0+", cell.number_format):  # the frame 001
        return f"{value:0{len(cell.number_format)}d}"
    if isinstance(value, float) and re.fullmatch(r"-?[0-9]+\.[0-9]{3}", str(value)):
        return f"{value}0"  # so that the point cannot pass for a thousands mark
    return str(value)

"""Tables of numbers in text. Once their layout is known, NumPy's parser does the bulk."""

import bisect
import contextlib
import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fveft.errors import InputError
from fveft.inputs.files.account import Account
from fveft.inputs.files.decimals import DecimalMarks
from fveft.inputs.files.formats import delimited_sheet
from fveft.inputs.files.layout import CENTRAL_NAME, Layout, check_complete, find_layout
from fveft.inputs.files.number_table import NumberTable, Wish, check_count, is_sound, name_key
from fveft.inputs.files.sheet import Row, Sheet, sheet_of_cells
from fveft.inputs.files.text import HEAD
from fveft.inputs.messages import quoted

_HEAD_ROWS = 6
_LONG_ROW = 100_000  # characters. Such a row holds one level's samples, and counts as two.
_BLOCK = 500_000  # characters
_SUMMARY = re.compile(r"total|sum|mean|average|avg|std|error", re.IGNORECASE)
_ROW = re.compile(r"^[^#%\n][^\n]*[0-9][^\n]*?$", re.MULTILINE)


def numbers_of_text(text: str, account: Account, wish: Wish) -> NumberTable:
    end = len(text) if wish.square else _end_of_head(text)
    return numbers_of_sheet(delimited_sheet(text[:end], account), wish, text, end)


def numbers_of_sheet(sheet: Sheet, wish: Wish, text: str = "", end: int = 0) -> NumberTable:
    """`sheet` is all of the table, or its head if `text` goes on after `end`."""
    account = sheet.account
    if not sheet.lines:
        raise InputError(f"{account.source} is empty")
    if len(sheet.lines) == 1 and sheet.separator and not wish.square:  # one level's samples
        (row,) = sheet.rows(sheet.separator)
        sheet = sheet_of_cells(account, [(row.line, [cell]) for cell in row.cells])
    layout = find_layout(sheet, wish, lambda: sum(1 for _ in _ROW.finditer(text, end)))
    reader = _Reader(account, layout, text)
    for row in layout.rows:
        account.use(row.line, "numbers")
    parts = [reader.slowly(layout.rows)]
    spans = list(_blocks(text, end))
    line = text.count("\n", 0, end) + 1
    for span in spans:
        parts.append(reader.quickly(span) or reader.slowly(reader.rows(span, account)))
        first, line = line, line + text.count("\n", *span)
        account.use(first, "numbers", line - (text[span[1] - 1] == "\n"))
        check_count(sum(values.size for values, _ in parts), account.source)
    starts = list(itertools.accumulate(len(values) for values, _ in parts))

    def row_at(index: int) -> Row:
        part = bisect.bisect(starts, index)
        if not part:
            return layout.rows[index]
        return reader.rows(spans[part - 1], Account(account.source))[index - starts[part - 1]]

    row_names = tuple(name for _, names in parts for name in names)
    for index, name in enumerate(row_names):
        is_central = not index and not wish.square and CENTRAL_NAME.fullmatch(name)
        if _SUMMARY.fullmatch(name) and not is_central:
            raise InputError(f"{account.where(row_at(index).line)}: remove the row {quoted(name)}")
    values = np.concatenate([values for values, _ in parts])
    if is_sound(values):
        reader.text = ""  # it is only kept to describe flaws
    account.close()
    table = NumberTable(
        account.source,
        values,
        lambda row, column: reader.flaw(row_at(row), column),
        names=tuple(layout.header[at] for at in layout.number_columns) if layout.header else (),
        row_names=row_names,
        remarks=(*(entry.text or "" for entry in account.remarks), " ".join(layout.header)),
        accounts=(account,),
    )
    return _mirrored(table, layout) if wish.square else table


class _Reader:
    def __init__(self, account: Account, layout: Layout, text: str) -> None:
        self.account, self.layout, self.text = account, layout, text
        cells = (row.cells[at] for row in layout.rows for at in layout.number_columns)
        # Only a table with a comma can be read otherwise than Python would.
        has_commas = any("," in "".join(row.cells) for row in layout.rows)
        self.marks = DecimalMarks(itertools.islice(cells, 20_000) if has_commas else ["0.5"])
        numbers = set(layout.number_columns)
        self.kinds = ["f8" if at in numbers else "O" for at in range(layout.rows[-1].width)]
        runs = [(kind, len(list(run))) for kind, run in itertools.groupby(self.kinds)]
        self.fields = [(str(at), kind, (count,)) for at, (kind, count) in enumerate(runs)]

    def rows(self, span: tuple[int, int], account: Account) -> list[Row]:
        first_line = self.text.count("\n", 0, span[0]) + 1
        sheet = delimited_sheet(self.text[slice(*span)], account, first_line)
        rows = list(sheet.rows(self.layout.separator))
        check_complete(rows, self.layout.rows[0], account)
        return [row.padded(len(self.layout.rows[0].cells)) for row in rows]

    def quickly(self, span: tuple[int, int]) -> tuple[np.ndarray, list[str]] | None:
        """The numbers and row names of a block of plain lines, and nothing for any other."""
        layout, fields, block = self.layout, self.fields, self.text[slice(*span)]
        if self.marks.is_comma:
            if "." in block or layout.separator == ",":
                return None
            block = block.replace(",", ".")
        if not block.strip() or not block.isascii() or "#" in block or "%" in block:
            return None
        try:
            delimiter = None if layout.separator == " " else layout.separator
            read = np.loadtxt(block.split("\n"), fields, None, delimiter, ndmin=1, quotechar='"')
        except ValueError:
            return None
        values = np.hstack([read[name] for name, kind, _ in fields if kind == "f8"])
        if not layout.name_columns:
            return values, []
        others = [at for at, kind in enumerate(self.kinds) if kind == "O"]
        texts = np.hstack([read[name] for name, kind, _ in fields if kind == "O"])
        parts = texts[:, [others.index(at) for at in layout.name_columns]]
        return values, [layout.row_name([cell.strip() for cell in row]) for row in parts.tolist()]

    def slowly(self, rows: list[Row]) -> tuple[np.ndarray, list[str]]:
        layout = self.layout
        values = np.empty((len(rows), len(layout.number_columns)))
        for converted, row in zip(values, rows, strict=True):
            converted[:] = self._numbers([row.cells[at] for at in layout.number_columns])
        names = ([row.cells[at] for at in layout.name_columns] for row in rows)
        return values, list(map(layout.row_name, names)) if layout.name_columns else []

    def flaw(self, row: Row, column: int) -> str:
        cell = row.cells[self.layout.number_columns[column]]
        cause = f"{quoted(cell)} is not a finite number" if cell else "a cell is empty"
        try:
            self.marks.plain(cell)
        except InputError as error:
            cause = str(error)
        return f"{self.account.where(row.line)}: {cause}"

    def _numbers(self, cells: list[str]) -> list[float]:
        if not self.marks.is_comma:
            with contextlib.suppress(ValueError):
                return list(map(float, cells))
        return list(map(self._number, cells))

    def _number(self, cell: str) -> float:
        if not self.marks.is_comma:
            try:
                return float(cell)
            except ValueError:
                pass
        with contextlib.suppress(ValueError):
            return float(self.marks.plain(cell).lower().replace("d", "e"))  # Fortran's exponent
        return math.nan


def _end_of_head(text: str) -> int:
    count = 0
    for row in _ROW.finditer(text):
        count += 1 + (len(row[0]) > _LONG_ROW)
        if count >= _HEAD_ROWS:
            return text.find("\n", max(HEAD, row.end())) + 1 or len(text)
    return len(text)


def _blocks(text: str, start: int) -> Iterator[tuple[int, int]]:
    while start < len(text):
        end = text.find("\n", start + _BLOCK) + 1 or len(text)
        yield start, end
        start = end


def _mirrored(table: NumberTable, layout: Layout) -> NumberTable:
    """A matrix of which one triangle is left empty, with that filled from the other."""
    is_empty = np.array(
        [[not row.cells[at] for at in layout.number_columns] for row in layout.rows]
    )
    if is_empty.shape != is_empty.T.shape:
        return table
    lower = np.tri(len(is_empty), k=-1, dtype=bool)
    keys = [list(map(name_key, names)) for names in (table.names, table.row_names)]
    is_reordered = keys[0] != keys[1] and sorted(keys[0]) == sorted(keys[1])
    for half in (lower, lower.T):
        if is_empty[half].all() and not is_reordered:
            return replace(table, values=np.where(half, table.values.T, table.values))
    return table

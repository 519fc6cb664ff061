"""Tables of numbers, from text or .npy files."""

import contextlib
import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tokenize import TokenError

import numpy as np

from fveft.errors import InputError
from fveft.inputs.files.table import SEPARATORS, DecimalMarks, Row, read_table, split_line
from fveft.inputs.files.text import read_start
from fveft.inputs.files.units import is_unit
from fveft.inputs.messages import located, quoted
from fveft.inputs.notation import plain_characters

MAX_TEXT_BYTES = 50_000_000
MAX_NUMBERS = 20_000_000
MAX_MAGNITUDE = 1e50  # so that no product of two numbers overflows

# A cell that stands where a number should must be refused, not skipped like a name.
_NUMBER_LIKE = re.compile(r"[-+.,(]*[0-9][-+.,()0-9ed ]*|[-+]?(nan|inf(inity)?)|n/?a|null|#.+")
_INDEX_NAME = re.compile(r"(sample|index|boot(strap)?|jack(knife)?|bin|cfg|config)s?|unnamed: 0|")
_SUMMARY = re.compile(r"total|sum|mean|average|avg|std|error")


@dataclass(frozen=True, eq=False)
class NumberTable:
    values: np.ndarray  # two-dimensional and finite
    names: tuple[str, ...] = ()  # of the columns, if the file has a header


def read_numbers(path: Path, *, square: bool = False) -> NumberTable:
    """The numbers of a file, without its titles, header and columns of names or row numbers."""
    start = read_start(path, 6)
    if start == b"\x93NUMPY":
        return NumberTable(_read_npy(path))
    if re.match(rb"\x80[\x02-\x05]", start):
        raise InputError(f"{path} is a pickle, which could run code; save it as CSV or .npy")
    file = read_table(path, MAX_TEXT_BYTES)
    last_line = re.sub(r"\s#.*", "", file.lines[-1][1]).strip()
    separator = _separator(last_line)
    rows = list(file.rows(separator))
    width = len(rows[-1].cells) if rows else 0
    headers = list(itertools.takewhile(lambda row: _is_text(row.cells, width), rows))
    rows = rows[len(headers) :]
    if rows and _counts_columns(rows[0].cells, square, len(rows)):
        headers.append(rows.pop(0))
    if not rows:
        raise InputError(f"{path} has no rows of numbers")
    width = len(rows[0].cells)
    for row in rows:
        if len(row.cells) != width:
            raise InputError(
                f"{path}, line {row.line}: {len(row.cells)} cells, but line {rows[0].line} has "
                f"{width}; every row must be complete"
            )
    comments = [text for line, text in file.comments if line < rows[0].line]
    names = _names([row.cells for row in headers] or [split_line(c, separator) for c in comments])
    if headers and len(names) == width - 1:
        # The column of row names has no header: it is the last if that is text, else the first.
        names = ["", *names] if _is_number_like(rows[0].cells[-1]) else [*names, ""]
    names = names if len(names) == width else []
    kept = _data_columns(path, rows, names, square)
    if square and names:
        kept = _in_row_order(kept, rows, names)
    values = _convert(path, [Row(line, [cells[at] for at in kept]) for line, cells in rows])
    return NumberTable(values, tuple(names[at] for at in kept) if names else ())


def checked_array(array: np.ndarray, where: str) -> np.ndarray:
    """A stored array as finite floats in two dimensions. Its size is checked before it is read."""
    if array.dtype.kind not in "fiu":
        raise InputError(f"{where} holds {array.dtype}, not real numbers")
    if array.ndim not in (1, 2) or not array.size:
        raise InputError(f"{where} has the shape {array.shape}; expected a table of numbers")
    if array.size > MAX_NUMBERS:
        raise InputError(f"{where} has more than the limit of {MAX_NUMBERS:,} numbers")
    values = np.array(array[()], dtype=float).reshape(len(array), -1)
    if not (abs(values) < MAX_MAGNITUDE).all():
        row, column = np.argwhere(~(abs(values) < MAX_MAGNITUDE))[0]
        raise InputError(f"{where}: element [{row}, {column}] is {values[row, column]}")
    return values


def _read_npy(path: Path) -> np.ndarray:
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, OSError, EOFError, OverflowError, SyntaxError, TokenError) as error:
        raise InputError(f"{path} is not a complete .npy file of plain numbers: {error}") from None
    return checked_array(array, str(path))


def _is_number_like(cell: str) -> bool:
    return bool(_NUMBER_LIKE.fullmatch(plain_characters(cell).lower()))


def _separator(line: str) -> str:
    """Tabs and semicolons come first, since their tables may have decimal commas."""
    if re.search(r",\s*\t", line):
        return ","
    return next((mark for mark in SEPARATORS if len(split_line(line, mark)) > 1), " ")


def _is_text(cells: list[str], width: int) -> bool:
    if _is_number_like(cells[0]):
        return False
    is_title = len(cells) < width or (len(cells) > width and not _is_number_like(cells[-1]))
    numbers = sum(map(_is_number_like, cells))
    return not numbers or (is_title and 2 * numbers <= len(cells))


def _counts_columns(cells: list[str], square: bool, rows: int) -> bool:
    """Whether the row is 0, 1, 2…, which pandas writes for columns without names."""
    has_corner = not _is_number_like(cells[0])
    numbers = cells[has_corner:]
    if square and rows != len(numbers) + 1:
        return False
    starts = (0, 1) if has_corner or square else (0,)
    return any(numbers == [str(n + start) for n in range(len(numbers))] for start in starts)


def _names(headers: list[list[str]]) -> list[str]:
    """The last header row, joined to a row of units below it."""
    if len(headers) > 1 and all(map(is_unit, headers[-1])):
        pairs = itertools.zip_longest(*headers[-2:], fillvalue="")
        return [f"{name} ({unit})" if unit.strip("-") else name for name, unit in pairs]
    return headers[-1] if headers else []


def _data_columns(path: Path, rows: list[Row], names: list[str], square: bool) -> list[int]:
    for line, cells in rows:
        if _SUMMARY.fullmatch(cells[0].lower()):
            raise InputError(f"{path}, line {line}: remove the row {quoted(cells[0])}")
    columns = list(zip(*(row.cells for row in rows), strict=True))
    kept = [at for at, cells in enumerate(columns) if any(map(_is_number_like, cells))]
    # Of a lone 0,49 the 0 is no row number: the comma is a decimal mark.
    may_have_index = len(kept) == len(rows) + 1 if square else len(kept) > 1
    for at in kept if may_have_index and (names or len(rows) > 1) else []:
        is_named = names and _INDEX_NAME.fullmatch(names[at].lower())
        numbers = _whole_numbers(columns[at]) if is_named or at == 0 else []
        counts = any(numbers == list(range(start, start + len(rows))) for start in (0, 1))
        if counts or (is_named and numbers):
            return [column for column in kept if column != at]
    if not kept:
        raise InputError(f"{path} has no columns of numbers")
    return kept


def _whole_numbers(cells: Sequence[str]) -> list[float]:
    """The cells' numbers if all are whole, and otherwise none."""
    try:
        numbers = [float(cell.replace(",", ".")) for cell in cells]
    except ValueError:
        return []
    return numbers if all(number.is_integer() for number in numbers) else []


def _in_row_order(columns: list[int], rows: list[Row], names: list[str]) -> list[int]:
    """A matrix's columns in the order of its rows, if both carry the same names."""
    by_name = {names[at]: at for at in columns}
    for at in set(range(len(names))) - set(columns):
        row_names = [row.cells[at] for row in rows]
        if sorted(row_names) == sorted(by_name) and len(by_name) == len(columns):
            return [by_name[name] for name in row_names]
    return columns


def _convert(path: Path, rows: list[Row]) -> np.ndarray:
    try:
        values = np.array([row.cells for row in rows], dtype=float)
        if (abs(values) < MAX_MAGNITUDE).all():
            return values
    except ValueError:
        pass  # the slower way reads other spellings, and finds the cell at fault
    marks = DecimalMarks(cell for row in rows for cell in row.cells)
    values = np.empty((len(rows), len(rows[0].cells)))
    for converted, (line, cells) in zip(values, rows, strict=True):
        with located(f"{path}, line {line}"):
            converted[:] = [_plain_number(marks.plain(cell)) for cell in cells]
    return values


def _plain_number(text: str) -> float:
    number = math.nan
    with contextlib.suppress(ValueError):
        number = float(text.lower().replace("d", "e"))  # Fortran's exponent
    if not abs(number) < MAX_MAGNITUDE:
        raise InputError(f"{quoted(text)} is not a finite number" if text else "a cell is empty")
    return number

"""A table with a header, from a file of any format, as cells of text below their names."""

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from fveft.errors import InputError
from fveft.inputs.files.account import ASIDE, HEADER, TITLE, Account, is_number, looks_like_data
from fveft.inputs.files.content import find_content
from fveft.inputs.files.decimals import DecimalMarks
from fveft.inputs.files.formats import Vocabulary, candidates, read_sheets
from fveft.inputs.files.settings import only_settings, without_settings
from fveft.inputs.files.sheet import SEPARATORS, Line, Row, Sheet, split_line
from fveft.inputs.files.spaced import readings
from fveft.inputs.files.units import is_unit, with_units
from fveft.inputs.messages import listed, located, quoted
from fveft.inputs.notation import Measurement

MAX_BYTES = 2_000_000
MAX_COLUMNS = 200
_HEADER_WITHIN = 100  # lines
_INTRODUCTION = re.compile(r"^[\s#]*((columns?|fields|format)\s*:)?", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    account: Account
    header: str  # its file and line
    names: list[str]  # a column of row numbers has none
    cells: list[Row]  # with a cell for each name
    is_typeset: bool = False
    legacy_lines: Sequence[int] = ()

    @property
    def source(self) -> str:
        return self.account.source

    @property
    def rows(self) -> list[tuple[str, list[str]]]:
        """The place and the cells of each row."""
        return [(self.account.place(row.line), row.cells) for row in self.cells]

    def measurements(self, at: int, unit: str) -> list[Measurement | None]:
        """The numbers of a column, with nothing for an empty cell."""
        marks, found = DecimalMarks((row.cells[at] for row in self.cells), self._marks), []
        for line, cells, _ in self.cells:
            with located(f"{self.account.where(line)}, {quoted(self.names[at])}"):
                found.append(marks.measurement(cells[at], unit) if cells[at] else None)
        return found

    def use(self, purposes: Mapping[int, str]) -> None:
        """Enter the columns in the account: these as used, and the others as set aside."""
        for at, name in enumerate(self.names):
            if name or any(row.cells[at] for row in self.cells):
                reason = ASIDE + ("not needed" if name else "row numbers")
                fate = f"read as {purposes[at]}" if at in purposes else reason
                self.account.parts[f"column {quoted(name or at + 1)}"] = fate

    @cached_property
    def _marks(self) -> DecimalMarks:
        return DecimalMarks(cell for row in self.cells for cell in row.cells if is_number(cell))


@dataclass(frozen=True)
class _Header:
    score: float
    line: Line
    separator: str
    fits: bool  # the width of the first row of numbers


def read_table(
    path: Path, known: Vocabulary, sheet: str = "", example: str = "", key: str = "sheet"
) -> Table:
    """`known` tells the header, of which `example` is one. `key` is the config's for the sheet."""
    sheets = candidates(read_sheets(find_content(path, MAX_BYTES), known), sheet, path, key)
    sheets = {title: _with_index_names(found) for title, found in sheets.items()}
    headers = {title: _find_header(found, known) for title, found in sheets.items()}
    titles = [title for title, header in headers.items() if header.score >= 2]
    if len(titles) > 1:
        raise InputError(f"{path} has tables on several sheets ({listed(titles)}); set `{key}`")
    title = max(headers, key=lambda title: headers[title].score)
    if not headers[title].score:
        where = sheets[title].account.where(sheets[title].lines[0].number)
        raise InputError(f"{where}: expected a header {example or 'that names the columns'}")
    table = _Reader(sheets[title], headers[title], known).table()
    for other in sheets.values():  # as when a long table goes on beside its first part
        first = next(other.rows("\t"), None) if other.is_typeset else None
        if first and other is not sheets[title] and looks_like_data(" ".join(first.cells)):
            doubt = "another table begins with numbers, and is not read"
            table.account.warnings.append(f"{other.account.where(first.line)}: {doubt}")
    return table


def _find_header(sheet: Sheet, known: Vocabulary) -> _Header:
    """The line and separator that give the most known names.

    numpy.savetxt writes its header as a comment, so one above the first numbers can serve.
    """
    lines = sheet.lines[:_HEADER_WITHIN]
    first = next((line for line in lines if looks_like_data(line.text)), lines[0])
    comments = [line for line in sheet.comments if line.number < first.number][-_HEADER_WITHIN:]
    plain, commented = (_best(sheet, choices, known, first) for choices in (lines, comments[::-1]))
    is_title = commented.fits and not plain.fits and commented.score > plain.score
    return commented if is_title or not plain.score else plain


def _best(sheet: Sheet, choices: Sequence[Line], known: Vocabulary, first: Line) -> _Header:
    best = _Header(0, first, "", False)
    for separator in [sheet.separator] if sheet.separator else SEPARATORS:
        width = len(split_line(first.text, separator))
        for line in choices:
            if separator in line.text or separator in (" ", sheet.separator):
                cells = split_line(_names_in(line.text), separator)[: MAX_COLUMNS + 1]
                header = _Header(_score(cells, known), line, separator, len(cells) == width)
                best = max(
                    best, header, key=lambda found: found.score + found.fits * bool(found.score)
                )
    return best


def _names_in(text: str) -> str:
    return _INTRODUCTION.sub(lambda match: re.sub(r"\S", " ", match[0]), text)


def _score(cells: list[str], known: Vocabulary) -> float:
    """Counts known names, then their share, since a title can use a few of the same words."""
    count = known(cells)
    numbers = sum(cell.lstrip("-−")[:1].isdigit() for cell in cells)
    # A row of data can hold a known name too: the irrep E.
    return 0 if count <= min(numbers, 1) else count + count / (len(cells) + 1)


def _with_index_names(sheet: Sheet) -> Sheet:
    """A printed DataFrame names its index on a second line, left of all other names."""
    for at, (upper, lower) in enumerate(itertools.pairwise(sheet.lines[:_HEADER_WITHIN])):
        names = lower.text.rstrip()
        is_beside = not upper.text[: len(names) + 1].strip(" ") and upper.text.strip()
        if is_beside and not sheet.separator and not any(map(is_number, names.split())):
            sheet.account.use(lower.number, HEADER)
            whole = Line(upper.number, names + upper.text[len(names) :])
            return replace(sheet, lines=[*sheet.lines[:at], whole, *sheet.lines[at + 2 :]])
    return sheet


class _Reader:
    def __init__(self, sheet: Sheet, header: _Header, known: Vocabulary) -> None:
        self.sheet, self.header, self.known = sheet, header, known
        self.account, self.separator = sheet.account, header.separator
        self.text = _names_in(header.line.text)
        self.names = split_line(self.text, self.separator)

    def table(self) -> Table:
        sheet, account, (line, text) = self.sheet, self.account, self.header.line
        if self.header.line in sheet.lines:
            start = sheet.lines.index(self.header.line) + 1
        else:
            start = sum(above.number < line for above in sheet.lines)
        for title in sheet.lines[:start]:
            account.set_aside(title.number, TITLE, title.text)
        account.reclaim(line, text, HEADER)
        rows = [row for row in sheet.rows(self.separator, start) if self._is_data(row)]
        units = self._pop_units(rows)
        names, rows = self._fitted(rows)
        if len(names) > MAX_COLUMNS:
            raise InputError(f"{account.where(line)}: more than the limit of {MAX_COLUMNS} columns")
        for row in rows:
            account.use(row.line, "rows of data")
        names = self._with_units(names, units)
        for at, name in enumerate(names):
            cells = [row.cells[at] for row in rows]
            if not name and any(cells) and not (at == 0 and _are_row_numbers(cells)):
                names[at] = f"column {at + 1}"
        account.close(lambda text: bool(rows) and self._is_like(text, rows[0]))
        return Table(
            account, account.where(line), names, rows, sheet.is_typeset, sheet.legacy_lines
        )

    def _is_data(self, row: Row) -> bool:
        """Sets aside the titles of sections, footers, and the header where it comes again."""
        filled = [cell for cell in row.cells if cell]
        text = " ".join(filled)
        if row.cells == self.names:
            self.account.set_aside(row.line, "the header again")
            return False
        if self.separator == " ":
            is_title = len(filled) > 1 and only_settings(text)
        else:
            is_alone = len(filled) == 1 and len(self.names) > min(row.width, 2)
            is_title = is_alone and _is_prose(text)
        if is_title:
            self.account.set_aside(row.line, TITLE, text)
            return False
        return True

    def _pop_units(self, rows: list[Row]) -> Row | None:
        """The row of units, which is the first or else a comment above it."""
        if rows and all(map(is_unit, rows[0].cells)):
            self.account.set_aside(rows[0].line, "a row of units", " ".join(rows[0].cells))
            return rows.pop(0)
        for line, text in self.sheet.comments:
            cells = split_line(text, self.separator)
            is_between = rows and self.header.line.number < line < rows[0].line
            if is_between and all(map(is_unit, cells)) and any(map(str.isalpha, text)):
                return Row(line, cells)
        return None

    def _with_units(self, names: list[str], units: Row | None) -> list[str]:
        # Between spaces, a short row does not show which columns it means, and stays a remark.
        if not units or (self.separator == " " and len(units.cells) != len(names)):
            return list(names)
        self.account.entries = [e for e in self.account.entries if e.first != units.line]
        self.account.use(units.line, "the units")
        return with_units(names, units.cells)

    def _fitted(self, rows: list[Row]) -> tuple[list[str], list[Row]]:
        """The names, and the rows with a cell for each."""
        if self.separator == " ":
            texts = dict(self.sheet.lines)
            choices = list(readings(self.text, [texts[row.line] for row in rows], self.known))
        else:
            # Empty names at the end stand above cells, which must not pass for too many.
            width = max([len(self.names), *(len(row.cells) for row in rows)])
            is_open = self.text.count(self.separator) + 1 >= width and self.separator == "\t"
            names = self.names + [""] * (width - len(self.names)) * is_open
            choices = [(names, [row.padded(len(names)).cells for row in rows])]
        for extra, (names, cells) in itertools.product((0, 1), choices):
            if all(len(row) == len(names) + extra for row in cells) and (
                not extra or self._are_row_names(rows, [row[0] for row in cells])
            ):
                fitted = [r._replace(cells=c) for r, c in zip(rows, cells, strict=True)]
                return [""] * extra + names, fitted
        names, cells = max(choices, key=lambda c: sum(len(row) == len(c[0]) for row in c[1]))
        line, count = next(
            (row.line, len(own))
            for row, own in zip(rows, cells, strict=True)
            if len(own) != len(names)
        )
        hint = '; quote a cell that holds commas, as in "0,0,1"' if self.separator == "," else ""
        raise InputError(
            f"{self.account.where(line)}: {count} cells, but the header on "
            f"{self.account.place(self.header.line.number)} has {len(names)}{hint}"
        )

    def _are_row_names(self, rows: list[Row], cells: list[str]) -> bool:
        """R's write.table gives the first column no place in the header."""
        texts = dict(self.sheet.lines)
        is_quoted = all(texts[row.line].lstrip().startswith('"') for row in rows)
        if len(set(cells)) < len(cells):
            return False
        if is_quoted and self.text.lstrip().startswith('"'):
            return True
        # Beside commas, one cell too many is more often a decimal comma.
        if self.separator == "," or (any(map(is_number, cells)) and not _are_row_numbers(cells)):
            return False
        doubt = "the header is one name short, so the first column is taken for the rows' names"
        if cells == [str(number) for number in range(1, len(cells) + 1)] and len(cells) > 1:
            self.account.notes.append(f"{self.account.source}: {doubt}.")
        else:
            self.account.warn(self.header.line.number, doubt)
        return True

    def _is_like(self, text: str, row: Row) -> bool:
        """Whether the text has its numbers where the row has, but for one that is damaged."""
        cells = split_line(text, self.separator)
        own = row.cells[len(row.cells) - len(cells) :] if self.separator == " " else row.cells
        if (
            "=" in text
            or not any(map(is_number, cells))
            or len(cells) < max(len(self.names) - 1, 2)
        ):
            return False
        pairs = itertools.zip_longest(cells, own, fillvalue="")
        differences = sum(is_number(first) != is_number(second) for first, second in pairs)
        return differences <= (self.separator != " " or sum(map(is_number, cells)) > 1)


def _is_prose(text: str) -> bool:
    """Rather than a row whose separators are wrong, or a spreadsheet's error."""
    numbers = sum(map(is_number, re.split(r"[\s,;]+", without_settings(text))))
    has_words = " " in text and re.search(r"[^\W\d_]{2}", text) and not text.startswith("#")
    return (
        bool(has_words or "=" in text)
        and numbers < 2
        and not (looks_like_data(text) or is_unit(text))
    )


def _are_row_numbers(cells: Sequence[str]) -> bool:
    return all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells)

"""Lines of cells: what the reader of each format of table hands on."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from fveft.errors import InputError
from fveft.inputs.files.account import COMMENT, MARKUP, Account

if TYPE_CHECKING:
    from _csv import Reader

SEPARATORS = ("\t", ";", "|", "&", ",", " ")

# In any language, a spreadsheet's error is in capitals and ends in ! or ?, but for "not available".
_ERROR_VALUE = (
    r"(?:[¡¿]?[A-ZÀ-ÞĀ-ſΑ-ΩА-Я][A-ZÀ-ÞĀ-ſΑ-ΩА-Я/0._]+[!?]|\w/\w|NV|N\.A\.|YOK|HIÁNYZIK"
    r"|GETTING_DATA|NENÍ_K_DISPOZICI)(?=[\"\s,;|]|$)|#+(?:[,;\t]|$)"
)
_COMMENT = re.compile(rf'\s*"?(?:#(?!{_ERROR_VALUE})|%|//)')
_TRAILING_COMMENT = re.compile(rf"\s#(?!{_ERROR_VALUE})(.*)")
# Rules in Markdown or plain text, Excel's hint, and the last line of a printed DataFrame.
_MARKUP = re.compile(
    r'[\s|+:=-]*[=-]{3}[\s|+:=-]*|[\s─-╿]+|"?sep=.?"?\s*|\[[0-9]+ rows x [0-9]+ columns\]\s*'
)
_END = "\0"  # never in a text file


class Line(NamedTuple):
    number: int
    text: str


class Row(NamedTuple):
    line: int
    cells: list[str]  # without the empty ones at the end
    width: int = 0  # with them

    def padded(self, count: int) -> "Row":
        return self._replace(cells=self.cells + [""] * (count - len(self.cells)))


@dataclass(frozen=True)
class Sheet:
    """The account holds what the format's reader set aside. The `lines` are still to be entered."""

    account: Account
    lines: list[Line]
    comments: list[Line]  # with blanks for their marks
    separator: str = ""  # if it is known
    is_typeset: bool = False  # so that a blank cell plainly means the one above
    is_hidden: bool = False
    legacy_lines: Sequence[int] = ()  # not in UTF-8

    def rows(self, separator: str, start: int = 0) -> Iterator[Row]:
        """The rows that have any content, from the line with this index on."""
        lines = self.lines[start:]
        reader = _reader([*(text for _, text in lines), _END], separator)
        while reader.line_num < len(lines):
            line, text = lines[reader.line_num]
            try:
                cells = next(reader)
            except csv.Error as error:
                raise InputError(f"{self.account.where(line)}: {error}") from None
            if reader.line_num > len(lines):
                raise InputError(f"{self.account.where(line)}: a quotation mark is never closed")
            comment = "#" in text and _TRAILING_COMMENT.search(text)
            if comment and (separator == " " or re.search(r"[0-9)]\s*$", text[: comment.start()])):
                self.account.set_aside(line, COMMENT, comment[1].strip('" '))
            if trimmed := _trimmed(cells):
                yield Row(line, trimmed, len(cells))


def sheet_of_lines(account: Account, numbered: Iterable[tuple[int, str]], known: str = "") -> Sheet:
    """Delimited text, whose separator may be `known`."""
    lines, comments = [], []
    for number, text in numbered:
        if comment := _COMMENT.match(text):
            comments.append(Line(number, " " * comment.end() + text[comment.end() :]))
            account.set_aside(number, COMMENT, comments[-1].text)
        elif _MARKUP.fullmatch(text) and text.strip():
            account.set_aside(number, MARKUP)
        elif text.strip(" \t,;"):
            lines.append(Line(number, text))
    return Sheet(account, lines, comments, known)


def sheet_of_cells(account: Account, rows: Iterable[tuple[int, Sequence[str]]]) -> Sheet:
    return sheet_of_lines(account, ((number, _joined(cells)) for number, cells in rows), "\t")


def split_line(line: str, separator: str) -> list[str]:
    return _trimmed(next(_reader([line[: csv.field_size_limit() - 2]], separator)))


def uncommented(line: str) -> str:
    return _TRAILING_COMMENT.sub("", line) if "#" in line else line


def _joined(cells: Sequence[str]) -> str:
    text = io.StringIO()
    flat = [" ".join(cell.splitlines()) for cell in cells]
    csv.writer(text, delimiter="\t", lineterminator="").writerow(flat)
    return text.getvalue() if any(cells) else ""


def _reader(lines: Iterable[str], separator: str) -> "Reader":
    if separator == " ":
        lines = (" ".join(uncommented(line).split()) for line in lines)
    elif separator == "|":
        lines = (line.strip().removeprefix("|") for line in lines)
    return csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells

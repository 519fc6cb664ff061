"""Delimited text: comments, separators and decimal marks."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from fveft.errors import InputError
from fveft.inputs.files.text import split_lines
from fveft.inputs.messages import quoted
from fveft.inputs.notation import plain_characters

if TYPE_CHECKING:
    from _csv import Reader

SEPARATORS = ("\t", ";", "|", "&", ",", " ")

_SPREADSHEET_ERROR = r"(?:N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|#+(?:[,;\t]|$))"
_COMMENT = re.compile(rf'\s*"?(?:#(?!{_SPREADSHEET_ERROR})|%|//|sep=.?"?\s*$)')
_NUMERAL = re.compile(r"[0-9.,]*[0-9][0-9.,]*")
_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}(?:\1[0-9]{3})*(?!\1)[.,][0-9]+")
# Lines that only rule a table in Markdown, LaTeX or plain text.
_RULE = re.compile(
    r"[\s|+:=-]*[=-]{3}[\s|+:=-]*|(?:\s*\\(?:hline|[a-z]+rule|(?:begin|end)\{.*))+\s*"
)
_END = "\0"  # never in a text file


class Row(NamedTuple):
    line: int
    cells: list[str]  # without the empty ones at the end
    width: int = 0  # with them

    def padded(self, count: int) -> "Row":
        return self._replace(cells=self.cells + [""] * (count - len(self.cells)))


@dataclass(frozen=True)
class TableFile:
    source: str
    lines: list[tuple[int, str]]  # without comments and blank lines
    comments: list[tuple[int, str]]
    legacy_lines: list[int]
    separator: str = ""  # if it is known

    def rows(self, separator: str, after_line: int = 0) -> Iterator[Row]:
        """The rows that have any content."""
        lines = [(number, text) for number, text in self.lines if number > after_line]
        reader = _reader([*(text for _, text in lines), _END], separator)
        while reader.line_num < len(lines):
            line = lines[reader.line_num][0]
            try:
                cells = next(reader)
            except csv.Error as error:
                raise InputError(f"{self.source}, line {line}: {error}") from None
            if reader.line_num > len(lines):
                raise InputError(f"{self.source}, line {line}: a quotation mark is never closed")
            if trimmed := _trimmed(cells):
                yield Row(line, trimmed, len(cells))


def table_of_text(source: str, text: str, first_line: int = 1) -> TableFile:
    split = split_lines(text)
    file = table_of_lines(source, split.lines, first_line=first_line)
    return replace(file, legacy_lines=split.legacy_lines)


def table_of_lines(
    source: str, all_lines: Iterable[str], separator: str = "", first_line: int = 1
) -> TableFile:
    lines, comments = [], []
    for number, line in enumerate(all_lines, first_line):
        if comment := _COMMENT.match(line):
            comments.append((number, line[comment.end() :]))
        elif line.strip(" \t,;") and not _RULE.fullmatch(line):
            lines.append((number, line))
    return TableFile(source, lines, comments, [], separator)


def split_line(line: str, separator: str) -> list[str]:
    return _trimmed(next(_reader([line[: csv.field_size_limit() - 2]], separator)))


def _reader(lines: Iterable[str], separator: str) -> "Reader":
    if separator == " ":
        uncommented = (re.sub(r"\s#.*", "", line) if "#" in line else line for line in lines)
        lines = (" ".join(line.split()) for line in uncommented)
    elif separator == "|":
        lines = (line.strip().removeprefix("|") for line in lines)
    elif separator == "&":
        lines = (re.sub(r"\$|\\\\.*", "", line).replace(r"\pm", "±") for line in lines)
    return csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


class DecimalMarks:
    """Reads commas and points as a table's other numbers show that they are meant.

    1,234 and 1.234 can each be a whole number with a thousands mark. If `cells` do not
    settle which, the `wider` table does.
    """

    def __init__(self, cells: Iterable[str], wider: "DecimalMarks | None" = None) -> None:
        self._seen: set[str] = {
            numeral[max(numeral.rfind("."), numeral.rfind(","))]
            for cell in cells
            for numeral in _NUMERAL.findall(cell)
            if not _THOUSANDS_OR_DECIMALS.fullmatch(numeral)
        } & {".", ","}
        if wider and not self._seen:
            self._seen = wider._seen

    @property
    def is_comma(self) -> bool:
        return "," in self._seen

    def plain(self, cell: str) -> str:
        """The cell with decimal points, and without thousands marks or a trailing comment."""
        joined = re.sub("(?<=[0-9])[\u00a0\u2009\u202f](?=[0-9]{3}(?![0-9]))", "", cell)
        return _NUMERAL.sub(self._numeral, plain_characters(re.split(r"\s#", joined)[0]))

    def _numeral(self, match: re.Match[str]) -> str:
        numeral = match[0]
        if grouped := _GROUPED.fullmatch(numeral):
            numeral = numeral.replace(grouped[1], "")
        elif _THOUSANDS_OR_DECIMALS.fullmatch(numeral):
            is_decimal = self._seen == {","} if "," in numeral else "," not in self._seen
            if not is_decimal:
                raise InputError(
                    f"the mark in {quoted(numeral)} could separate thousands or decimals; write "
                    "every number with a decimal point and no thousands mark"
                )
        return numeral.replace(",", ".") if numeral.count(",") == 1 else numeral

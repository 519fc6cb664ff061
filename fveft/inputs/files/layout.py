"""Where the numbers of a text table are, among its titles, headers, names and row numbers."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fveft.errors import InputError
from fveft.inputs.files.number_table import Wish
from fveft.inputs.files.table import SEPARATORS, Row, TableFile, split_line
from fveft.inputs.files.units import is_unit
from fveft.inputs.notation import plain_characters

# A cell that stands where a number should must be refused, not skipped like a name.
_NUMBER_LIKE = re.compile(r"[-+.,(]*[0-9][-+.,()0-9ed ]*|[-+]?(nan|inf(inity)?)|n/?a|null|#.+")
_NUMBER_OR_NAME = re.compile(r"[0-9]+[eEdD][0-9]+")  # such as 1E0
_WHOLE = re.compile(r"[-+]?[0-9]+")
_FRACTION = re.compile(r"[-+]?[0-9]+\.[0-9]+([eE][-+]?[0-9]+)?")  # settles most columns at once
INDEX_NAME = re.compile(
    r"(sample|index|boot(strap)?|jack(knife)?|bin|cfg|config)s?([ _](id|no|index))?|unnamed: 0|"
)
CENTRAL_NAME = re.compile(r"(central|mean|average|avg|full)([ _](value|estimate))?", re.IGNORECASE)
_FAR = 8.0  # σ from the other rows, at which a row of whole numbers is a header


@dataclass(frozen=True)
class Layout:
    separator: str
    rows: list[Row]  # those with numbers
    header: list[str]  # a name for each cell of a row, or none
    number_columns: list[int]
    name_columns: list[int]
    tags: list[str]  # what each of `name_columns` holds, if there are several
    remarks: list[str]

    def row_name(self, parts: Sequence[str]) -> str:
        return joined_name(self.tags, parts)


def find_layout(file: TableFile, wish: Wish) -> Layout:
    return _Finder(file, wish).layout()


class _Finder:
    def __init__(self, file: TableFile, wish: Wish) -> None:
        # Labels are names to expect, which tells them from numbers that look the same.
        self.file, self.square, self.labels = file, wish.square, set(wish.labels)
        # The last line of a triangle can be a single number.
        lines = [text for _, text in file.lines[-2 if wish.square else -1 :]]
        found = [_separator(text) for text in lines if re.search(r"[0-9]\W*$", text)]
        choices = [file.separator, _separator(lines[-1]), *found, " "]
        self.separator: str = next(filter(None, choices))
        if self.separator == "," and _is_one_column_with_decimal_commas(file, wish):
            self.separator = ";"
        self.rows = list(file.rows(self.separator))

    def layout(self) -> Layout:
        titles, stacked = self._pop_titles(), self._pop_stacked_header()
        counted = None if stacked else self._pop_numbers_as_header()
        rows = self._triangle_filled()
        if not rows:
            raise InputError(f"{self.file.source} has no rows of numbers")
        check_complete(rows, rows[0], self.file.source)
        width = max(len(row.cells) for row in rows)
        comments = [text for line, text in self.file.comments if line < rows[0].line]
        headers = [row.cells for row in [*titles, *filter(None, [counted])]]
        header = _names(headers or [split_line(c, self.separator) for c in comments])
        if stacked:
            header = self._stacked_names(stacked)
        elif headers and len(header) == width - 1:
            # The column of row names has no header: it is the last if that is text, else the first.
            header = ["", *header] if self._is_number(rows[0].cells[-1]) else [*header, ""]
        if width < len(header) <= rows[0].width:  # the last columns are empty
            width = len(header)
        header = header if len(header) == width else []
        rows = [row.padded(width) for row in rows]
        columns = list(zip(*(row.cells for row in rows), strict=True))
        leading = _leading_names(counted.cells) if counted else 0
        numbers, names = self._columns(columns, header, leading)
        tags = [row.cells[0] for row in stacked] or [header[at] for at in names if header]
        remarks = [*comments, *map(" ".join, headers)]
        return Layout(self.separator, rows, header, numbers, names, tags, remarks)

    def _is_number(self, cell: str) -> bool:
        is_label = cell in self.labels and not cell.isdigit()
        return not is_label and bool(_NUMBER_LIKE.fullmatch(plain_characters(cell).lower()))

    def _is_text(self, cells: Sequence[str]) -> bool:
        """Whether the cells are all names, where one that could be a number follows the rest."""
        if any(self._is_number(c) and not _NUMBER_OR_NAME.fullmatch(c) for c in cells):
            return False
        return any(cell and not self._is_number(cell) for cell in cells)

    def _pop_titles(self) -> list[Row]:
        width = len(self.rows[-1].cells) if self.rows else 0
        if self.square and len(self.rows) > 1 and len(self.rows[-2].cells) != width:
            width = 0  # a triangle, whose rows are all of different lengths

        def is_title(row: Row) -> bool:
            cells = row.cells
            if self._is_text(cells) or self._is_number(cells[0]):
                return self._is_text(cells)
            is_short = max(len(cells), row.width - 1) < width or len(cells) <= width / 2
            is_prose = is_short or (len(cells) > width and not self._is_number(cells[-1]))
            return is_prose and 2 * sum(map(self._is_number, cells)) <= len(cells)

        is_stacked = self._stacked_height()
        titles = [] if is_stacked else list(itertools.takewhile(is_title, self.rows))
        del self.rows[: len(titles)]
        return titles

    def _stacked_height(self) -> int:
        """The rows of a header that pandas writes for a MultiIndex, one for each of its levels."""
        block = list(itertools.takewhile(_is_tagged_or_blank, self.rows[:9]))
        full = [row for row in block if len(row.cells) == len(self.rows[-1].cells)]
        has_text = any(self._is_text(row.cells[-2:]) for row in full)
        has_numbers = any(_WHOLE.fullmatch(row.cells[-1]) for row in full)
        tags = [row.cells[0] for row in full]
        if len(full) < 2 or block[: len(full)] != full or len(block) == len(self.rows):
            return 0
        if len(block) > len(full) and block[len(full)].cells == tags:
            return len(full) + 1
        # Else a plain header and a first row of whole numbers would pass for one.
        is_indexed = self._is_number(self.rows[-1].cells[0]) and not any(
            map(CENTRAL_NAME.fullmatch, tags)
        )
        is_marked = not any(tags) or (is_indexed and not self.square)
        return len(full) if has_text and has_numbers and is_marked else 0

    def _pop_stacked_header(self) -> list[Row]:
        height = self._stacked_height()
        stacked, self.rows = self.rows[:height], self.rows[height:]
        return [row for row in stacked if len(row.cells) == len(stacked[0].cells)]

    def _stacked_names(self, stacked: list[Row]) -> list[str]:
        tags, *columns = zip(*(row.cells for row in stacked), strict=True)
        return ["", *(joined_name(tags, cells) if any(cells) else "" for cells in columns)]

    def _pop_numbers_as_header(self) -> Row | None:
        """The first row, if it is 0, 1, 2… or other whole numbers that cannot be data."""
        if len(self.rows) < 2:
            return None
        corner = _leading_names(self.rows[0].cells)
        cells, rest = self.rows[0].cells[corner:], self.rows[1:]
        if not cells or not all(map(_WHOLE.fullmatch, cells)):
            return None
        if self.square:
            # The first row of a lower triangle is a single number too.
            is_full = len(self.rows[0].cells) >= len(rest[-1].cells) - (not corner)
            is_tip = len(self.rows[0].cells) == 1 < len(rest[0].cells) and cells != ["0"]
            is_header = len(rest) == len(cells) and is_full and not is_tip
        else:
            has_fractions = not all(
                map(_WHOLE.fullmatch, rest[0].cells[corner:] + rest[-1].cells[corner:])
            )
            is_short = len(cells) == len(rest[0].cells) - 1 > 1  # above a column of row numbers
            is_header = (
                _counts(cells, 0)
                or (_counts(cells, 1) and (corner > 0 or has_fractions or is_short))
                or (has_fractions and (set(cells) == self.labels or _is_far(cells, rest)))
            )
        return self.rows.pop(0) if is_header else None

    def _triangle_filled(self) -> list[Row]:
        """A triangle's rows with empty cells in place of the other half."""
        steps = set(np.diff([len(row.cells) for row in self.rows]).tolist())
        if not self.square or steps not in ({1}, {-1}):
            return self.rows
        width = max(len(row.cells) for row in self.rows)
        at = width if steps == {1} else width - len(self.rows)
        return [
            Row(line, [*cells[:at], *[""] * (width - len(cells)), *cells[at:]], width)
            for line, cells, _ in self.rows
        ]

    def _columns(
        self, columns: list[tuple[str, ...]], header: list[str], leading: int
    ) -> tuple[list[int], list[int]]:
        """Those of numbers and those of names. Row numbers and empty columns are neither."""
        height = len(columns[0])
        filled = [
            at
            for at, cells in enumerate(columns)
            if any(cells) or (header and (header[at] in self.labels or header[at].isdigit()))
        ]
        names = [
            at
            for at in filled
            if (not _FRACTION.fullmatch(columns[at][0]) or columns[at][0] in self.labels)
            and (
                self._is_text(columns[at])
                or (CENTRAL_NAME.fullmatch(columns[at][0]) and _whole(columns[at][1:]))
            )
        ]
        numbers = [at for at in filled if at not in names]
        # Whole numbers before a column of text are parts of a name, as in 1,A2,0.
        run = list(itertools.takewhile(lambda at: at in names or _whole(columns[at]), filled))
        last = max(set(run) & set(names), default=0) if len(run) < len(filled) else 0
        leading = max(leading * (leading > 1), last + 2 if last > filled[0] else 0)
        parts = [at for at in numbers if at < leading and at in run]
        if self.square and len(numbers) > height and _whole(columns[numbers[0]]):
            parts = [at for at in numbers[: len(numbers) - height] if at in run]
        elif self.square:
            parts = []
        elif set(columns[filled[0]]) == self.labels and len(numbers) > 1:
            parts = sorted({*parts, filled[0]} - set(names))
        numbers = [at for at in numbers if at not in parts]
        if not self.square and len(numbers) > (1 if header or height > 1 else 2):
            suspects = numbers if header else numbers[:1]
            indices = {at for at in suspects if _is_index(columns, header, at, filled[0])}
            numbers = [at for at in numbers if at not in indices]
        if not numbers:
            raise InputError(f"{self.file.source} has no columns of numbers")
        return numbers, sorted(names + parts)


def check_complete(rows: Sequence[Row], first: Row, source: str) -> None:
    for row in rows:
        if row.width < len(first.cells) or len(row.cells) > first.width:
            raise InputError(
                f"{source}, line {row.line}: {len(row.cells)} cells, but line {first.line} has "
                f"{len(first.cells)}; every row must be complete"
            )


def _separator(line: str) -> str | None:
    """Tabs and semicolons come first, since their tables may have decimal commas."""
    line = re.sub(r"\s#.*", "", line[:10_000]).strip()
    if re.search(r",\s*\t", line):
        return ","
    return next((mark for mark in SEPARATORS if len(split_line(line, mark)) > 1), None)


def _is_one_column_with_decimal_commas(file: TableFile, wish: Wish) -> bool:
    """Lines such as 22,15 could also be two whole numbers, or a row number and one."""
    lines = [text.strip() for _, text in file.lines]
    matches = [re.fullmatch(r"([-+−]?[0-9]+),[0-9]+([eE][-+]?[0-9]+)?", line) for line in lines]
    wholes = [match[1] for match in itertools.takewhile(bool, reversed(matches)) if match][::-1]
    above = lines[: len(lines) - len(wholes)]
    if not wholes or (above and re.search(r",|^[-+−0-9]*\.[0-9]+$", above[-1])):
        return False
    if wish.square:
        return len(wholes) == 1
    is_index = len(wholes) > 2 and (_counts(wholes, 0) or _counts(wholes, 1))
    return not is_index and (wish.quantities == 1 or (bool(above) and wish.quantities != 2))


def _names(headers: list[list[str]]) -> list[str]:
    """The last header row, joined to a row of units below it."""
    if len(headers) > 1 and all(map(is_unit, headers[-1])):
        pairs = itertools.zip_longest(*headers[-2:], fillvalue="")
        return [f"{name} ({unit})" if unit.strip("-") else name for name, unit in pairs]
    return headers[-1] if headers else []


def joined_name(tags: Sequence[str], cells: Sequence[str]) -> str:
    """A name of several parts, as psq=1/irrep=A2."""
    if len(cells) < 2 or len(tags) != len(cells) or not all(tags):
        return "/".join(cells)
    return "/".join(f"{tag}={cell}" for tag, cell in zip(tags, cells, strict=True))


def _is_tagged_or_blank(row: Row) -> bool:
    """Whether the row starts with no number, and holds no decimal fraction."""
    is_fraction = (re.fullmatch(r"[-+−]?[0-9]*[.,][0-9]+(e.*)?", cell) for cell in row.cells)
    return not _NUMBER_LIKE.fullmatch(row.cells[0].lower()) and not any(is_fraction)


def _leading_names(cells: Sequence[str]) -> int:
    return len(list(itertools.takewhile(lambda c: not _NUMBER_LIKE.fullmatch(c.lower()), cells)))


def _counts(cells: Sequence[str], start: int) -> bool:
    return all(cell == str(number) for number, cell in enumerate(cells, start))


def _is_far(cells: list[str], rest: list[Row]) -> bool:
    try:
        others = np.array([row.cells[-len(cells) :] for row in rest[:50]], dtype=float)
    except ValueError:
        return False
    with np.errstate(all="ignore"):
        distances = abs(np.array(cells, dtype=float) - others.mean(axis=0)) / others.std(axis=0)
    return len(others) > 4 and bool((distances > _FAR).any())


def _whole(cells: Sequence[str]) -> list[float]:
    """The cells' numbers if all are whole, and otherwise none."""
    numbers = []
    for cell in cells:
        if not re.fullmatch(r"[-+]?[0-9]+([.,][0-9]*)?([eE]\+?[0-9]{1,2})?", cell):
            return []
        numbers.append(float(cell.replace(",", ".")))
        if not numbers[-1].is_integer():
            return []
    return numbers


def _is_index(columns: list[tuple[str, ...]], header: list[str], at: int, first: int) -> bool:
    is_named = bool(header and INDEX_NAME.fullmatch(header[at].lower()))
    numbers = _whole(columns[at]) if is_named or at == first else []
    counts = any(numbers == list(range(start, start + len(numbers))) for start in (0, 1))
    return bool(numbers) and (counts or is_named)

"""Where the numbers of a text table are, among its titles, headers, names and row numbers."""

import itertools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fveft.errors import InputError
from fveft.inputs.files.account import ASIDE, HEADER, TITLE, Account
from fveft.inputs.files.number_table import Wish
from fveft.inputs.files.sheet import SEPARATORS, Row, Sheet, split_line
from fveft.inputs.files.spaced import split_names
from fveft.inputs.files.units import is_unit, with_units
from fveft.inputs.messages import quoted
from fveft.inputs.notation import plain_characters

# A cell that stands where a number should must be refused, not skipped like a name.
_NUMBER_LIKE = re.compile(
    r"[-+.,(]*[0-9][-+.,()0-9ed ]*|[-+]?[0-9]+\.[0-9]\S*|[-+]?(nan|inf(inity)?)|n/?a|null|#.+"
)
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

    def row_name(self, parts: Sequence[str]) -> str:
        return joined_name(self.tags, parts)


def find_layout(sheet: Sheet, wish: Wish, rows_beyond: Callable[[], int]) -> Layout:
    """Enters all but the rows of numbers in the account. The sheet may be the head of a file."""
    return _Finder(sheet, wish).layout(rows_beyond)


class _Finder:
    def __init__(self, sheet: Sheet, wish: Wish) -> None:
        # Labels are names to expect, which tells them from numbers that look the same.
        self.sheet, self.square, self.labels = sheet, wish.square, set(wish.labels)
        # The last line of a triangle can be a single number.
        lines = [text for _, text in sheet.lines[-2 if wish.square else -1 :]]
        found = [_separator(text) for text in lines if re.search(r"[0-9]\W*$", text)]
        choices = [sheet.separator, _separator(lines[-1]), *found, " "]
        self.separator: str = next(filter(None, choices))
        if self.separator == "," and _is_one_column_with_decimal_commas(sheet, wish):
            self.separator = ";"
        self.account, self.rows = sheet.account, list(sheet.rows(self.separator))

    def layout(self, rows_beyond: Callable[[], int]) -> Layout:
        titles = self._pop_titles()
        if self._pop_counts(rows_beyond):
            titles += self._pop_titles()
        stacked = self._pop_stacked_header()
        counted = None if stacked else self._pop_numbers_as_header()
        rows = self._triangle_filled()
        if not rows:
            raise InputError(f"{self.account.source} has no rows of numbers")
        check_complete(rows, rows[0], self.account)
        titles += filter(None, [counted])
        for title in titles:
            self.account.set_aside(title.line, TITLE, " ".join(title.cells))
        header = self._stacked_names(stacked) if stacked else self._header(titles, rows)
        width = max(len(header), *(len(row.cells) for row in rows))
        rows = [row.padded(width) for row in rows]
        columns = list(zip(*(row.cells for row in rows), strict=True))
        leading = _leading_names(counted.cells) if counted else 0
        numbers, names = self._columns(columns, header, leading)
        fates = dict.fromkeys(numbers, "numbers") | dict.fromkeys(names, "the rows' names")
        for fate, run in itertools.groupby(range(width), fates.get):
            first, *rest = (at + 1 for at in run)
            if fate or any(columns[first - 1]):
                place = f"columns {first}–{rest[-1]}" if rest else f"column {first}"
                self.account.parts[place] = fate or ASIDE + "row numbers"
        tags = [row.cells[0] for row in stacked] or [header[at] for at in names if header]
        return Layout(self.separator, rows, header, numbers, names, tags)

    def _header(self, titles: list[Row], rows: list[Row]) -> list[str]:
        """The names on the last title, or else on a comment, if there is one for each column."""
        width = max(len(row.cells) for row in rows)
        lines = [(row.line, " ".join(row.cells), row.cells) for row in titles] or [
            (line, text, split_line(text, self.separator))
            for line, text in self.sheet.comments
            if line < rows[0].line and re.search(r"\w", text)
        ]
        units = lines.pop() if len(lines) > 1 and all(map(is_unit, lines[-1][2])) else None
        for line, text, cells in lines[::-1][: 1 if titles else None]:
            # An earlier comment is more often prose, unless it names the levels.
            is_likely = line == lines[-1][0] or self.labels & set(cells)
            if not is_likely or (not titles and any(map(_FRACTION.fullmatch, cells))):
                continue
            names = split_names(text) if self.separator == " " and len(cells) > width else cells
            names = with_units(names, units[2]) if units else names
            if len(names) == width - 1 and titles:
                # The rows' names have no header: they are last if that is text, else first.
                names = ["", *names] if self._is_number(rows[0].cells[-1]) else [*names, ""]
            if width <= len(names) <= max(width, rows[0].width):  # the last columns can be empty
                self.account.reclaim(line, text, HEADER)
                if units:
                    self.account.reclaim(units[0], units[1], "the units")
                return names
        return []

    def _pop_counts(self, rows_beyond: Callable[[], int]) -> bool:
        """Many programs first write how many rows of numbers follow."""
        lines = list(itertools.takewhile(lambda row: _are_counts(row.cells), self.rows[:3]))
        rest = self.rows[len(lines) :]
        if not lines or not rest or _whole(rest[-1].cells) or _is_counter(lines[0].cells):
            return False
        count = sum(any(map(self._is_number, row.cells)) for row in rest) + rows_beyond()
        stated = {int(cell) for row in lines for cell in " ".join(row.cells).split()}
        # Samples may be counted without the central value.
        fitting = {count} & {len(rest[-1].cells)} if self.square else {count, count - 1}
        if not stated & fitting - {0, 1} or set(lines[0].cells) == self.labels:
            return False
        del self.rows[: len(lines)]
        for row in lines:
            self.account.set_aside(row.line, "counts")
        doubt = f"skipped as a line of counts, since {count} rows follow; delete it to be sure"
        self.account.warn(lines[0].line, doubt)
        return True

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
        for row in stacked:
            self.account.use(row.line, HEADER)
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
                or (has_fractions and set(cells) == self.labels)
            )
            if not is_header and has_fractions and _is_far(cells, rest):
                is_header = True
                self.account.warn(
                    self.rows[0].line,
                    f"{quoted(' '.join(cells))} is far from the other rows, so it is taken for a "
                    "header; if it counts the samples, some are missing",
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
            raise InputError(f"{self.account.source} has no columns of numbers")
        return numbers, sorted(names + parts)


def check_complete(rows: Sequence[Row], first: Row, account: Account) -> None:
    for row in rows:
        if row.width < len(first.cells) or len(row.cells) > first.width:
            raise InputError(
                f"{account.where(row.line)}: {len(row.cells)} cells, but "
                f"{account.place(first.line)} has {len(first.cells)}; every row must be complete"
            )


def _separator(line: str) -> str | None:
    """Tabs and semicolons come first, since their tables may have decimal commas."""
    line = re.sub(r"\s#.*", "", line[:10_000]).strip()
    line = re.sub(r"^\[[0-9]+,\]", "", line)  # R's number of a row
    if re.search(r",\s*\t", line):
        return ","
    return next((mark for mark in SEPARATORS if len(split_line(line, mark)) > 1), None)


def _is_one_column_with_decimal_commas(sheet: Sheet, wish: Wish) -> bool:
    """Lines such as 22,15 could also be two whole numbers, or a row number and one."""
    lines = [text.strip() for _, text in sheet.lines]
    matches = [re.fullmatch(r"([-+−]?[0-9]+),[0-9]+([eE][-+]?[0-9]+)?", line) for line in lines]
    wholes = [match[1] for match in itertools.takewhile(bool, reversed(matches)) if match][::-1]
    above = lines[: len(lines) - len(wholes)]
    if not wholes or (above and re.search(r",|^[-+−0-9]*\.[0-9]+$", above[-1])):
        return False
    if wish.square:
        return len(wholes) == 1
    is_index = len(wholes) > 2 and _is_counter(wholes)
    return not is_index and (wish.quantities == 1 or (bool(above) and wish.quantities != 2))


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


def _is_counter(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and (_counts(cells, 0) or _counts(cells, 1))


def _are_counts(cells: Sequence[str]) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,9}( +[0-9]{1,9}){0,4}", " ".join(cells)))


def _is_far(cells: list[str], rest: list[Row]) -> bool:
    try:
        others = np.array([row.cells[-len(cells) :] for row in rest[:50]], dtype=float)
    except ValueError:
        return False
    if others.shape[1] != len(cells):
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

"""Tables whose cells are parted by spaces, and may hold spaces too."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from fveft.inputs.files.sheet import uncommented
from fveft.inputs.files.units import is_unit

_PLAIN = re.compile(r'"[^"]*"|\S+')
_BRACKETED = re.compile(r'"[^"]*"|(?:\([^()]*\)|\[[^\[\]]*\]|\S)+')
_BETWEEN_GAPS = re.compile(r"\S+(?: \S+)*")
_PLUS_MINUS = "±", "+/-", "+-"


class _Word(NamedTuple):
    start: int
    end: int
    text: str


def readings(
    header: str, lines: Sequence[str], known: Callable[[Sequence[str]], int]
) -> Iterator[tuple[list[str], list[list[str]]]]:
    """The ways to split the header and the lines into names and cells, the likeliest first."""
    header, *lines = (uncommented(line).expandtabs() for line in (header, *lines))
    headers = [_words(header, _BETWEEN_GAPS), _joined(header, _continues_name)]
    if len(headers[0]) < 2:
        del headers[0]
    headers.sort(key=lambda names: -known(_texts(names)))
    joined = [_joined(line, _continues_number) for line in lines]
    splits = [joined, *([_words(line, way) for line in lines] for way in (_BETWEEN_GAPS, _PLAIN))]
    for names in headers:
        for rows in splits:
            yield _texts(names), list(map(_texts, rows))
        if aligned := _aligned(names, joined):
            yield ["", *_texts(names)], aligned


def split_names(header: str) -> list[str]:
    return _texts(_joined(uncommented(header), _continues_name))


def _words(line: str, pattern: re.Pattern[str]) -> list[_Word]:
    return [_Word(*match.span(), match[0].strip('"')) for match in pattern.finditer(line)]


def _texts(words: Sequence[_Word]) -> list[str]:
    return [word.text for word in words]


def _joined(line: str, continues: Callable[[str, str], bool]) -> list[_Word]:
    cells: list[_Word] = []
    for word in _words(line, _BRACKETED):
        if cells and continues(cells[-1].text, word.text):
            cells[-1] = _Word(cells[-1].start, word.end, f"{cells[-1].text} {word.text}")
        else:
            cells.append(word)
    return cells


def _is_a_unit(word: str) -> bool:
    return is_unit(word) and any(map(str.isalpha, word))


def _continues_name(name: str, word: str) -> bool:
    return word.startswith(("(", "[")) or (_is_a_unit(word) and word != "lattice")


def _continues_number(cell: str, word: str) -> bool:
    if cell.endswith(_PLUS_MINUS) or word.startswith(_PLUS_MINUS):
        return True
    # After a whole number, (0,1) is a cell of its own and no error with a decimal comma.
    is_error = re.match(r"\([0-9.,]+\)" if "," in cell else r"\([0-9.]+\)", word)
    return bool(re.match(r"[-+−]?[0-9.]", cell) and (is_error or _is_a_unit(word)))


def _aligned(names: Sequence[_Word], rows: Sequence[Sequence[_Word]]) -> list[list[str]]:
    """Each word in the column of the one name above it. The first column is left of all names."""
    table = []
    for row in rows:
        cells = [""] * (len(names) + 1)
        for word in row:
            above = [
                at for at, n in enumerate(names, 1) if n.start < word.end and word.start < n.end
            ]
            if word.end > names[0].start and (len(above) != 1 or cells[above[0]]):
                return []
            at = above[0] if above else 0
            cells[at] = f"{cells[at]} {word.text}".strip()
        table.append(cells)
    return table

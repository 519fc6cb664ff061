"""Arrays as NumPy, MATLAB, Julia and Mathematica print them."""

import re

from fveft.errors import InputError
from fveft.inputs.files.account import COMMENT, MARKUP, Account
from fveft.inputs.files.sheet import Sheet, sheet_of_cells
from fveft.inputs.files.text import HEAD
from fveft.inputs.messages import quoted

_COMMENT = re.compile(r'("[^"\n]*")|\(\*((?s:.*?))\*\)|(?:#|%|//)(.*)')
_START = re.compile(r'\s*(?:\w+ *:?=\s*)?(?:[\w.]+\()?(?=[\[{][\s\[{]*[-+−."0-9nNA])')
_END = re.compile(r"(?<=[\]}])(, *dtype=[\w.]+)?[);\s]*$")
_INNERMOST = re.compile(r"[\[{]([^\[\]{}]*)[\]}]")
_CELL = re.compile(r'"([^"]*)"|([^\s,]+)')
_AROUND = re.compile(r"Around\[([^,\[\]]+), *([^,\[\]]+)\]")


def is_printed(text: str) -> bool:
    return bool(_START.match(_bare(text[:HEAD])) and _END.search(_bare(text)[-HEAD:]))


def read_printed(text: str, source: str) -> Sheet:
    account = Account(source)
    for comment in _COMMENT.finditer(text):
        if not comment[1]:
            words = (comment[2] or comment[3] or "").split("\n")
            for line, part in enumerate(words, _line_at(text, comment.start())):
                account.set_aside(line, COMMENT, part)
    bare = _AROUND.sub(r"\1±\2", _bare(text))
    if "..." in bare or "…" in bare or "<<" in bare:
        raise InputError(f"{source} is a printed array with '...' for some numbers; save them all")
    start, end = _START.match(bare), _END.search(bare)
    if not start or not end:
        raise InputError(f"{source} is a printed array whose brackets do not close")
    rows, at = [], start.end()
    line = _line_at(bare, at)
    account.set_aside(_line_at(bare, len(bare) - len(bare.lstrip())), MARKUP)
    for group in [*_INNERMOST.finditer(bare, at, end.start()), None]:
        between = bare[at : group.start() if group else end.start()]
        if stray := between.strip("[]{}, \t\n"):
            raise InputError(f"{account.where(line)}: {quoted(stray)} is in no row of the array")
        if group:
            line, at = line + between.count("\n"), group.end()
            for row in group[1].split(";"):
                rows.append((line + row[: len(row) - len(row.lstrip())].count("\n"), _cells(row)))
                line += row.count("\n")
    return sheet_of_cells(account, rows)


def _bare(text: str) -> str:
    """Without comments, but with every line in its place."""
    return _COMMENT.sub(lambda match: match[1] or "\n" * match[0].count("\n"), text)


def _line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _cells(row: str) -> list[str]:
    # Mathematica marks a number's precision with a backtick, and its exponent with *^.
    row = re.sub(r"`+[0-9.]*", "", row).replace("*^", "e")
    return [name or number for name, number in _CELL.findall(row)]

"""The reader for a file of tables, chosen by the file's signature."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from fveft.errors import InputError
from fveft.inputs.files import json_text, printed
from fveft.inputs.files.account import ASIDE, Account
from fveft.inputs.files.content import Content
from fveft.inputs.files.sheet import Sheet, sheet_of_lines
from fveft.inputs.files.text import HEAD, decode, split_lines
from fveft.inputs.messages import listed, quoted

Vocabulary = Callable[[Sequence[str]], int]  # how many of these names are those of columns

_LATEX_TABLE = re.compile(r"^[^%#\n]*\\begin\s*\{(tabular|longtable|array|\w*matrix)", re.MULTILINE)


def read_sheets(content: Content, known: Vocabulary) -> dict[str, Sheet]:
    """The tables of a workbook or of text, by title."""
    if content.kind == "workbook":
        from fveft.inputs.files.workbook import read_workbook  # openpyxl is slow to import

        return read_workbook(content)
    if content.kind != "text":
        raise InputError(
            f"{content.path} holds arrays ({content.kind}), but a table or a workbook is expected; "
            "give samples as `samples`, beside a table of the levels' channels, frames and irreps"
        )
    text, source = decode(content), str(content.path)
    return marked_up_sheets(text, source, known) or {"": delimited_sheet(text, Account(source))}


def marked_up_sheets(text: str, source: str, known: Vocabulary) -> dict[str, Sheet]:
    """The tables of text that has a syntax of its own, and none of delimited text."""
    if (value := json_text.parse(text, source)) is not None:
        return json_text.sheets_of(value, source, known)
    if printed.is_printed(text):
        return {"": printed.read_printed(text, source)}
    if _is_latex(text):
        from fveft.inputs.files.latex import read_latex  # pylatexenc is slow to import

        split = split_lines(text)
        sheets = read_latex("\n".join(split.lines), source)
        return {name: replace(s, legacy_lines=split.legacy_lines) for name, s in sheets.items()}
    return {}


def delimited_sheet(text: str, account: Account, first_line: int = 1) -> Sheet:
    split = split_lines(text)
    sheet = sheet_of_lines(account, enumerate(split.lines, first_line))
    return replace(sheet, legacy_lines=split.legacy_lines)


def candidates(sheets: dict[str, Sheet], wanted: str, source: object, key: str) -> dict[str, Sheet]:
    """The sheet that the config's `key` names, or else those that hold anything in plain view."""
    if wanted and list(sheets) == [""]:
        raise InputError(f"`{key}` is given, but {source} is no workbook")
    if wanted and wanted not in sheets:
        raise InputError(f"{source} has no sheet {quoted(wanted)}; it has {listed(sheets)}")
    found = {
        title: sheet
        for title, sheet in sheets.items()
        if sheet.lines and (title == wanted if wanted else not sheet.is_hidden)
    }
    if not found:
        raise InputError(f"{source} is empty")
    for title, sheet in found.items():
        others = (other for other in sheets if other != title and sheets[other].lines)
        sheet.account.parts |= {f"sheet {quoted(o)}": ASIDE + "another table" for o in others}
    return found


def _is_latex(text: str) -> bool:
    if "\\" not in text and "$" not in text:
        return False
    if _LATEX_TABLE.search(text):
        return True
    lines = [line for line in text[:HEAD].split("\n") if re.match(r"\s*[^\s%#]", line)]
    rows = [line for line in lines if "&" in line]
    return any(re.search(r"&.*\\\\", row) for row in rows) or (
        2 * len(rows) > len(lines) and not any(mark in rows[-1] for mark in '";')
    )

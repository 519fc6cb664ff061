"""What became of each line and column of a file: used, or set aside for a named reason."""

import itertools
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import NamedTuple

from fveft.errors import InputError
from fveft.inputs.files.settings import without_settings
from fveft.inputs.messages import quoted
from fveft.inputs.notation import Measurement, parse_measurement

COMMENT, TITLE, MARKUP, HEADER = "a comment", "a title", "markup", "the header"
ASIDE = "set aside: "  # begins the fate of what is not used
_MANY = 30  # parts of one fate, which then share a row

_LISTENERS: ContextVar[tuple[dict[str, "Account"], ...]] = ContextVar("listeners", default=())


class Entry(NamedTuple):
    first: int
    last: int
    fate: str
    text: str | None = None  # of what was set aside


@dataclass(eq=False)
class Account:
    source: str
    unit: str = "line"  # what the entries count
    entries: list[Entry] = field(default_factory=list)
    parts: dict[str, str] = field(default_factory=dict)  # the fates of columns, sheets, datasets
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def place(self, first: int, last: int | None = None) -> str:
        if not first:  # of what stands on no line
            return "the top"
        return f"{self.unit} {first}" if last in (None, first) else f"{self.unit}s {first}–{last}"

    def where(self, line: int) -> str:
        return f"{self.source}, {self.place(line)}" if line else self.source

    def use(self, line: int, purpose: str, last: int | None = None) -> None:
        self.entries.append(Entry(line, last or line, purpose))

    def set_aside(self, line: int, reason: str, text: str = "") -> None:
        self.entries.append(Entry(line, line, reason, text.strip()))

    def reclaim(self, line: int, text: str, purpose: str) -> None:
        """Use a line, which may have been set aside before."""
        self.entries = [e for e in self.entries if (e.first, e.text) != (line, text.strip())]
        self.use(line, purpose)

    def warn(self, line: int, doubt: str) -> None:
        self.warnings.append(f"{self.where(line)}: {doubt}")

    @property
    def remarks(self) -> list[Entry]:
        """The words that were set aside, in the order of the file."""
        found = (entry for entry in self.entries if entry.text and entry.fate != MARKUP)
        return sorted(found, key=lambda entry: entry.first)

    def close(self, is_row: Callable[[str], bool] = lambda text: False) -> None:
        """Warn of what was set aside and looks like data. `is_row` knows the table's own shape."""
        on_lines = (entry for entry in self.remarks if entry.first)
        lost = [e for e in on_lines if e.text and (looks_like_data(e.text) or is_row(e.text))]
        if lost:
            more = f", and so are {len(lost) - 1} more" if len(lost) > 1 else ""
            self.warn(
                lost[0].first,
                f"skipped as {lost[0].fate}{more}, though {quoted(lost[0].text)} looks like data; "
                "make it a row, or delete it",
            )
        for accounts in _LISTENERS.get():
            # One file can serve twice, as for energies and for masses.
            before = accounts.get(self.source, self).parts
            self.parts |= {p: fate for p, fate in before.items() if not fate.startswith(ASIDE)}
            accounts[self.source] = self

    def records(self) -> list[dict[str, str]]:
        """For a table in which neighbouring lines of one fate share a row."""
        records = []
        ordered = sorted(self.entries, key=lambda entry: entry.first)
        for (fate, text), run in itertools.groupby(ordered, key=lambda entry: entry[2:]):
            entries = list(run)
            place = self.place(entries[0].first, max(entry.last for entry in entries))
            fate = fate if text is None else ASIDE + fate
            records.append({"part": place, "fate": fate, "text": quoted(text) if text else ""})
        for fate in dict.fromkeys(self.parts.values()):
            parts = [part for part in self.parts if self.parts[part] == fate]
            parts = [f"{parts[0]} and {len(parts) - 1} more"] if len(parts) > _MANY else parts
            records += [{"part": part, "fate": fate, "text": ""} for part in parts]
        return records


@contextmanager
def collected_accounts() -> Iterator[dict[str, Account]]:
    """The accounts of all files that are read inside, by source."""
    accounts: dict[str, Account] = {}
    token = _LISTENERS.set((*_LISTENERS.get(), accounts))
    try:
        yield accounts
    finally:
        _LISTENERS.reset(token)


def is_number(word: str) -> bool:
    return _measurement(word) is not None


def looks_like_data(text: str) -> bool:
    """Numbers alone, two in a row, or one with an error. `name = number` is a setting instead."""
    plain = re.sub(r"\s*(±|\+/?-)\s*", "±", without_settings(text))
    kinds = ""
    for word in re.findall(r"[^\s,;|&\"]+", re.sub(r"[=:≈~]\s*\S+", " _ ", plain)):
        number = _measurement(word)
        kinds += "w" if number is None else "e" if number.error else "f" if "." in word else "i"
    return bool(re.search("e|f[if]|if|^(f|i+)$", kinds))


def _measurement(word: str) -> Measurement | None:
    try:
        return parse_measurement(word.replace(",", ".")) if re.search("[0-9]", word) else None
    except InputError:
        return None

"""Results as tables in a notebook and in pandas."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


class Tabular:
    """A mixin for results that define `records`. Their `notes` and `warnings` show below."""

    def records(self) -> Sequence[Mapping[str, Any]]:
        """A mapping of column names to plain values for each row."""
        raise NotImplementedError

    def to_dataframe(self) -> "pd.DataFrame":
        import pandas as pd  # slow to import

        return pd.DataFrame([dict(record) for record in self.records()])

    def _repr_html_(self) -> str:
        records = self.records()
        names = list(dict.fromkeys(name for record in records for name in record))
        body = "".join(_row("td", (record.get(name) for name in names)) for record in records)
        notes = [f"<p>{escape(note)}</p>" for note in getattr(self, "notes", ())]
        notes += [f"<p><b>Warning:</b> {escape(w)}</p>" for w in getattr(self, "warnings", ())]
        table = f"<table><thead>{_row('th', names)}</thead><tbody>{body}</tbody></table>"
        # The classes keep MathJax from typesetting the $ of a user's label.
        return f'<div class="tex2jax_ignore mathjax_ignore">{table}{"".join(notes)}</div>'


def percent(probability: float) -> str:
    """No error model is good enough to tell one far tail from another."""
    if not 0.01 <= probability <= 0.99:
        return "> 99%" if probability > 0.5 else "< 1%"
    return f"{probability:.0%}"


def _row(tag: str, values: Iterable[object]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(_text(value))}</{tag}>" for value in values) + "</tr>"


def _text(value: object) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{name}: {_text(item)}" for name, item in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    return "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)

"""The CSV tables, and their rows."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from fveft.campaign.files import FORMAT_VERSION, write_text
from fveft.fits.pairs.answer import Estimate
from fveft.inputs.notation import Measurement

Row = dict[str, Any]


def with_error(name: str, measurement: Measurement | None) -> Row:
    value, error = (measurement.value, measurement.error) if measurement else (None, None)
    return {name: value, f"{name}_err": error}


def with_three_errors(name: str, estimate: Estimate | None) -> Row:
    parts = {"": "value", "_stat": "statistical", "_reg": "regulator", "_trunc": "truncation"}
    return {name + suffix: estimate and getattr(estimate, part) for suffix, part in parts.items()}


def write_tables(folder: Path, parts: Iterable[Mapping[str, Iterable[Row]]]) -> list[str]:
    """Returns the names of the tables that have rows."""
    tables: dict[str, list[Row]] = {}
    for part in parts:
        for name, rows in part.items():
            for row in rows:
                tables.setdefault(name, []).append({k: _cell(value) for k, value in row.items()})
    for name, rows in tables.items():
        frame = pd.DataFrame(rows).assign(format_version=FORMAT_VERSION)
        write_text(folder / name, frame.to_csv(index=False))
    return list(tables)


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        value = "; ".join(value)
    # A spreadsheet would run a user's label that starts like a formula.
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value

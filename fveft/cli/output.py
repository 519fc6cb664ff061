"""Results go to standard output, and warnings to standard error."""

import json
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from tabulate import tabulate


def print_table(rows: Sequence[Mapping[str, Any]]) -> None:
    # Control characters in a user's label must not reach the terminal.
    cells = [
        {key: "".join(c if c.isprintable() else "?" for c in str(v)) for key, v in row.items()}
        for row in rows
    ]
    print(tabulate(cells, headers="keys", disable_numparse=True, stralign="right"))


def print_json(document: Mapping[str, Any]) -> None:
    print(json.dumps(_finite(document), allow_nan=False))


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def _finite(value: Any) -> Any:
    """JSON has no infinity; null stands for it."""
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value

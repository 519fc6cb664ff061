"""Results go to standard output, and warnings to standard error."""

import json
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from tabulate import tabulate

from fveft.display import percent
from fveft.inputs.notation import format_measurement

if TYPE_CHECKING:
    from fveft.api.predictions import PredictedScattering
    from fveft.api.theory import Theory

MOST_DECIMALS = 5


def number(value: float, error: float | None = None, change: float | None = None) -> str:
    """With its error if it has one, and with no digit beyond that which `change` still moves."""
    if error:
        return format_measurement(value, math.hypot(error, change or 0.0))
    if change is not None and not math.isfinite(change):
        return f"{value:.2g}"
    decimals = math.ceil(-math.log10(change)) if change else MOST_DECIMALS
    return f"{value:z.{min(max(decimals, 0), MOST_DECIMALS)}f}"


def print_infinite_volume(theory: "Theory") -> None:
    """The s wave of each channel of two nucleons, if there is any."""
    summary = theory.summary()
    if not summary:
        return
    print(
        "\nIn infinite volume" + ", from a covariant fit of the same data" * bool(theory.covariant)
    )
    print_table([{"channel": name, **_s_wave_row(found)} for name, found in summary.items()])
    print("The errors are the fit's; ± is the truncation error.")


def s_wave_json(found: "PredictedScattering") -> dict[str, Any]:
    document: dict[str, Any] = {}
    for name, (key, unit) in _S_WAVE_KEYS.items():
        document[f"{key}_{unit}"] = getattr(found, name)
        document[f"{key}_err_{unit}"] = found.errors[name]
        document[f"{key}_trunc_{unit}"] = found.truncation[name]
    return document | {"bound_probability": found.bound_probability}


_S_WAVE_KEYS = {
    "inverse_length": ("inverse_a", "fm"),
    "length": ("a", "fm"),
    "effective_range": ("r", "fm"),
    "binding": ("binding", "mev"),
    "virtual_state": ("virtual_state", "mev"),
}


def _s_wave_row(found: "PredictedScattering") -> dict[str, str]:
    def cell(name: str) -> str:
        if (value := getattr(found, name)) is None:
            return "none"
        truncation = found.truncation[name]
        return number(value, found.errors[name]) + (f" ± {truncation:.2g}" if truncation else "")

    row = {"1/a (fm⁻¹)": cell("inverse_length"), "r (fm)": cell("effective_range")}
    row |= {"binding (MeV)": cell("binding"), "P(bound)": percent(found.bound_probability)}
    return row | ({"virtual state (MeV)": cell("virtual_state")} if found.virtual_state else {})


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

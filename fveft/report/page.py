"""HTML pages from the templates in workflow/templates."""

import math
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from fveft.campaign.files import provenance, write_text
from fveft.inputs.notation import Measurement, format_measurement
from fveft.report.text import converged_text
from fveft.resources import CAMPAIGN_FILES

# Escaped text has no "<", so no user's label can pass for one of these.
_HEAD = re.compile(r'(<th class="([^"]*)">.*?</th>)', re.DOTALL)


def write_page(path: Path, template: str, **context: Any) -> None:
    environment = Environment(
        loader=FileSystemLoader(CAMPAIGN_FILES / "workflow/templates"),
        autoescape=True,  # users' text stays text
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=_number, measured=_measured, pm=format_measurement)
    environment.filters.update(converged=converged_text, rough=_rough)
    environment.globals.update(table=_table, column=_column)
    write_text(path, environment.get_template(template).render(provenance=provenance(), **context))


def _column(name: str, unit: str = "", style: str = "") -> Markup:
    small = Markup("<small>{}</small>").format(unit) if unit else ""
    return Markup('<th class="{}">{}{}</th>').format(style, name, small)


def _table(items: Iterable[Any], style: str = "", *, caller: Callable[[Any], str]) -> Markup:
    """A row for each item, in which each `column` is followed by its cell. Empty columns go."""
    rows, styles = [], dict[str, str]()
    for item in items:
        parts = _HEAD.split(str(caller(item)))
        styles.update(zip(parts[1::3], parts[2::3], strict=True))
        rows.append(dict(zip(parts[1::3], map(str.strip, parts[3::3]), strict=True)))
    heads = [head for head in styles if any(row.get(head, "") not in ("", "–") for row in rows)]
    body = "\n".join(
        "<tr>" + "".join(f'<td class="{styles[h]}">{row.get(h, "")}</td>' for h in heads) + "</tr>"
        for row in rows
    )
    table = f"<thead><tr>{''.join(heads)}</tr></thead>\n<tbody>\n{body}\n</tbody>"
    return Markup(
        f'<div class="table"><table class="{style}">\n{table}</table></div>\n' * bool(rows)
    )


def _number(value: float | None, form: str = ".3g") -> str:
    if value is None or math.isnan(value):
        return "–"
    return "∞" if value == math.inf else format(value, "z" + form).replace("-", "−")


def _rough(value: float | None) -> str:
    """Two digits, without a power of ten where none is needed."""
    return _number(value and float(f"{value:.2g}"), "g" if abs(value or 0) >= 10 else "#.2g")


def _measured(measurement: Measurement | None, otherwise: str = "–") -> str:
    return format_measurement(measurement.value, measurement.error) if measurement else otherwise

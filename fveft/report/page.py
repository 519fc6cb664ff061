"""HTML pages from the templates in workflow/templates."""

import math
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from fveft.campaign.files import provenance, write_text
from fveft.inputs.notation import Measurement, format_measurement
from fveft.resources import CAMPAIGN_FILES


def write_page(path: Path, template: str, **context: Any) -> None:
    environment = Environment(
        loader=FileSystemLoader(CAMPAIGN_FILES / "workflow/templates"),
        autoescape=True,  # users' text stays text
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=_number, measured=_measured, pm=format_measurement)
    write_text(path, environment.get_template(template).render(provenance=provenance(), **context))


def _number(value: float | None, form: str = ".3g") -> str:
    if value is None or math.isnan(value):
        return "–"
    return "∞" if value == math.inf else format(value, "z" + form).replace("-", "−")


def _measured(measurement: Measurement | None, otherwise: str = "–") -> str:
    return format_measurement(measurement.value, measurement.error) if measurement else otherwise

"""The results as CSV, and the cells of the table of LECs."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from fveft.campaign.files import FORMAT_VERSION, write_text
from fveft.fits.fit import Fit
from fveft.inputs.notation import Measurement, format_measurement
from fveft.report.findings import Entry, Findings
from fveft.report.rows import Row, with_error
from fveft.report.scattering_tables import scattering_tables
from fveft.theory.groups import frame_label
from fveft.theory.terms import TERMS


def write_tables(findings: Findings, folder: Path) -> list[str]:
    """Returns the names of the tables that have rows."""
    entries = findings.entries
    tables = {
        **scattering_tables(findings),
        "fits.csv": [
            _fit_row(findings, e, e.fit, e.warnings) | {"notices": e.result.diagnostics.notices}
            for e in entries
        ],
        "fits_without_k4.csv": [
            _fit_row(findings, e, fit, fit.warnings) | {"relativistic": "none"}
            for e in entries
            if (fit := e.result.fit_without_k4)
        ],
        "fits_covariant.csv": [
            _fit_row(findings, e, fit, e.covariant_warnings) | {"relativistic": "covariant"}
            for e in entries
            if (fit := e.result.covariant_fit)
        ],
        "levels.csv": [row for entry in entries for row in _level_rows(entry)],
        "csd_bounds.csv": [row for entry in entries for row in _bound_rows(entry)],
        "correlation_scan.csv": [row for entry in entries for row in _scan_rows(entry)],
        **findings.nuclei.tables(),
    }
    for name, rows in tables.items():
        if rows:
            frame = pd.DataFrame([{key: _cell(value) for key, value in r.items()} for r in rows])
            text = frame.assign(format_version=FORMAT_VERSION).to_csv(index=False)
            write_text(folder / name, text)
        else:
            (folder / name).unlink(missing_ok=True)  # of an earlier config
    return [name for name, rows in tables.items() if rows]


def lec_columns(findings: Findings) -> list[str]:
    used = {n for e in findings.entries for n, v in e.fit.lecs.as_dict().items() if v}
    used |= {name for e in findings.entries for name in (*e.fit.parameters, *e.fit.left_out)}
    return [name for name in TERMS if name in used]


def lec_text(fit: Fit, name: str) -> str:
    value = getattr(fit.lecs, name)
    if name in fit.parameters:
        return format_measurement(value, fit.errors[name])
    if name in fit.left_out:
        return "left out"
    return f"{value:g} (fixed)".replace("-", "−") if value else ""


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        value = "; ".join(value)
    # A spreadsheet would run a user's label that starts like a formula.
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value


def _fit_row(findings: Findings, entry: Entry, fit: Fit, warnings: list[str]) -> Row:
    config = findings.plan.config
    return {
        **entry.key,
        **fit.as_record(),
        "warnings": warnings,
        "svd_cut": config.fit.svd_cut,
        "relativistic": config.relativistic,
        "treated_as_uncorrelated": findings.uncorrelated,
    }


def _level_rows(entry: Entry) -> Iterator[Row]:
    for level in entry.comparison.levels if entry.comparison else ():
        row = level.row
        yield {
            **entry.key,
            "box": row.box,
            "frame": frame_label(row.frame),
            "irrep": row.irrep,
            "spatial_irrep": row.spatial_irrep,
            "level": row.level,
            "label": row.label,
            "above": f"free {row.free_level}" if row.free_level else "threshold",
            "fitted": level.fitted,
            **with_error("lattice", Measurement(row.energy, level.lattice_error)),
            **with_error("theory", level.theory),
            "pull": level.pull,
            "relativistic_shift": level.relativistic_shift,
            "plane_wave": level.exact,
            "basis_error": level.basis_error,
            "spatial_content": [f"{name} {share:.6f}" for name, share in level.content.items()],
            "warnings": level.warnings,
            "spin": level.spin,
            "free_shell": ",".join(map(str, level.free_level or ())),
            "waves": list(level.waves),
        }


def _bound_rows(entry: Entry) -> Iterator[Row]:
    bound = entry.result.diagnostics.tensor_bound
    if bound and entry.comparison:
        for others, interval in vars(bound).items():
            yield {
                **entry.key,
                "other_lecs": others,
                "lower": interval.lower,
                "upper": interval.upper,
                "bound": interval.magnitude,
                "at_stability_limit": interval.open,
                "chi2_basis_error": entry.comparison.tensor_bound_errors[others],
            }


def _scan_rows(entry: Entry) -> Iterator[Row]:
    for point in entry.result.diagnostics.correlation_scan:
        row = {**entry.key, "correlation": point.correlation}
        for name, error in point.errors.items():
            row |= with_error(name, Measurement(getattr(point.lecs, name), error))
        yield row | {"chi2": point.chi2}

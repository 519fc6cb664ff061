"""The results as CSV, and the LECs as LaTeX."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from fveft.campaign.files import FORMAT_VERSION, write_text
from fveft.fits.fit import Fit
from fveft.fits.pairs.infinite_volume import InfiniteVolume
from fveft.inputs.notation import Measurement, format_measurement
from fveft.report.findings import Entry, Findings
from fveft.report.rows import Row, with_error
from fveft.theory.groups import frame_label
from fveft.theory.terms import TERMS


def write_tables(findings: Findings, folder: Path) -> list[str]:
    """Returns the names of the tables that have rows."""
    entries = findings.entries
    tables = {
        "fits.csv": [
            _fit_row(findings, e, e.fit, e.warnings) | {"notices": e.result.diagnostics.notices}
            for e in entries
        ],
        "fits_without_k4.csv": [
            _fit_row(findings, e, fit, fit.warnings) | {"relativistic": "none"}
            for e in entries
            if (fit := e.result.fit_without_k4)
        ],
        "levels.csv": [row for entry in entries for row in _level_rows(entry)],
        "scattering.csv": [row for entry in entries for row in _scattering_rows(findings, entry)],
        "phase_shifts.csv": [row for entry in entries for row in _phase_rows(entry)],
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
    return [name for name in TERMS if name in used]


def lec_text(fit: Fit, name: str) -> str:
    value = getattr(fit.lecs, name)
    if name in fit.parameters:
        return format_measurement(value, fit.errors[name])
    return f"{value:g} (fixed)".replace("-", "−") if value else ""


def latex_table(findings: Findings) -> str:
    names = lec_columns(findings)
    heads = [
        "channel",
        "$r_0$ (fm)",
        "order",
        *(rf"${TERMS[n].latex}$ (MeV\,fm$^{TERMS[n].operator.dimension}$)" for n in names),
        r"$\chi^2$",
        "dof",
    ]
    lines = [r"\begin{tabular}{lcl" + "r" * (len(names) + 2) + "}", r"\hline"]
    lines += [" & ".join(map(str, heads)) + r" \\", r"\hline"]
    for entry in findings.entries:
        cells = [
            entry.channel,
            entry.r0,
            entry.order.upper() + r"$^\dagger$" * bool(entry.warnings),
        ]
        cells += [
            lec_text(entry.fit, n).replace("−", "$-$").replace("∞", r"$\infty$") for n in names
        ]
        lines.append(" & ".join([*cells, f"{entry.fit.chi2:.2f}", str(entry.fit.dof)]) + r" \\")
    lines.append(r"\hline")
    notes = ["The levels are treated as uncorrelated."] * findings.uncorrelated
    notes += [r"$^\dagger$ See the report's warnings."] * any(e.warnings for e in findings.entries)
    lines += [rf"\multicolumn{{{len(heads)}}}{{l}}{{\footnotesize {note}}} \\" for note in notes]
    return "\n".join([*lines, r"\end{tabular}", ""])


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        value = "; ".join(value)
    # A spreadsheet would run a user's label that starts like a formula.
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value


def _key(entry: Entry) -> Row:
    return {"channel": entry.channel, "r0": float(entry.r0), "order": entry.order}


def _fit_row(findings: Findings, entry: Entry, fit: Fit, warnings: list[str]) -> Row:
    config = findings.plan.config
    return {
        **_key(entry),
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
            **_key(entry),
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
        }


def _scattering_rows(findings: Findings, entry: Entry) -> Iterator[Row]:
    def row(relativistic: str, found: InfiniteVolume) -> Row:
        return {
            **_key(entry),
            "relativistic_in_fit": relativistic,
            **with_error("inverse_a_fm", found.inverse_length),
            **with_error("a_fm", found.length),
            **with_error("r_fm", found.effective_range),
            **with_error("binding_mev", found.binding),
            "warnings": found.warnings,
        }

    yield row(findings.plan.config.relativistic, entry.result.scattering)
    if entry.result.scattering_without_k4:
        yield row("none", entry.result.scattering_without_k4)


def _phase_rows(entry: Entry) -> Iterator[Row]:
    found = entry.result.scattering
    above_threshold = found.k_cot_delta[-len(found.momenta) :]
    for k, delta, k_cot in zip(found.momenta, found.phase_shifts, above_threshold, strict=True):
        yield {
            **_key(entry),
            "k_fm": k,
            **with_error("delta_deg", delta),
            **with_error("k_cot_delta", k_cot),
        }


def _bound_rows(entry: Entry) -> Iterator[Row]:
    bound = entry.result.diagnostics.tensor_bound
    if bound and entry.comparison:
        for others, interval in vars(bound).items():
            yield {
                **_key(entry),
                "other_lecs": others,
                "lower": interval.lower,
                "upper": interval.upper,
                "bound": interval.magnitude,
                "at_stability_limit": interval.open,
                "chi2_basis_error": entry.comparison.tensor_bound_errors[others],
            }


def _scan_rows(entry: Entry) -> Iterator[Row]:
    for point in entry.result.diagnostics.correlation_scan:
        row = {**_key(entry), "correlation": point.correlation}
        for name, error in point.errors.items():
            row |= with_error(name, Measurement(getattr(point.lecs, name), error))
        yield row | {"chi2": point.chi2}

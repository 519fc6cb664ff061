"""The infinite-volume results as rows of CSV tables."""

from collections.abc import Iterator

from fveft.fits.pairs.answer import Estimate
from fveft.fits.pairs.infinite_volume import InfiniteVolume
from fveft.report.findings import Entry, Findings
from fveft.report.rows import Row, with_error
from fveft.spectra.scattering import s_wave_in
from fveft.theory.groups import frame_label


def scattering_tables(findings: Findings) -> dict[str, list[Row]]:
    entries = findings.entries
    return {
        "answer.csv": list(_answer_rows(findings)),
        "scattering.csv": [row for entry in entries for row in _parameter_rows(entry)],
        "phase_shifts.csv": [row for entry in entries for row in _s_wave_rows(entry)],
        "partial_waves.csv": [row for entry in entries for row in _wave_rows(entry)],
        "luscher.csv": list(_placed_rows(findings)),
    }


def _answer_rows(findings: Findings) -> Iterator[Row]:
    for channel, answer in findings.answers.items():
        yield {
            **findings.central(channel).key,
            **_with_three_errors("inverse_a_fm", answer.inverse_length),
            **_with_three_errors("r_fm", answer.effective_range),
            "pole": answer.pole_kind,
            **_with_three_errors("pole_mev", answer.pole),
            "lower_order": answer.lower_order,
            "expansion_parameter": answer.expansion_parameter,
            "treated_as_uncorrelated": findings.uncorrelated,
            "warnings": findings.answer_warnings(channel),
            "notes": answer.notes,
        }


def _with_three_errors(name: str, estimate: Estimate | None) -> Row:
    parts = {"": "value", "_stat": "statistical", "_reg": "regulator", "_trunc": "truncation"}
    return {name + suffix: estimate and getattr(estimate, part) for suffix, part in parts.items()}


def _parameter_rows(entry: Entry) -> Iterator[Row]:
    def row(found: InfiniteVolume, fit_warnings: list[str]) -> Row:
        return {
            **entry.key,
            "relativistic_in_fit": found.relativistic,
            **with_error("inverse_a_fm", found.inverse_length),
            **with_error("a_fm", found.length),
            **with_error("r_fm", found.effective_range),
            **with_error("binding_mev", found.binding),
            "warnings": [*fit_warnings, *found.warnings],
            **with_error("virtual_state_mev", found.virtual_state),
        }

    result = entry.result
    yield row(result.scattering, entry.covariant_warnings)
    if result.scattering_without_k4 and result.fit_without_k4:
        yield row(result.scattering_without_k4, result.fit_without_k4.warnings)


def _s_wave_rows(entry: Entry) -> Iterator[Row]:
    found = entry.result.scattering
    above_threshold = found.k_cot_delta[-len(found.momenta) :]
    for k, delta, k_cot in zip(found.momenta, found.phase_shifts, above_threshold, strict=True):
        yield {
            **entry.key,
            "k_fm": k,
            **with_error("delta_deg", delta),
            **with_error("k_cot_delta", k_cot),
        }


def _wave_rows(entry: Entry) -> Iterator[Row]:
    found = entry.result.scattering
    if not found.waves:
        return
    curves = {s_wave_in(entry.channel).label: found.phase_shifts} if found.has_s_wave else {}
    curves |= found.waves | ({"epsilon1": found.mixing_angle} if found.mixing_angle else {})
    for wave, curve in curves.items():
        for k, angle in zip(found.momenta, curve, strict=True):
            yield {**entry.key, "wave": wave, "k_fm": k, **with_error("delta_deg", angle)}


def _placed_rows(findings: Findings) -> Iterator[Row]:
    for channel, placements in findings.placements.items():
        for placed in placements:
            row, (square, value) = placed.level.row, placed.centre
            yield {
                "channel": findings.study.data.name_of(channel),
                "box": row.box,
                "frame": frame_label(row.frame),
                "irrep": row.irrep,
                "spatial_irrep": row.spatial_irrep,
                "level": row.level,
                "label": row.label,
                "k2_fm2": square,
                "k2_fm2_lower": placed.squares[0],
                "k2_fm2_upper": placed.squares[-1],
                "k_cot_delta": value,
                "k_cot_delta_at_lower": placed.k_cot_delta[0],
                "k_cot_delta_at_upper": placed.k_cot_delta[-1],
                "crosses_free_level": bool(len(placed.poles)),
            }

"""What each fit of two nucleons gives in infinite volume."""

from collections.abc import Iterator

from fveft.fits.pairs.infinite_volume import InfiniteVolume
from fveft.report import scattering_figures
from fveft.report.findings import Entry
from fveft.report.rows import Row, with_error
from fveft.report.section import Figures, Rank, Section, Tables
from fveft.spectra.scattering import s_wave_in


class Scattering(Section):
    title, rank = "Scattering and binding, fit by fit", Rank.CHECK + 50

    @property
    def applies(self) -> bool:
        return bool(self.findings.nucleon_entries)

    @property
    def footnotes(self) -> list[str]:
        results = [entry.result for entry in self.findings.entries]
        both = (found for r in results for found in (r.scattering, r.scattering_without_k4))
        return list(dict.fromkeys(text for found in both if found for text in found.warnings))

    def tables(self) -> Tables:
        entries = self.findings.nucleon_entries
        return {
            "scattering.csv": (row for entry in entries for row in _parameter_rows(entry)),
            "phase_shifts.csv": (row for entry in entries for row in _s_wave_rows(entry)),
            "partial_waves.csv": (row for entry in entries for row in _wave_rows(entry)),
        }

    def figures(self) -> Figures:
        findings = self.findings
        if findings.answers:
            orders = {(channel, findings.central(channel).order) for channel in findings.answers}
            entries = [e for e in findings.entries if (e.channel, e.order) in orders]
            yield "scattering", scattering_figures.scattering_figure(entries, findings.placements)
        for channel in self.study.channels:
            own = [entry for entry in findings.entries if entry.channel == channel]
            if any(entry.scattering.waves for entry in own):
                yield f"waves-{findings.file_name(channel)}", scattering_figures.waves_figure(own)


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
    yield row(entry.scattering, entry.covariant_warnings)
    if result.scattering_without_k4 and result.fit_without_k4:
        yield row(result.scattering_without_k4, result.fit_without_k4.warnings)


def _s_wave_rows(entry: Entry) -> Iterator[Row]:
    found = entry.scattering
    above_threshold = found.k_cot_delta[-len(found.momenta) :]
    for k, delta, k_cot in zip(found.momenta, found.phase_shifts, above_threshold, strict=True):
        yield {
            **entry.key,
            "k_fm": k,
            **with_error("delta_deg", delta),
            **with_error("k_cot_delta", k_cot),
        }


def _wave_rows(entry: Entry) -> Iterator[Row]:
    found = entry.scattering
    if not found.waves:
        return
    curves = {s_wave_in(entry.channel).label: found.phase_shifts} if found.has_s_wave else {}
    curves |= found.waves | ({"epsilon1": found.mixing_angle} if found.mixing_angle else {})
    for wave, curve in curves.items():
        for k, angle in zip(found.momenta, curve, strict=True):
            yield {**entry.key, "wave": wave, "k_fm": k, **with_error("delta_deg", angle)}

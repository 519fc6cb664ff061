"""What each fit of two nucleons gives in infinite volume."""

from collections.abc import Iterator

from fveft.fits.pairs.infinite_volume import InfiniteVolume
from fveft.inputs.notation import Measurement
from fveft.report import scattering_figures
from fveft.report.findings import Entry
from fveft.report.rows import Row, with_error
from fveft.report.section import Figures, Rank, Section, Tables, Warnings
from fveft.spectra.levels import describe_deep
from fveft.spectra.scattering import s_wave_in
from fveft.theory.constants import HBARC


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

    def warnings(self) -> Warnings:
        for entry in self.findings.nucleon_entries:
            if states := entry.scattering.deep_states:
                yield entry.name, describe_deep(states)

    def tabulated(self, channel: str) -> tuple[Entry, dict[str, dict[float, Measurement]]]:
        """The last fit at the answer's r0, and its angles at a few momenta in MeV."""
        place = channel, self.findings.central(channel).r0
        *_, entry = (e for e in self.findings.entries if (e.channel, e.r0) == place)
        found = entry.scattering
        shown = range(len(found.momenta) - 1, 0, -len(found.momenta) // 5)[::-1]
        return entry, {
            label: {HBARC * found.momenta[n]: curve[n] for n in shown}
            for label, curve in _curves(entry).items()
        }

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
            **{k: v for n, own in found.deuteron.items() for k, v in with_error(n, own).items()},
            **({"spurious_states": _spurious(found)} if found.deep_states else {}),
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


def _spurious(found: InfiniteVolume) -> list[str]:
    return [f"{state.wave} {state.energy:.0f} MeV" for state in found.deep_states]


def _curves(entry: Entry) -> dict[str, list[Measurement]]:
    found = entry.scattering
    s_wave = {s_wave_in(entry.channel).label: found.phase_shifts} if found.has_s_wave else {}
    return s_wave | scattering_figures.angles_of(found)


def _wave_rows(entry: Entry) -> Iterator[Row]:
    found = entry.scattering
    for label, curve in _curves(entry).items() if found.waves else ():
        wave = f"epsilon{label[2]}" if "-" in label else label
        for k, angle in zip(found.momenta, curve, strict=True):
            yield {**entry.key, "wave": wave, "k_fm": k, **with_error("delta_deg", angle)}

"""The S matrix of any two hadrons, and its poles."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from fveft.campaign.branches.hadrons import Hadrons
from fveft.fits.coupled.summary import counterpart, near_poles, pole_name, spin_name
from fveft.inputs.notation import Measurement
from fveft.report.pole_figures import amplitudes_figure, poles_figure
from fveft.report.rows import Row
from fveft.report.section import (
    Figures,
    Line,
    Rank,
    Section,
    Tables,
    Warnings,
    across_regulators,
    regulator_doubts,
)
from fveft.spectra.coupled.scattering import CoupledScattering, Pole, Threshold
from fveft.theory.channels import CHANNELS


class Variant(NamedTuple):
    """What one fit gives for one channel."""

    channel: str
    r0: str
    order: str
    found: CoupledScattering


class Poles(Section):
    title, rank = "Amplitudes and poles", Rank.RESULT

    @property
    def applies(self) -> bool:
        return bool(self.study.hadron_channels)

    @property
    def asked(self) -> bool:
        return True

    @cached_property
    def variants(self) -> list[Variant]:
        """Those of the channels with levels first."""
        shape = dict[str, dict[str, CoupledScattering]]
        found = [
            Variant(channel, r0, order, own)
            for r0 in self.findings.regulators
            for job in Hadrons(self.plan).pole_jobs(r0)
            for order, channels in self.findings.results.read(job, shape).items()
            for channel, own in channels.items()
        ]
        rank = list(dict.fromkeys([*self.study.hadron_channels, *(v.channel for v in found)])).index
        return sorted(found, key=lambda variant: rank(variant.channel))

    def quoted(self, channel: str) -> dict[str, CoupledScattering]:
        """By r0, at the channel's `order`."""
        place = channel, self.order(channel)
        return {v.r0: v.found for v in self.variants if (v.channel, v.order) == place}

    def order(self, channel: str) -> str:
        """The highest whose fit at the middle r0 has no warnings, or else the highest."""
        middle = self.findings.regulators[len(self.findings.regulators) // 2]
        entries = [e for e in self.findings.entries if (e.channel, e.r0) == (channel, middle)]
        return ([entry for entry in entries if not entry.doubtful] or entries)[-1].order

    @property
    def fitted_channels(self) -> list[str]:
        return [channel for channel in self.study.hadron_channels if self.quoted(channel)]

    def symbols(self, channel: str) -> dict[str, str]:
        return {pair.label: pair.symbol for pair in CHANNELS[channel].pairs}

    def lines(self) -> Iterator[Line]:
        for channel in self.fitted_channels:
            found = self.quoted(channel)
            middle = list(found)[len(found) // 2]
            for pole in near_poles(found[middle]):
                poles = {r0: p for r0, own in found.items() if (p := counterpart(pole, own.poles))}
                name = pole_name(channel, pole)
                yield self._line(channel, f"{name}: Re E", "MeV", poles, "real")
                if pole.imag_mev:
                    yield self._line(channel, f"{name}: Im E", "MeV", poles, "imag")
                elif pole.below_threshold_mev > 0:
                    quantity = f"{name}: below threshold"
                    yield self._line(channel, quantity, "MeV", poles, "below_threshold")
            for n, threshold in enumerate(found[middle].thresholds):
                rows = {r0: own.thresholds[n] for r0, own in found.items()}
                name = f"{spin_name(channel, threshold.spin)}scattering length of "
                name += self.symbols(channel)[threshold.pair]
                parts = {"a": ": Re", "a_imag": ": Im"} if threshold.a_imag_fm else {"a": ""}
                for part, suffix in parts.items():
                    yield self._line(channel, name + suffix, "fm", rows, part)

    def warnings(self) -> Warnings:
        for channel, r0, order, found in self.variants:
            subject = f"{self.data.name_of(channel)}, r0 = {r0} fm, {order.upper()}"
            yield from ((subject, text) for text in found.warnings)

    def tables(self) -> Tables:
        poles, lengths, phases = list[Row](), list[Row](), list[Row]()
        for variant in self.variants:
            channel, r0, order, found = variant
            key = {"channel": self.data.name_of(channel), "r0": float(r0), "order": order}
            is_fitted = {"has_levels": channel in self.study.hadron_channels}
            poles += [
                key | _as_row(pole.as_record()) | self.spread(variant, pole) | is_fitted
                for pole in found.poles
            ]
            lengths += [key | _as_row(vars(row)) | is_fitted for row in found.thresholds]
            phases += [key | _as_row(vars(row)) for row in found.phases]
        return {"poles.csv": poles, "scattering_lengths.csv": lengths, "s_matrix.csv": phases}

    def figures(self) -> Figures:
        for channel in self.fitted_channels:
            name, found = self.findings.file_name(channel), self.quoted(channel)
            levels = [
                row.system(self.data.mass, row.box / 8).cm_energy(row.energy)
                for row in self.data.levels
                if row.channel == channel
            ]
            yield f"poles-{name}", poles_figure(channel, found, levels)
            yield f"amplitudes-{name}", amplitudes_figure(channel, found, levels)

    def spread(self, variant: Variant, pole: Pole) -> Row:
        """The largest distance to the same pole at another r0."""
        others = [
            other
            for v in self.variants
            if (v.channel, v.order) == (variant.channel, variant.order) and v.r0 != variant.r0
            if (other := counterpart(pole, v.found.poles))
        ]
        return {
            f"{name}_reg": max(
                (abs(vars(o)[name] - vars(pole)[name]) for o in others), default=None
            )
            for name in ("real_mev", "imag_mev")
        }

    def _line(
        self,
        channel: str,
        quantity: str,
        unit: str,
        records: dict[str, Pole] | dict[str, Threshold],
        part: str,
    ) -> Line:
        values = {
            r0: Measurement(*(vars(own)[f"{part}{x}_{unit.lower()}"] or 0.0 for x in ("", "_err")))
            for r0, own in records.items()
        }
        r0, estimate = across_regulators(values)
        order = self.order(channel)
        entries = [e for e in self.findings.entries if (e.channel, e.order) == (channel, order)]
        doubted = [entry.r0 for entry in entries if entry.doubtful]
        warnings = regulator_doubts(self.findings.regulators, values, doubted)
        warnings += ["the data have warnings"] * bool(self.data.warnings)
        warnings += getattr(records[r0], "warnings", ())
        source = f"{order.upper()}, r0 = {r0} fm"
        return Line(
            self.data.name_of(channel), quantity, unit, estimate, None, None, source, warnings
        )


def _as_row(record: Row) -> Row:
    """Errors are named as in the other tables: real_mev_err."""
    row = {}
    for name, value in record.items():
        before, is_error, after = name.partition("_err")
        is_list = isinstance(value, list | tuple)
        row[before + after + is_error] = list(map(str, value)) if is_list else value
    return row

"""Everything that the jobs found, gathered for the tables, the figures and the page."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fveft.campaign.results import FitResult, Results
from fveft.fits.fit import Fit
from fveft.fits.pairs.answer import Answer, Variant, answer
from fveft.fits.pairs.comparison import Comparison
from fveft.fits.pairs.placement import Placement, has_s_wave, place_levels, squared_momentum
from fveft.fits.selection import level_name, nuclear_rows
from fveft.inputs.lattice import LatticeData
from fveft.report.nuclei import NuclearReport
from fveft.report.rows import Row


@dataclass(frozen=True)
class Entry:
    """One channel, r0 and order."""

    channel: str
    r0: str
    order: str
    result: FitResult
    comparison: Comparison | None  # for lattice levels
    data: LatticeData

    @property
    def fit(self) -> Fit:
        return self.result.fit

    @property
    def covariant_fit(self) -> Fit:
        return self.result.covariant_fit or self.fit

    @property
    def channel_name(self) -> str:
        return self.data.name_of(self.channel)

    @property
    def key(self) -> Row:
        return {"channel": self.channel_name, "r0": float(self.r0), "order": self.order}

    @property
    def name(self) -> str:
        return f"{self.channel_name}, r0 = {self.r0} fm, {self.order.upper()}"

    @property
    def warnings(self) -> list[str]:
        found = list(self.fit.warnings)
        if self.comparison:
            found += self.comparison.warnings
            for level in self.comparison.levels:
                found += [
                    f"{level_name(level.row, self.data)}: {warning}" for warning in level.warnings
                ]
        return list(dict.fromkeys(found))

    @property
    def covariant_warnings(self) -> list[str]:
        """Of the fit that gives the infinite-volume results."""
        other = self.result.covariant_fit
        return other.warnings if other else self.warnings

    @property
    def doubtful(self) -> bool:
        """Whether the covariant fit has a warning, other than that it leaves LECs out."""
        harmless = f"{', '.join(self.covariant_fit.left_out)}: left out"
        return any(harmless not in warning for warning in self.covariant_warnings)


class Findings:
    def __init__(self, results: Results) -> None:
        self.plan, self.study = results.plan, results.plan.study
        self.regulators = sorted(self.plan.regulators, key=float)
        with_bases = self.regulators if self.study.lattice_channels else []
        self.entries = list(self._entries(results))
        self.sets = {r0: results.sets(r0) for r0 in with_bases}
        self.bases = {r0: results.bases(r0) for r0 in with_bases}
        self.nuclei = NuclearReport(self.plan)

    @cached_property
    def highest(self) -> list[Entry]:
        """The entries of each channel's highest order."""
        return [
            entry for entry in self.entries if entry.order == self.study.orders(entry.channel)[-1]
        ]

    @cached_property
    def answers(self) -> dict[str, Answer]:
        """For each channel that has an s wave."""
        found = {}
        for channel in self.study.channels:
            variants = [self._variant(entry) for entry in self.entries if entry.channel == channel]
            if own := answer(variants, self.study.data.mass):
                found[channel] = own
        return found

    def answer_warnings(self, channel: str) -> list[str]:
        doubted = ["the data have warnings"] if self.study.data.warnings else []
        return self.answers[channel].warnings + doubted

    @property
    def answer_notes(self) -> dict[str, list[str]]:
        """Each text once, with the channels that it concerns."""
        notes: dict[str, list[str]] = {}
        for channel, found in self.answers.items():
            if found.notes:
                notes.setdefault("; ".join(found.notes), []).append(
                    self.study.data.name_of(channel)
                )
        return notes

    def central(self, channel: str) -> Entry:
        """The entry that gives the channel's answer, or else its highest order's middle one."""
        if found := self.answers.get(channel):
            return next(e for e in self.entries if e.result.scattering is found.central.found)
        own = [entry for entry in self.highest if entry.channel == channel]
        return own[len(own) // 2]

    @cached_property
    def placements(self) -> dict[str, list[Placement]]:
        """The levels of each channel that have an s wave."""
        return {
            channel: place_levels(comparison.levels, self.study.data.mass)
            for channel in self.answers
            if (comparison := self.central(channel).comparison)
        }

    @cached_property
    def uncorrelated(self) -> bool:
        size = len(self.study.data.levels)
        lattice = size > max(1, len(nuclear_rows(self.study.data)))
        return lattice and int(np.count_nonzero(self.study.data.covariance)) == size

    @cached_property
    def warnings(self) -> list[tuple[str, str]]:
        """What each concerns, and its text."""
        found = [("data", warning) for warning in self.study.data.warnings]
        found += [(entry.name, warning) for entry in self.entries for warning in entry.warnings]
        found += [
            (f"{entry.name}, covariant fit", warning)
            for entry in self.entries
            for warning in entry.covariant_warnings
            if entry.result.covariant_fit
        ]
        for r0, sets in self.sets.items():
            if unfinished := sum(stored.found.status != "converged" for stored in sets.values()):
                text = f"{unfinished} of {len(sets)} sets stopped at the step limit, unconverged"
                found.append((f"r0 = {r0} fm", f"{text}; see the basis errors"))
        return found + self.nuclei.warnings

    @cached_property
    def scattering_warnings(self) -> list[str]:
        results = [entry.result for entry in self.entries]
        both = [
            found for r in results for found in (r.scattering, r.scattering_without_k4) if found
        ]
        return list(dict.fromkeys(warning for found in both for warning in found.warnings))

    def _variant(self, entry: Entry) -> Variant:
        levels = entry.comparison.levels if entry.comparison else []
        rows = [level.row for level in levels if level.fitted and has_s_wave(level)]
        squares = [abs(squared_momentum(row, self.study.data.mass, row.energy)) for row in rows]
        flagged, momentum = entry.doubtful, max(squares, default=0.0) ** 0.5
        return Variant(float(entry.r0), entry.order, entry.result.scattering, flagged, momentum)

    def _entries(self, results: Results) -> Iterator[Entry]:
        for channel in self.study.channels:
            for r0 in self.regulators:
                on_lattice = channel in self.study.lattice_channels
                comparisons = results.comparisons(r0, channel) if on_lattice else {}
                for order, result in results.fits(r0, channel).items():
                    yield Entry(channel, r0, order, result, comparisons.get(order), self.study.data)

"""Everything that the jobs found, gathered for the tables, the figures and the page."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fveft.campaign.results import FitResult, Predictions, Results
from fveft.fits.fit import Fit
from fveft.fits.nuclei.prediction import GroundState, breakup_energy
from fveft.fits.nuclei.three_body import NuclearFit
from fveft.fits.pairs.comparison import Comparison
from fveft.fits.selection import level_name, nuclear_rows
from fveft.inputs.notation import Measurement
from fveft.theory.system import PARTICLES


@dataclass(frozen=True)
class Entry:
    """One channel, r0 and order."""

    channel: str
    r0: str
    order: str
    result: FitResult
    comparison: Comparison | None  # for lattice levels

    @property
    def fit(self) -> Fit:
        return self.result.fit

    @property
    def name(self) -> str:
        return f"{self.channel}, r0 = {self.r0} fm, {self.order.upper()}"

    @property
    def warnings(self) -> list[str]:
        found = list(self.fit.warnings)
        if self.comparison:
            found += self.comparison.warnings
            for level in self.comparison.levels:
                found += [f"{level_name(level.row)}: {warning}" for warning in level.warnings]
        return list(dict.fromkeys(found))


@dataclass(frozen=True)
class Nucleus:
    """One predicted ground state."""

    r0: str
    state: GroundState
    threshold: float

    @property
    def infinite(self) -> bool:
        return bool(np.isinf(self.state.box))

    @property
    def energy(self) -> Measurement:
        """With the remaining change in its error, so that no unconverged digit is shown."""
        energy = self.state.energy
        return Measurement(energy.value, np.hypot(energy.error, self.state.remaining_change or 0))

    @property
    def unbound(self) -> bool:
        return self.infinite and self.state.energy.value >= self.threshold


class Findings:
    def __init__(self, results: Results) -> None:
        self.plan, self.study = results.plan, results.plan.study
        self.regulators = sorted(self.plan.regulators, key=float)
        with_bases = self.regulators if self.study.lattice_channels else []
        with_nuclei = self.regulators if self.study.has_nuclei else []
        self.entries = list(self._entries(results))
        self.sets = {r0: results.sets(r0) for r0 in with_bases}
        self.bases = {r0: results.bases(r0) for r0 in with_bases}
        self.nuclear_fits: dict[str, NuclearFit] = {r: results.nuclear_fit(r) for r in with_nuclei}
        self.predictions: dict[str, dict[str, Predictions]] = {
            r0: {c: results.predictions(r0, c) for c in self.study.predicted_channels}
            for r0 in with_nuclei
        }

    @cached_property
    def highest(self) -> list[Entry]:
        """The entries of each channel's highest order."""
        return [
            entry for entry in self.entries if entry.order == self.study.orders(entry.channel)[-1]
        ]

    @cached_property
    def nuclei(self) -> list[Nucleus]:
        found = []
        for r0, by_channel in self.predictions.items():
            states = [state for predictions in by_channel.values() for state in predictions.states]
            for state in states:
                energies = {s.channel: s.energy.value for s in states if s.box == state.box}
                found.append(Nucleus(r0, state, breakup_energy(state.channel, energies)))
        return sorted(found, key=lambda n: (-PARTICLES[n.state.channel], n.state.channel))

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
        for r0, sets in self.sets.items():
            if unfinished := sum(stored.found.status != "converged" for stored in sets.values()):
                text = f"{unfinished} of {len(sets)} sets stopped at the step limit, unconverged"
                found.append((f"r0 = {r0} fm", f"{text}; see the basis errors"))
        for r0, nuclear in self.nuclear_fits.items():
            texts = [*nuclear.warnings, *(nuclear.fit.warnings if nuclear.fit else [])]
            found += [(f"D0, r0 = {r0} fm", text) for text in texts]
            for channel, predictions in self.predictions[r0].items():
                if predictions.refusal:
                    found.append((f"{channel}, r0 = {r0} fm", f"no result: {predictions.refusal}"))
        for nucleus in self.nuclei:
            if not nucleus.unbound:
                where = f"{nucleus.state.channel}, r0 = {nucleus.r0} fm, L = {nucleus.state.box:g}"
                found += [(where, warning) for warning in nucleus.state.warnings]
        return found

    @cached_property
    def scattering_warnings(self) -> list[str]:
        results = [entry.result for entry in self.entries]
        both = [
            found for r in results for found in (r.scattering, r.scattering_without_k4) if found
        ]
        return list(dict.fromkeys(warning for found in both for warning in found.warnings))

    def _entries(self, results: Results) -> Iterator[Entry]:
        for channel in self.study.channels:
            for r0 in self.regulators:
                on_lattice = channel in self.study.lattice_channels
                comparisons = results.comparisons(r0, channel) if on_lattice else {}
                for order, result in results.fits(r0, channel).items():
                    yield Entry(channel, r0, order, result, comparisons.get(order))

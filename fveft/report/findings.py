"""Everything that the jobs found, gathered for the tables, the figures and the page."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fveft.campaign.results import FitResult, Results
from fveft.fits.fit import Fit
from fveft.fits.pairs.answer import Answer, Variant, answer
from fveft.fits.pairs.comparison import Comparison
from fveft.fits.pairs.infinite_volume import InfiniteVolume
from fveft.fits.pairs.placement import Placement, has_s_wave, place_levels, squared_momentum
from fveft.fits.posterior.expansion import SWave
from fveft.fits.posterior.s_wave import SWavePosterior
from fveft.fits.selection import level_name, nuclear_rows
from fveft.inputs.lattice import LatticeData
from fveft.inputs.levels.kinematics import is_beyond
from fveft.report.ground_states import GroundStates
from fveft.report.rows import Row
from fveft.report.text import file_text
from fveft.theory.channels import CHANNELS
from fveft.theory.constants import HBARC
from fveft.theory.orders import lecs_of
from fveft.theory.terms import TERMS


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
    def scattering(self) -> InfiniteVolume:
        """For two nucleons."""
        assert self.result.scattering
        return self.result.scattering

    @property
    def channel_name(self) -> str:
        return self.data.name_of(self.channel)

    @property
    def key(self) -> Row:
        return {"channel": self.channel_name, "r0": float(self.r0), "order": self.order}

    @property
    def fit_name(self) -> str:
        where = f", {self.fit.at.describe()}" if self.fit.at else ""
        return f"{self.order.upper()}, r0 = {self.r0} fm{where}"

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
        return list(dict.fromkeys([*found, *self._beyond_pionless]))

    @property
    def _beyond_pionless(self) -> list[str]:
        """The data warn of this themselves, unless another order has the pion."""
        fitted = [v.row for v in self.comparison.levels if v.fitted] if self.comparison else []
        count = sum(is_beyond(r, self.data.mass, r.pion_mass / 2) for r in fitted if r.pion_mass)
        if not count or "cpi" in lecs_of(self.order):
            return []
        return [f"{count} of its levels have |k| > m_π/2, where a theory without the pion fails"]

    @property
    def covariant_warnings(self) -> list[str]:
        """Of the fit that gives the infinite-volume results."""
        other = self.result.covariant_fit
        return [*other.warnings, *self._beyond_pionless] if other else self.warnings

    @property
    def doubtful(self) -> bool:
        """Whether the covariant fit has a warning, other than that it leaves LECs out."""
        harmless = f"{', '.join(self.covariant_fit.left_out)}: left out"
        return any(harmless not in warning for warning in self.covariant_warnings)


class Findings:
    def __init__(self, results: Results) -> None:
        self.results, self.plan, self.study = results, results.plan, results.plan.study
        self.regulators = sorted(self.plan.regulators, key=float)
        self.entries = sorted(self._entries(), key=lambda entry: entry.channel)
        self.channels = list(dict.fromkeys(entry.channel for entry in self.entries))
        self.nucleon_entries = [entry for entry in self.entries if entry.result.scattering]

    @cached_property
    def nuclei(self) -> GroundStates:
        return GroundStates(self.plan)

    @cached_property
    def highest(self) -> list[Entry]:
        """The entries of each channel's highest order."""
        last = {entry.channel: entry.order for entry in self.entries}
        return [entry for entry in self.entries if entry.order == last[entry.channel]]

    @cached_property
    def lec_names(self) -> list[str]:
        """Those that any fit has, and then any that are no term, such as slopes."""
        fits = [entry.fit for entry in self.entries]
        used = [name for fit in fits for name in (*fit.parameters, *fit.left_out)]
        used += [name for fit in fits for name in TERMS if getattr(fit.lecs, name)]
        return list(dict.fromkeys([*(name for name in TERMS if name in used), *used]))

    def file_name(self, channel: str) -> str:
        """The user's name, unless a file system could take it for another channel's."""
        names = {c: file_text(self.study.data.name_of(c)) for c in (*CHANNELS, *self.channels)}
        name = names.pop(channel)
        return file_text(channel) if name.lower() in map(str.lower, names.values()) else name

    @cached_property
    def answers(self) -> dict[str, Answer]:
        """For each channel that has an s wave."""
        found = {}
        for channel in self.study.channels:
            variants = [self._variant(entry) for entry in self.entries if entry.channel == channel]
            if own := answer(variants):
                found[channel] = own
        return found

    def central_mass(self, channel: str) -> float:
        """At which the channel's results hold."""
        return self.study.options(channel).masses(self.study.data)[0]

    def forces(self, entry: Entry) -> dict[str, Any]:
        """What the functions of infinite volume need beside the entry's LECs."""
        options = self.study.options(entry.channel)
        return options.forces(entry.covariant_fit.lecs, options.dependence(self.study.data).at)

    def doubts_about_lecs(self, r0: str) -> bool:
        """Whether any fit that nuclei are built on has warnings."""
        nuclear, order = self.nuclei.fits[r0], self.study.nuclei.order
        pairs = (e for e in self.nucleon_entries if (e.r0, e.order) == (r0, order(e.channel)))
        own = nuclear.warnings or (nuclear.fit and nuclear.fit.warnings)
        return bool(own or any(entry.doubtful for entry in pairs))

    def answer_warnings(self, channel: str) -> list[str]:
        doubted = ["the data have warnings"] if self.study.data.warnings else []
        return self.answers[channel].warnings + doubted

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

    def _variant(self, entry: Entry) -> Variant:
        levels = entry.comparison.levels if entry.comparison else []
        rows = [level.row for level in levels if level.fitted and has_s_wave(level)]
        squares = [abs(squared_momentum(row, self.study.data.mass, row.energy)) for row in rows]
        flagged, momentum = entry.doubtful, max(squares, default=0.0) ** 0.5
        r0, fit = float(entry.r0), entry.covariant_fit.plain()
        wave = SWave(entry.channel, self.central_mass(entry.channel), r0, **self.forces(entry))
        posterior = SWavePosterior(fit, wave)
        return Variant(r0, entry.order, entry.scattering, flagged, momentum, posterior=posterior)

    def _entries(self) -> Iterator[Entry]:
        read = self.results.read
        for r0 in self.regulators:
            for channel, (fits, spectra) in self.plan.fits(r0).items():
                comparisons = read(spectra, dict[str, Comparison]) if spectra else {}
                for order, result in read(fits, dict[str, FitResult]).items():
                    yield Entry(channel, r0, order, result, comparisons.get(order), self.study.data)


def left_hand_cut(pion_mass: float) -> float:
    """The k² in fm⁻² below which one-pion exchange has its cut."""
    return -((pion_mass / HBARC / 2) ** 2)


def is_below_cut(placed: Placement, data: LatticeData) -> bool:
    """Lüscher's condition does not hold there."""
    ensemble = data.ensembles.get(placed.level.row.ensemble)
    pion_mass = (ensemble and ensemble.pion_mass) or data.pion_mass
    return pion_mass is not None and placed.centre[0] < left_hand_cut(pion_mass)

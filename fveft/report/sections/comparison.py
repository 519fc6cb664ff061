"""Each order's phase shifts beside those of a potential that the config names."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from fveft.report.findings import Entry
from fveft.report.pictures import colour, panels, shared_legend
from fveft.report.rows import Row
from fveft.report.section import Figures, Rank, Section, Tables
from fveft.report.text import angle_text, figure_text
from fveft.spectra.scattering import (
    ScatteringParameters,
    partial_waves,
    s_wave_in,
    scattering_parameters,
    waves_of,
)
from fveft.theory.constants import HBARC
from fveft.theory.lecs import Lecs

POINTS = 25
# The fields of `ScatteringParameters` that are compared, with their labels and decimals.
PARAMETERS = {
    "inverse_length": ("1/a (fm⁻¹)", 4),
    "effective_range": ("r (fm)", 3),
    "binding": ("binding energy (MeV)", 3),
    "d_to_s_ratio": ("asymptotic d/s ratio", 4),
    "quadrupole_moment": ("quadrupole moment (fm²)", 3),
}


@dataclass(frozen=True, eq=False)
class Solved:
    parameters: ScatteringParameters
    angles: dict[str, np.ndarray]  # degrees, by wave or by coupled waves

    @property
    def known(self) -> list[str]:
        return [name for name in PARAMETERS if getattr(self.parameters, name) is not None]


@dataclass(frozen=True, eq=False)
class Compared:
    """One channel."""

    momenta: np.ndarray  # MeV
    reference: Solved
    fits: dict[str, dict[str, Solved]]  # by order and r0
    central: str  # the r0

    def miss(self, order: str, label: str) -> float:
        """The largest, in degrees."""
        own = self.fits[order][self.central].angles[label]
        return float(np.abs(own - self.reference.angles[label]).max())


class Comparison(Section):
    title, rank = "Beside the known potential", Rank.RESULT
    parameters = PARAMETERS

    @property
    def applies(self) -> bool:
        return bool(self.study.compared and self.study.channels)

    @property
    def asked(self) -> bool:
        return True

    @cached_property
    def channels(self) -> dict[str, Compared]:
        return {channel: self._compare(channel) for channel in self.study.channels}

    def tables(self) -> Tables:
        return {"comparison.csv": [row for channel in self.channels for row in self._rows(channel)]}

    def figures(self) -> Figures:
        for channel, compared in self.channels.items():
            figure = _figure(compared, figure_text(self.config.compare_with or "").split("/")[-1])
            yield f"comparison-{self.findings.file_name(channel)}", figure

    def _compare(self, channel: str) -> Compared:
        findings, s_wave = self.findings, s_wave_in(channel)
        entries = [entry for entry in findings.entries if entry.channel == channel]
        mass, central = findings.central_mass(channel), findings.central(channel)
        momenta = np.linspace(0.01, 1, POINTS) * min(e.scattering.momenta[-1] for e in entries)
        waves = dict.fromkeys([s_wave, *waves_of([], self.study.compared, s_wave.pair[1])])

        def solve(r0: str, lecs: Lecs, forces: dict[str, Any]) -> Solved:
            found = partial_waves(mass, float(r0), lecs, momenta, waves, **forces)
            angles = found.phases | found.mixing
            low = scattering_parameters(mass, float(r0), lecs, "covariant", s_wave, **forces)
            return Solved(low, {label: np.degrees(curve) for label, curve in angles.items()})

        def fitted(entry: Entry) -> Solved:
            own = solve(entry.r0, entry.covariant_fit.plain().lecs, findings.forces(entry))
            none = np.zeros(POINTS)  # a mixing angle, without a tensor force
            return Solved(own.parameters, {n: own.angles.get(n, none) for n in reference.angles})

        reference = solve(central.r0, Lecs(), {"potential": self.study.compared})
        fits: dict[str, dict[str, Solved]] = {}
        for entry in entries:
            fits.setdefault(entry.order, {})[entry.r0] = fitted(entry)
        return Compared(HBARC * momenta, reference, fits, central.r0)

    def _rows(self, channel: str) -> list[Row]:
        compared = self.channels[channel]
        return [
            {"channel": self.data.name_of(channel), "r0": float(r0), "order": order}
            | {"wave": label, "k_mev": k, "delta_deg": own, "reference_deg": reference}
            for order, by_r0 in compared.fits.items()
            for r0, solved in by_r0.items()
            for label, curve in compared.reference.angles.items()
            for k, own, reference in zip(compared.momenta, solved.angles[label], curve, strict=True)
        ]


def _figure(compared: Compared, name: str) -> Figure:
    curves, momenta = compared.reference.angles, compared.momenta
    figure, all_axes = panels(len(curves), 3 if len(curves) == 9 else 4, height=2.0)
    for (label, curve), axes in zip(curves.items(), all_axes, strict=True):
        axes.plot(momenta[::2], curve[::2], "o", color="black", ms=3, label=name, zorder=3)
        for index, (order, by_r0) in enumerate(compared.fits.items()):
            every, shade = [own.angles[label] for own in by_r0.values()], colour(index)
            ends = np.min(every, axis=0), np.max(every, axis=0)
            axes.fill_between(momenta, *ends, color=shade, alpha=0.2, lw=0)
            axes.plot(momenta, by_r0[compared.central].angles[label], shade, label=order.upper())
        axes.set(title=f"{angle_text(label)} in degrees", xlabel="$k$ (MeV)")
    shared_legend(figure)
    return figure

"""The pair distribution and the one-body density of each ground state."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from fveft.campaign.nuclear_results import Nucleus
from fveft.nuclei.distribution_record import Distributions
from fveft.report.pictures import colour, panels, shared_legend
from fveft.report.rows import Row
from fveft.report.section import Figures, Rank, Section, Tables, Warnings
from fveft.report.text import box_text, figure_text

LABELS = {"pair": "between two nucleons", "nucleon": "from the centre of mass"}
SHOWN_SHARE = 0.02  # a panel ends where its curves have fallen to this share of their peaks


class WaveFunctions(Section):
    title, rank = "Wave functions", Rank.RESULT + 30

    @property
    def applies(self) -> bool:
        return bool(self.states)

    @cached_property
    def states(self) -> list[tuple[Nucleus, Distributions]]:
        bound = (nucleus for nucleus in self.findings.nuclei.states if not nucleus.unbound)
        return [(n, n.state.distributions) for n in bound if n.state.distributions]

    @property
    def largest_change(self) -> float:
        return max(max(found.pair_change, found.nucleon_change) for _, found in self.states)

    def warnings(self) -> Warnings:
        for nucleus, found in self.states:
            yield from ((f"{self._name(nucleus)}, r0 = {nucleus.r0} fm", t) for t in found.warnings)

    def tables(self) -> Tables:
        return {"distributions.csv": self._rows()}

    def figures(self) -> Figures:
        names = list(dict.fromkeys(self._name(nucleus) for nucleus, _ in self.states))
        for kind, label in LABELS.items():
            figure, all_axes = panels(len(names), 4, height=2.2)
            ends = dict.fromkeys(names, 0.0)
            for nucleus, found in self.states:
                name, radii = self._name(nucleus), np.array(found.radii)
                axes, shade = (
                    all_axes[names.index(name)],
                    self.findings.regulators.index(nucleus.r0),
                )
                density = 4 * np.pi * radii**2 * getattr(found, kind)
                axes.plot(radii, density, color=colour(shade), label=f"$r_0$ = {nucleus.r0} fm")
                ends[name] = max(ends[name], radii[density >= SHOWN_SHARE * density.max()][-1])
            for name, axes in zip(names, all_axes, strict=True):
                axes.set(title=figure_text(name), xlabel=f"$r$ {label} (fm)", xlim=(0, ends[name]))
                axes.set_ylim(bottom=0)
            for axes in all_axes[::4]:
                axes.set_ylabel("$4π r^2 ρ$ (fm$^{-1}$)")
            shared_legend(figure)
            yield f"distribution-{kind}", figure

    def _name(self, nucleus: Nucleus) -> str:
        return self.data.name_of(nucleus.state.channel) + box_text(nucleus.state.box)

    def _rows(self) -> Iterator[Row]:
        for nucleus, found in self.states:
            key = {"channel": nucleus.state.channel, "r0": float(nucleus.r0)}
            yield from (key | {"box": nucleus.state.box} | row for row in found.records())

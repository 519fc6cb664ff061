"""The ground states of nuclei, and D0."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from fveft.campaign.nuclear_results import NuclearResults, Nucleus, Predictions
from fveft.fits.nuclei.prediction import GroundState, splitting
from fveft.fits.nuclei.three_body import NuclearFit
from fveft.inputs.notation import Measurement
from fveft.report import nuclei_figures
from fveft.report.rows import Row, with_error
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
from fveft.report.text import box_text
from fveft.theory.channels import CHANNELS, PARTICLES
from fveft.theory.fragments import breakup_energy, mirror_of


class Nuclei(Section):
    title, rank = "Nuclei", Rank.RESULT + 20

    @property
    def applies(self) -> bool:
        return self.study.nuclei.has_nuclei

    @property
    def asked(self) -> bool:
        return bool(self.config.nuclei.predict)

    @cached_property
    def fits(self) -> dict[str, NuclearFit]:
        return {r0: NuclearResults(self.plan).nuclear_fit(r0) for r0 in self.findings.regulators}

    @cached_property
    def predictions(self) -> dict[str, dict[str, Predictions]]:
        read, channels = NuclearResults(self.plan).predictions, self.study.nuclei.predicted_channels
        return {r0: {channel: read(r0, channel) for channel in channels} for r0 in self.fits}

    @cached_property
    def states(self) -> list[Nucleus]:
        found = []
        for r0, by_channel in self.predictions.items():
            states = [state for predictions in by_channel.values() for state in predictions.states]
            for state in states:
                found.append(self._nucleus(r0, state, [s for s in states if s.box == state.box]))
        return sorted(found, key=lambda n: (-PARTICLES[n.state.channel], n.state.channel))

    @cached_property
    def places(self) -> dict[tuple[str, float], dict[str, Nucleus]]:
        """By channel and box, and then by r0."""
        found: dict[tuple[str, float], dict[str, Nucleus]] = {}
        for nucleus in self.states:
            found.setdefault((nucleus.state.channel, nucleus.state.box), {})[nucleus.r0] = nucleus
        return found

    @property
    def fitted_levels(self) -> Iterator[tuple[object, ...]]:
        """Each with its r0, its error, its remaining change and the theory's energy."""
        for r0, nuclear in self.fits.items():
            energies = nuclear.fit.predictions if nuclear.fit else []
            yield from ((r0, *row, e) for row, e in zip(nuclear.rows, energies, strict=True))

    def experiment(self, channel: str, box: float) -> Measurement | None:
        """As an energy."""
        binding = self.config.nuclei.experiment.get(channel) if np.isinf(box) else None
        return binding and Measurement(-binding.value, binding.error)

    def lines(self) -> Iterator[Line]:
        """In the largest box, and last those that D0 was fitted to."""
        wanted = self.config.nuclei.predict or self.data.channels
        boxes = {c: self.study.nuclei.boxes_of(c)[-1] for c in wanted if PARTICLES[c] > 2}
        given = {(row.channel, row.box) for row in self.data.levels}
        places = sorted(boxes.items(), key=lambda place: (place in given, -PARTICLES[place[0]]))
        for place in places:
            yield self._energy_line(*place, place in given)
            yield from self._splitting_lines(*place)

    def warnings(self) -> Warnings:
        for r0, nuclear in self.fits.items():
            yield from ((f"D0, r0 = {r0} fm", text) for text in _fit_warnings(nuclear))
            for channel, predictions in self.predictions[r0].items():
                if predictions.refusal:
                    yield f"{channel}, r0 = {r0} fm", f"no result: {predictions.refusal}"
        for nucleus in self.states:
            where = f"{nucleus.state.channel}, r0 = {nucleus.r0} fm, L = {nucleus.state.box:g}"
            yield from ((where, warning) for warning in nucleus.warnings)

    def tables(self) -> Tables:
        return {"three_body.csv": self._three_body_rows(), "nuclei.csv": self._nuclei_rows()}

    def figures(self) -> Figures:
        if nuclei := [n for n in self.states if PARTICLES[n.state.channel] > 2]:
            experiment = self.config.nuclei.experiment
            yield "nuclei-r0", nuclei_figures.regulator_figure(nuclei, experiment)
            if any(np.isfinite(nucleus.state.box) for nucleus in nuclei):
                yield "nuclei-box", nuclei_figures.box_figure(nuclei, self.data)

    def _energy_line(self, channel: str, box: float, given: bool) -> Line:
        states = self.places.get((channel, box), {})
        energies = {r0: nucleus.energy for r0, nucleus in states.items() if not nucleus.unbound}
        line = partial(
            Line,
            channel,
            "energy" + box_text(box),
            "MeV",
            experiment=self.experiment(channel, box),
            warnings=self._doubts(states, energies),
        )
        if not energies:
            return line("no bound state was found" if states else "no result")
        r0, estimate = across_regulators(energies)
        source = "an input, which fixes D0" if given else self._source(r0)
        return line(estimate, source=source)

    def _splitting_lines(self, channel: str, box: float) -> Iterator[Line]:
        states, mirror = self.places.get((channel, box), {}), mirror_of(channel) or channel
        if found := {r0: nucleus.splitting for r0, nucleus in states.items() if nucleus.splitting}:
            own, other = self.experiment(channel, box), self.experiment(mirror, box)
            measured = Measurement(round(own.value - other.value, 9)) if own and other else None
            r0, estimate = across_regulators(found)
            yield Line(
                f"{channel} − {mirror}",
                "Coulomb splitting",
                "MeV",
                estimate,
                experiment=measured,
                source=self._source(r0),
                warnings=self._doubts(states, found),
            )

    def _source(self, r0: str) -> str:
        return f"{self.config.nuclei.order.upper()}, r0 = {r0} fm"

    def _doubts(self, states: Mapping[str, Nucleus], known: Collection[str]) -> list[str]:
        doubted = [r0 for r0, n in states.items() if n.warnings or _fit_warnings(self.fits[r0])]
        return regulator_doubts(self.fits, known, doubted)

    def _nucleus(self, r0: str, state: GroundState, in_box: list[GroundState]) -> Nucleus:
        energies = {other.channel: other.energy.value for other in in_box}

        def placed(own: GroundState) -> Nucleus:
            named = breakup_energy(own.channel, energies)
            return Nucleus(r0, own, named if own.threshold is None else own.threshold)

        nucleus, kind = placed(state), CHANNELS[state.channel]
        mirror = next((s for s in in_box if s.channel == mirror_of(state.channel)), None)
        lifted = state.coulomb and 2 * kind.charge > kind.particles
        if not lifted or not mirror or nucleus.unbound or placed(mirror).unbound:
            return nucleus
        return replace(nucleus, splitting=splitting(state, mirror, self.fits[r0].lecs))

    def _three_body_rows(self) -> Iterator[Row]:
        for r0, nuclear in self.fits.items():
            row: Row = {"r0": float(r0), "order": self.config.nuclei.order}
            errors = np.sqrt(np.diagonal(nuclear.lecs.covariance))
            lecs = nuclear.lecs
            for name, value, error in zip(lecs.names, lecs.values, errors, strict=True):
                row |= with_error(name, Measurement(value, error))
            fit = nuclear.fit
            row |= {"chi2": fit and fit.chi2, "dof": fit and fit.dof}
            yield row | {"warnings": _fit_warnings(nuclear)}

    def _nuclei_rows(self) -> Iterator[Row]:
        for nucleus in self.states:
            state, shown = nucleus.state, not nucleus.unbound
            yield {
                "channel": state.channel,
                "r0": float(nucleus.r0),
                "box": state.box,
                **with_error("energy", nucleus.energy if shown else None),
                **with_error("radius", state.radius if shown else None),
                "threshold": nucleus.threshold,
                "remaining_change": state.remaining_change,
                "gaussians": state.gaussians,
                "warnings": ["no bound state was found"] * (not shown) + nucleus.warnings,
                "coulomb": self.config.nuclei.coulomb and nucleus.infinite,
                **with_error("mirror_splitting", nucleus.splitting),
            }


def _fit_warnings(nuclear: NuclearFit) -> list[str]:
    return [*nuclear.warnings, *(nuclear.fit.warnings if nuclear.fit else [])]

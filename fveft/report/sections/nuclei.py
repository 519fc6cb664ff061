"""The ground states of nuclei, and D0."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from fveft.campaign.nuclear_results import Nucleus
from fveft.fits.nuclei.three_body import NuclearFit
from fveft.fits.selection import nuclear_rows
from fveft.inputs.notation import Measurement
from fveft.report import nuclei_figures
from fveft.report.ground_states import GroundStates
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
from fveft.theory.channels import PARTICLES
from fveft.theory.fragments import mirror_of

RADIUS_FLOOR = 0.001  # fm; no smaller error is claimed


class Nuclei(Section):
    title, rank = "Nuclei", Rank.RESULT + 20

    @property
    def applies(self) -> bool:
        return self.study.nuclei.has_nuclei

    @property
    def asked(self) -> bool:
        return bool(self.config.nuclei.predict)

    @property
    def found(self) -> GroundStates:
        return self.findings.nuclei

    @cached_property
    def places(self) -> dict[tuple[str, float], dict[str, Nucleus]]:
        """By channel and box, and then by r0."""
        found: dict[tuple[str, float], dict[str, Nucleus]] = {}
        for nucleus in self.found.states:
            found.setdefault((nucleus.state.channel, nucleus.state.box), {})[nucleus.r0] = nucleus
        return found

    @property
    def fitted_levels(self) -> Iterator[tuple[object, ...]]:
        """Each with its r0, its error, its remaining change and the theory's energy."""
        for r0, nuclear in self.found.fits.items():
            energies = nuclear.fit.predictions if nuclear.fit else []
            yield from ((r0, *row, e) for row, e in zip(nuclear.rows, energies, strict=True))

    @staticmethod
    def d0(nuclear: NuclearFit) -> Measurement:
        """With what the remaining changes of its levels would do to it."""
        assert nuclear.fit
        fit, changes = nuclear.fit, [change or 0.0 for *_, change in nuclear.rows]
        basis = np.abs(fit.response[fit.parameters.index("d0")]) @ changes
        return Measurement(fit.lecs.d0, float(np.hypot(fit.errors["d0"], basis)))

    @staticmethod
    def radius(nucleus: Nucleus) -> Measurement | None:
        """With its own remaining change in its error."""
        state = nucleus.state
        if nucleus.unbound or not state.radius:
            return None
        error = np.hypot(state.radius.error, state.radius_change or 0.0)
        return Measurement(state.radius.value, max(error, RADIUS_FLOOR))

    @staticmethod
    def change_of_parts(nucleus: Nucleus) -> float:
        """Of the kinetic and potential energies, whose errors are of first order in the state's."""
        state = nucleus.state
        first_order = np.sqrt((state.remaining_change or 0.0) * abs(state.kinetic or 0.0))
        return float(np.hypot(first_order, state.energy.error))

    def experiment(self, channel: str, box: float) -> Measurement | None:
        """As an energy."""
        binding = self.config.nuclei.experiment.get(channel) if np.isinf(box) else None
        return binding and Measurement(-binding.value, binding.error)

    @property
    def given(self) -> set[tuple[str, float]]:
        """The channels and boxes whose energies D0 merely gives back."""
        rows = [self.data.levels[index] for index in nuclear_rows(self.data)]
        return {(row.channel, row.box) for row in rows} if len(rows) == 1 else set()

    def lines(self) -> Iterator[Line]:
        """In the largest box, and last those that D0 was fitted to."""
        wanted = self.config.nuclei.predict or self.data.channels
        boxes = {c: self.study.nuclei.boxes_of(c)[-1] for c in wanted if PARTICLES[c] > 2}
        for place in sorted(boxes.items(), key=lambda at: (at in self.given, -PARTICLES[at[0]])):
            if self.asked or place not in self.given:
                yield self._energy_line(*place)
                yield from self._splitting_lines(*place)

    def warnings(self) -> Warnings:
        for r0, nuclear in self.found.fits.items():
            yield from ((f"D0, r0 = {r0} fm", text) for text in _fit_warnings(nuclear))
            for channel, predictions in self.found.predictions[r0].items():
                if predictions.refusal:
                    yield f"{channel}, r0 = {r0} fm", f"no result: {predictions.refusal}"
        for nucleus in self.found.states:
            where = f"{nucleus.state.channel}, r0 = {nucleus.r0} fm, L = {nucleus.state.box:g}"
            yield from ((where, warning) for warning in nucleus.warnings)

    def tables(self) -> Tables:
        return {"three_body.csv": self._three_body_rows(), "nuclei.csv": self._nuclei_rows()}

    def figures(self) -> Figures:
        if nuclei := [n for n in self.found.states if PARTICLES[n.state.channel] > 2]:
            experiment = self.config.nuclei.experiment
            largest = max(nucleus.state.box for nucleus in nuclei)
            if predicted := [n for n in nuclei if (n.state.channel, largest) not in self.given]:
                yield "nuclei-r0", nuclei_figures.regulator_figure(predicted, experiment)
            if any(np.isfinite(nucleus.state.box) for nucleus in nuclei):
                yield "nuclei-box", nuclei_figures.box_figure(nuclei, self.data)

    def _energy_line(self, channel: str, box: float) -> Line:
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
            searches = [
                f"at r0 = {r0} fm, {n.state.search}" for r0, n in states.items() if n.state.search
            ]
            return line("no bound state was found" if states else "no result", notes=searches[:1])
        r0, estimate = across_regulators(energies)
        if (channel, box) in self.given:
            return line(replace(estimate, truncation=0.0), source="an input, which fixes D0")
        if not self.study.channels and not self.found.fits[r0].lecs.lecs().d0:
            estimate = replace(estimate, regulator=0.0, truncation=0.0)  # a potential has neither
        elif truncation := self.found.truncations.get(r0):
            estimate = replace(estimate, truncation=truncation.of_energy(states[r0].state))
        return line(estimate, source=self.found.source(r0))

    def _splitting_lines(self, channel: str, box: float) -> Iterator[Line]:
        states, mirror = self.places.get((channel, box), {}), mirror_of(channel) or channel
        if found := {r0: nucleus.splitting for r0, nucleus in states.items() if nucleus.splitting}:
            own, other = self.experiment(channel, box), self.experiment(mirror, box)
            measured = Measurement(round(own.value - other.value, 9)) if own and other else None
            r0, estimate = across_regulators(found)
            if truncation := self.found.truncations.get(r0):
                both = states[r0].state, self.places[mirror, box][r0].state
                estimate = replace(estimate, truncation=truncation.of_splitting(*both))
            yield Line(
                f"{channel} − {mirror}",
                "Coulomb splitting",
                "MeV",
                estimate,
                experiment=measured,
                source=self.found.source(r0),
                warnings=self._doubts(states, found),
            )

    def _doubts(self, states: Mapping[str, Nucleus], known: Collection[str]) -> list[str]:
        doubted = [
            r0 for r0, n in states.items() if n.warnings or self.findings.doubts_about_lecs(r0)
        ]
        return regulator_doubts(self.found.fits, known, doubted)

    def _three_body_rows(self) -> Iterator[Row]:
        for r0, nuclear in self.found.fits.items():
            row: Row = {"r0": float(r0), "order": self.config.nuclei.order}
            errors = np.sqrt(np.diagonal(nuclear.lecs.covariance))
            lecs = nuclear.lecs
            for name, value, error in zip(lecs.names, lecs.values, errors, strict=True):
                row |= with_error(name, Measurement(value, error))
            fit = nuclear.fit
            row |= {"chi2": fit and fit.chi2, "dof": fit and fit.dof}
            yield row | {"warnings": _fit_warnings(nuclear)}

    def _nuclei_rows(self) -> Iterator[Row]:
        for nucleus in self.found.states:
            state, shown = nucleus.state, not nucleus.unbound
            yield {
                "channel": state.channel,
                "r0": float(nucleus.r0),
                "box": state.box,
                **with_error("energy", nucleus.energy if shown else None),
                **with_error("radius", self.radius(nucleus)),
                "threshold": nucleus.threshold,
                "remaining_change": state.remaining_change,
                "gaussians": state.gaussians,
                "warnings": ["no bound state was found"] * (not shown) + nucleus.warnings,
                "coulomb": self.config.nuclei.coulomb and nucleus.infinite,
                **with_error("mirror_splitting", nucleus.splitting),
                "kinetic": state.kinetic if shown else None,
                "potential": state.potential if shown else None,
                **{
                    f"share_{n.lower().replace('=', '')}": x
                    for n, x in state.orbital_shares.items()
                    if shown
                },
                "search": state.search,
                "hidden_binding": state.hidden,
            }


def _fit_warnings(nuclear: NuclearFit) -> list[str]:
    return [*nuclear.warnings, *(nuclear.fit.warnings if nuclear.fit else [])]

"""The part of the report about nuclei: its findings, warnings, tables and figures."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from matplotlib.figure import Figure

from fveft.campaign.nuclear_results import NuclearResults, Nucleus
from fveft.campaign.plan import Plan
from fveft.fits.nuclei.prediction import GroundState, splitting
from fveft.inputs.notation import Measurement
from fveft.report import nuclei_figures
from fveft.report.elements import ElementsReport
from fveft.report.rows import Row, with_error
from fveft.theory.channels import CHANNELS, PARTICLES
from fveft.theory.fragments import breakup_energy, mirror_of

_TITLES = {"nuclei": "Nuclei", "elements": "Matrix elements"}


class NuclearReport:
    """Templates know it as `nuclei`."""

    def __init__(self, plan: Plan) -> None:
        results, self.study, self.config = NuclearResults(plan), plan.study, plan.config.nuclei
        regulators = sorted(plan.regulators, key=float) if self.study.nuclei.has_nuclei else []
        self.fits = {r0: results.nuclear_fit(r0) for r0 in regulators}
        self.predictions = {
            r0: {c: results.predictions(r0, c) for c in self.study.nuclei.predicted_channels}
            for r0 in regulators
        }
        self.options, self.elements = self.study.nuclei.options, ElementsReport(plan)

    @property
    def sections(self) -> dict[str, str]:
        """Titles, by the name that is both the anchor and the template in sections/."""
        shown = {"nuclei": self.fits, "elements": self.elements.found}
        return {name: title for name, title in _TITLES.items() if shown[name]}

    @cached_property
    def states(self) -> list[Nucleus]:
        found = []
        for r0, by_channel in self.predictions.items():
            states = [state for predictions in by_channel.values() for state in predictions.states]
            for state in states:
                found.append(self._nucleus(r0, state, [s for s in states if s.box == state.box]))
        return sorted(found, key=lambda n: (-PARTICLES[n.state.channel], n.state.channel))

    @property
    def splittings(self) -> list[tuple[Nucleus, str, float | None]]:
        """Each nucleus that Coulomb lifts, its mirror nucleus, and the measured difference."""
        found, measured = [], self.config.experiment
        for nucleus in self.states:
            channel = nucleus.state.channel
            if nucleus.splitting and (mirror := mirror_of(channel)):
                known = {channel, mirror} <= set(measured)
                quoted = measured[mirror].value - measured[channel].value if known else None
                found.append((nucleus, mirror, quoted))
        return found

    @property
    def warnings(self) -> list[tuple[str, str]]:
        """What each concerns, and its text."""
        found = []
        for r0, nuclear in self.fits.items():
            texts = [*nuclear.warnings, *(nuclear.fit.warnings if nuclear.fit else [])]
            found += [(f"D0, r0 = {r0} fm", text) for text in texts]
            for channel, predictions in self.predictions[r0].items():
                if predictions.refusal:
                    found.append((f"{channel}, r0 = {r0} fm", f"no result: {predictions.refusal}"))
        for nucleus in self.states:
            where = f"{nucleus.state.channel}, r0 = {nucleus.r0} fm, L = {nucleus.state.box:g}"
            found += [(where, warning) for warning in nucleus.warnings]
        return [*found, *self.elements.warnings]

    def tables(self) -> dict[str, list[Row]]:
        """By file name. A table without rows is removed from the results."""
        return {
            "three_body.csv": list(self._three_body_rows()),
            "nuclei.csv": list(self._nuclei_rows()),
            **self.elements.tables(),
        }

    def figures(self) -> Iterator[tuple[str, Figure]]:
        """With the names that they have in figures/ and in the templates' `pictures`."""
        if nuclei := [n for n in self.states if PARTICLES[n.state.channel] > 2]:
            experiment = {str(k): v for k, v in self.config.experiment.items()}
            yield "nuclei-r0", nuclei_figures.regulator_figure(nuclei, experiment)
            if any(np.isfinite(nucleus.state.box) for nucleus in nuclei):
                yield "nuclei-box", nuclei_figures.box_figure(nuclei, self.study.data)
        yield from self.elements.figures()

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
            row: Row = {"r0": float(r0), "order": self.config.order}
            errors = np.sqrt(np.diagonal(nuclear.lecs.covariance))
            lecs = nuclear.lecs
            for name, value, error in zip(lecs.names, lecs.values, errors, strict=True):
                row |= with_error(name, Measurement(value, error))
            fit = nuclear.fit
            row |= {"chi2": fit and fit.chi2, "dof": fit and fit.dof}
            yield row | {"warnings": [*nuclear.warnings, *(fit.warnings if fit else [])]}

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
                "coulomb": self.options.coulomb and nucleus.infinite,
                **with_error("mirror_splitting", nucleus.splitting),
            }

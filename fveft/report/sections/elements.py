"""Matrix elements, and the currents that are fitted to them."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from fveft.campaign.nuclear_results import NuclearResults
from fveft.fits.nuclei.currents import BoxElements, CurrentFit, PredictedElement
from fveft.fits.nuclei.three_body import NuclearFit
from fveft.inputs.elements_config import ElementDatum
from fveft.inputs.notation import Measurement
from fveft.report.elements_figures import ElementRow, elements_figure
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
from fveft.theory.currents import CURRENTS, ELEMENTS, STATES, Current, vanishes

_OPERATOR_LABELS = {n: "element" + " (fm$^{-3}$)" * o.on_pairs for n, o in ELEMENTS.items()}


@dataclass(frozen=True)
class CurrentFindings:
    current: Current
    absolute: bool  # whether values are shown, and not ratios to one nucleon
    per_charge: bool  # whether the LECs are in units of the charge
    rows: list[ElementRow]


class Elements(Section):
    title, rank = "Matrix elements", Rank.RESULT + 10
    operators = ELEMENTS

    @property
    def applies(self) -> bool:
        return bool(self.study.nuclei.element_states)

    @property
    def asked(self) -> bool:
        return True

    @property
    def strong(self) -> dict[str, NuclearFit]:
        return self.findings.nuclei.fits

    @cached_property
    def found(self) -> dict[str, list[BoxElements]]:
        return {r0: NuclearResults(self.plan).elements(r0) for r0 in self.strong}

    @cached_property
    def fits(self) -> dict[str, dict[str, CurrentFit]]:
        regulators = self.strong if self.config.elements.currents else ()
        return {r0: NuclearResults(self.plan).currents(r0) for r0 in regulators}

    @cached_property
    def currents(self) -> dict[str, CurrentFindings]:
        return {name: self._current(name) for name in self.config.elements.currents}

    @cached_property
    def bare(self) -> dict[str, list[ElementRow]]:
        return {state: self._bare(state) for state in self.study.nuclei.element_states}

    def lines(self) -> Iterator[Line]:
        """In the largest box: the currents, or else the operators that do not depend on r0."""
        for name, found in self.currents.items():
            kind = "element" if found.absolute else "ratio to the proton"
            doubted = [r0 for r0, fits in self.fits.items() if fits[name].warnings]
            for state, row in {row.name: row for row in found.rows}.items():
                truncation = partial(self._current_truncation, name, row)
                quantity = f"{found.current.title.lower()}, {kind}"
                yield self._line(state, quantity, row, truncation, doubted)
        for state, rows in () if self.currents else self.bare.items():
            for name, row in {r.name: r for r in rows if not ELEMENTS[r.name].on_pairs}.items():
                yield self._line(state, name, row, partial(self._bare_truncation, state, row))

    def _line(
        self,
        state: str,
        quantity: str,
        row: ElementRow,
        truncation: Callable[[str], float | None],
        doubted: Collection[str] = (),
    ) -> Line:
        doubted = [
            r0
            for r0, note in row.notes.items()
            if note == "doubtful" or r0 in doubted or self.findings.doubts_about_lecs(r0)
        ]
        warnings = regulator_doubts(self.strong, row.by_r0, doubted)
        line = partial(Line, state, quantity + box_text(row.box), "", warnings=warnings)
        if not row.by_r0:
            return line("no bound state" if "unbound" in row.notes.values() else "no result")
        r0, estimate = across_regulators(row.by_r0)
        if self.findings.nuclei.truncations:
            estimate = replace(estimate, truncation=truncation(r0))
        return line(estimate, source=self.findings.nuclei.source(r0))

    def _current_truncation(self, name: str, row: ElementRow, r0: str) -> float | None:
        found = self._predicted(name, row.name, row.box)[r0]
        error = self.findings.nuclei.truncations[r0].of_ratio(found)
        return error and error * abs(row.by_r0[r0].value / (found.ratio.value or 1))

    def _bare_truncation(self, state: str, row: ElementRow, r0: str) -> float | None:
        response = self._at(state, row.box)[r0].elements[row.name]
        return self.findings.nuclei.truncations[r0].of_element(response)

    def warnings(self) -> Warnings:
        found = []
        for r0, states in self.found.items():
            if not self.study.nuclei.has_nuclei:  # which would list them
                found += [(f"elements, r0 = {r0} fm", text) for text in self.strong[r0].warnings]
            for state in states:
                where = f"elements of the {state.channel}, r0 = {r0} fm, L = {state.box:g}"
                found += [(where, text) for text in self._doubts(r0, state)]
                if state.refusal and not state.unbound:
                    found.append((where, f"no result: {state.refusal}"))
        for r0, fits in self.fits.items():
            for name, fit in fits.items():
                refused = [f"no result: {fit.refusal}"] * bool(fit.refusal)
                found += [(f"{name}, r0 = {r0} fm", text) for text in (*fit.warnings, *refused)]
        return found

    def tables(self) -> Tables:
        return {
            "currents.csv": self._current_rows(),
            "elements.csv": self._element_rows(),
            "operators.csv": self._operator_rows(),
        }

    def figures(self) -> Figures:
        for name, findings in self.currents.items():
            if any(row.by_r0 for row in findings.rows):
                label = "element" if findings.absolute else "ratio to the proton"
                yield (
                    f"current-{name}",
                    elements_figure(findings.rows, dict.fromkeys(STATES, label)),
                )
        for state, rows in self.bare.items():
            if any(row.by_r0 for row in rows):
                yield f"elements-{state}", elements_figure(rows, _OPERATOR_LABELS)

    def _current(self, name: str) -> CurrentFindings:
        current, settings = CURRENTS[name], self.config.elements.currents[name]
        known = settings.has_charges(current)
        absolute = known and not (settings.data and all(datum.ratio for datum in settings.data))
        proton = current.of_proton({n: g.value for n, g in settings.given.items()}) if known else 1

        def shown(datum: ElementDatum) -> Measurement:
            scale = proton if absolute and datum.ratio else 1
            return Measurement(scale * datum.measured.value, abs(scale) * datum.measured.error)

        rows = []
        for channel, box in self._places():
            if all(vanishes(operator, channel) for operator in current.operators.values()):
                continue
            by_r0 = {
                r0: found.value if absolute and found.value else found.ratio
                for r0, found in self._predicted(name, channel, box).items()
            }
            data = [shown(d) for d in settings.data if (d.channel, d.box) == (channel, box)]
            rows.append(ElementRow(channel, box, by_r0, self._notes(channel, box), data))
        return CurrentFindings(current, absolute, not known, rows)

    def _bare(self, state: str) -> list[ElementRow]:
        return [
            ElementRow(
                name,
                box,
                {
                    r0: self._with_error(r0, found, name)
                    for r0, found in self._at(state, box).items()
                    if found.elements
                },
                self._notes(state, box),
            )
            for name in ELEMENTS
            if not vanishes(name, state) and not ELEMENTS[name].conserved
            for channel, box in self._places()
            if channel == state
        ]

    def _places(self) -> list[tuple[str, float]]:
        places = {(state.channel, state.box) for states in self.found.values() for state in states}
        return sorted(places, key=lambda place: (STATES.index(place[0]), place[1]))

    def _at(self, channel: str, box: float) -> dict[str, BoxElements]:
        return {
            r0: state
            for r0, states in self.found.items()
            for state in states
            if (state.channel, state.box) == (channel, box)
        }

    def _notes(self, channel: str, box: float) -> dict[str, str]:
        return {
            r0: "unbound" if state.unbound else "doubtful" if self._doubts(r0, state) else ""
            for r0, state in self._at(channel, box).items()
        }

    def _predicted(self, name: str, channel: str, box: float) -> dict[str, PredictedElement]:
        return {
            r0: found
            for r0, fits in self.fits.items()
            for found in fits[name].predictions
            if (found.channel, found.box) == (channel, box)
        }

    def _with_error(self, r0: str, state: BoxElements, name: str) -> Measurement:
        shifts = self.strong[r0].lecs.shifts_of([state.elements[name]])[:, 0]
        error = float(np.linalg.norm([*shifts, state.changes[name]]))
        return Measurement(state.elements[name].value, error)

    def _doubts(self, r0: str, state: BoxElements) -> list[str]:
        return [*state.warnings, *self._near_symmetry(r0, state)]

    def _near_symmetry(self, r0: str, state: BoxElements) -> list[str]:
        """Σ σz τz falls below a whole number with the square of the channels' difference."""
        if not state.elements or vanishes("sigma_tau", state.channel):
            return []
        found = state.elements["sigma_tau"]
        linear = float(np.linalg.norm(self.strong[r0].lecs.shifts_of([found])))
        deficit = abs(round(found.value) - found.value)
        if linear <= 2 * deficit or deficit < state.changes["sigma_tau"] + 1e-9:
            return []
        return [
            "the two channels are equal within their errors, where linear errors fall short: that "
            f"of sigma_tau lacks about {linear**2 / deficit / 8**0.5:.1g}"
        ]

    def _current_rows(self) -> Iterator[Row]:
        for r0, fits in self.fits.items():
            for name, fit in fits.items():
                for lec, value in (fit.lecs | fit.varying).items():
                    yield {
                        "current": name,
                        "r0": float(r0),
                        "lec": lec,
                        **with_error("value", value),
                        "in_units_of_the_charge": self.currents[name].per_charge,
                        "chi2": fit.chi2,
                        "dof": fit.dof,
                        "warnings": fit.warnings,
                    }

    def _element_rows(self) -> Iterator[Row]:
        for name in self.currents:
            for channel, box in self._places():
                predicted = self._predicted(name, channel, box)
                ratios = [found.ratio.value for found in predicted.values()]
                for r0, found in predicted.items():
                    yield {
                        "current": name,
                        "channel": channel,
                        "r0": float(r0),
                        "box": box,
                        **with_error("value", found.value),
                        **with_error("ratio", found.ratio),
                        "ratio_err_strong": found.strong_error,
                        "ratio_one_body": found.one_body_ratio,
                        "ratio_r0_spread": max(ratios) - min(ratios),
                        "warnings": [
                            *self._doubts(r0, self._at(channel, box)[r0]),
                            *self.fits[r0][name].warnings,
                        ],
                    }

    def _operator_rows(self) -> Iterator[Row]:
        for r0, states in self.found.items():
            for state in states:
                row: Row = {"channel": state.channel, "r0": float(r0), "box": state.box}
                for name in ELEMENTS:
                    known = self._with_error(r0, state, name) if state.elements else None
                    row |= with_error(name, known)
                warnings = [state.refusal] if state.refusal else self._doubts(r0, state)
                yield row | {"gaussians": state.gaussians, "warnings": warnings}

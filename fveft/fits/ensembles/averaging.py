"""The average over choices of fit, by Jay and Neil's information criterion (arXiv:2008.01069).

A fit has the weight exp(−χ²/2 − parameters − levels that it leaves out).
"""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np
from scipy.special import softmax

from fveft.display import Tabular
from fveft.fits.coupled.problem import sharing_groups
from fveft.fits.ensembles.analysis import Analysis, Outcome, column_of
from fveft.fits.ensembles.dependence import slopes_of
from fveft.fits.fit import Fit
from fveft.inputs.fit_config import Alternative
from fveft.inputs.levels.cuts import rows_passing
from fveft.theory.orders import lecs_of
from fveft.theory.terms import TERMS
from fveft.theory.variables import VARIABLES

# A fit with less weight than this has no say in what is averaged, or in the warnings.
NEGLIGIBLE = 0.01
# One that has more than this decides alone.
DOMINANT = 0.95


@dataclass(frozen=True)
class Choice:
    order: str
    form: str  # how the LECs vary
    cuts: str
    outcome: Outcome
    levels_cut: int = 0
    weight: float = 0.0

    @property
    def name(self) -> str:
        return "; ".join(filter(None, (self.order.upper(), self.form, self.cuts)))

    @property
    def criterion(self) -> float:
        fit = self.outcome.fit
        return fit.chi2 + 2 * (len(fit.parameters) + self.levels_cut) if fit else math.inf


@dataclass(frozen=True)
class Averaged:
    value: float
    statistical: float
    choice: float  # the weighted scatter of the fits


@dataclass(frozen=True)
class Average(Tabular):
    choices: list[Choice]  # the main fit first
    results: dict[str, Averaged]  # "pole", "inverse_length", "effective_range" and the LECs
    warnings: list[str]
    notes: list[str]

    def as_record(self) -> dict[str, Any]:
        record: dict[str, Any] = {}
        for name, found in self.results.items():
            column = column_of(name)
            record |= {column: found.value, f"{column}_err": found.statistical}
            record[f"{column}_choice"] = found.choice
        return record | {"warnings": self.warnings, "notes": self.notes}

    def records(self) -> list[dict[str, Any]]:
        return [
            {
                **{name: getattr(choice, name) for name in ("order", "form", "cuts", "weight")},
                "levels_cut": choice.levels_cut if choice.outcome.fit else None,
                "criterion": choice.criterion if choice.outcome.fit else None,
                **choice.outcome.as_record(),
            }
            for choice in self.choices
        ]


def average(analysis: Analysis, fit: Fit, alternatives: Sequence[Alternative]) -> Average:
    """`fit` is the analysis's own. Alternatives that come to the same fit count once."""
    data, channel = analysis.data, analysis.channel
    together = next((group for group in sharing_groups(data) if channel in group), [channel])
    own = [index for index, row in enumerate(data.levels) if row.channel in together]
    choices, repeats = dict[Any, Choice](), []
    for alternative in (Alternative(), *alternatives):
        order = alternative.order or analysis.order
        vary = analysis.options.vary if alternative.vary is None else alternative.vary
        rows, names = rows_passing(data, alternative.cuts), lecs_of(order, channel)
        key = tuple(n for n in own if n in rows), names, slopes_of(names, vary)
        form = ", ".join(
            f"{name}({', '.join(VARIABLES[v].symbol for v in vary[name])})"
            for name in names
            if vary.get(name)
        )
        choice = Choice(order, form, _describe(alternative), Outcome(refusal="no level is left"))
        if key in choices:
            repeats += [(choice.name, choices[key].name)] * (choice.name != choices[key].name)
            continue
        if not choices:
            choice = replace(choice, outcome=Outcome(fit, analysis.results(fit)))
        elif key[0]:
            options = replace(analysis.options, vary=vary)
            other = replace(analysis, data=data.take(rows), order=order, options=options)
            choice = replace(choice, outcome=other.outcome())
        choices[key] = choice
    found = weigh(list(choices.values()))
    notes = [f"“{name}” is the same fit as “{first}”, and counts once" for name, first in repeats]
    return replace(found, notes=found.notes + notes)


def weigh(choices: list[Choice]) -> Average:
    """Levels count as cut if any other choice fits them."""
    counts = [
        len(choice.outcome.fit.predictions) if choice.outcome.fit else 0 for choice in choices
    ]
    choices = [replace(c, levels_cut=max(counts) - n) for c, n in zip(choices, counts, strict=True)]
    weights = softmax([-choice.criterion / 2 for choice in choices]).tolist()
    choices = [replace(c, weight=weight) for c, weight in zip(choices, weights, strict=True)]
    heavy = [choice for choice in choices if choice.weight >= min(NEGLIGIBLE, max(weights))]
    # An LEC means something else in another order.
    one_order = len({choice.order for choice in heavy}) == 1
    results = {
        name: _mean(name, [c for c in choices if name not in TERMS or c.order == heavy[0].order])
        for name in heavy[0].outcome.results
        if all(name in choice.outcome.results for choice in heavy)
        and (one_order or name not in TERMS)
    }
    warnings = [
        f"“{choice.name}”, with a weight of {choice.weight:.2g}: {warning}"
        for choice in heavy
        for warning in choice.outcome.warnings
    ]
    notes = [f"“{c.name}” is left out: {c.outcome.refusal}" for c in choices if not c.outcome.fit]
    poles = {(pole := c.outcome.results.get("pole")) and pole.value > 0 for c in heavy}
    if len(poles) > 1:
        notes.append("the fits disagree on whether there is a bound state; quote 1/a")
    elif (a := results.get("inverse_length")) and abs(a.value) < 3 * math.hypot(*astuple(a)[1:]):
        notes.append(
            "1/a is within three standard errors of zero, so the pole's error is far from "
            "symmetric, and whether there is a bound state is uncertain; quote 1/a"
        )
    if max(weights) > DOMINANT:
        notes.append(
            f"one fit has {max(weights):.1%} of the weight, so the error from the choice of fit "
            "says little: list alternatives that are as good as that one"
        )
    return Average(choices, results, warnings, notes)


def _mean(name: str, choices: list[Choice]) -> Averaged:
    having = [choice for choice in choices if name in choice.outcome.results]
    weights = [choice.weight for choice in having]
    values, errors = np.transpose([astuple(choice.outcome.results[name]) for choice in having])
    mean = np.average(values, weights=weights)
    variances = np.average([errors**2, (values - mean) ** 2], axis=1, weights=weights)
    return Averaged(float(mean), *np.sqrt(variances).tolist())


def _describe(alternative: Alternative) -> str:
    def text(value: Any) -> str:
        if isinstance(value, dict):
            return " and ".join(f"{name} {text(cells)}" for name, cells in value.items())
        return " ".join(map(str, value)) if isinstance(value, tuple) else f"{value:g}"

    given = alternative.cuts.model_dump(exclude_defaults=True)
    return ", ".join(f"{name} {text(value)}" for name, value in given.items())

"""The two-body LECs of a current, fitted to elements, and the elements that they predict."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import block_diag
from scipy.special import chdtrc

from fveft.errors import InputError
from fveft.fits.covariance import Whitening, whiten
from fveft.fits.errors.propagation import STEP
from fveft.fits.fit import POOR_FIT
from fveft.fits.nuclei.lecs import NuclearLecs, Response
from fveft.inputs.elements_config import CurrentConfig, ElementDatum
from fveft.inputs.notation import Measurement
from fveft.theory.currents import Current, vanishes

# The covariance of the residuals depends on the LECs, weakly: it settles within so many refits.
REFITS = 30
# Data that weigh two LECs alike to this share do not tell them apart.
DEGENERATE = 1e-3
# A two-body part above this share of the one-body part is no correction.
LARGE_CORRECTION = 0.5
# Elements and charges are linear over a change of this size.
SMALL_SHIFT = 1e-3

Place = tuple[str, str | float | None]  # a state, and its ensemble or its box


@dataclass(frozen=True)
class BoxElements:
    """The operators' elements of one state in one box, and how the strong LECs move them."""

    channel: str
    box: float
    elements: dict[str, Response]  # none, if the state is unbound or refused
    changes: dict[str, float] = field(default_factory=dict)  # as the basis grew
    gaussians: int = 0
    warnings: list[str] = field(default_factory=list)
    refusal: str = ""
    unbound: bool = False
    ensemble: str = ""  # if they have its masses and LECs, and not those where results are given
    displacement: dict[str, float] = field(default_factory=dict)  # of that ensemble, by variable


@dataclass(frozen=True)
class PredictedElement:
    channel: str
    box: float
    ratio: Measurement
    value: Measurement | None  # if the charges are known
    one_body_ratio: float
    strong_error: float  # the part of the ratio's error that is due to the strong LECs
    slopes: dict[str, float] = field(default_factory=dict)  # of the refitted ratio, by those LECs


@dataclass(frozen=True)
class CurrentFit:
    lecs: dict[str, Measurement] = field(default_factory=dict)  # the fitted ones
    covariance: list[list[float]] = field(default_factory=list)
    chi2: float = 0.0
    dof: int = 0
    predictions: list[PredictedElement] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    refusal: str = ""
    given: dict[str, Measurement] = field(default_factory=dict)
    # Of each fitted LEC, by the strong LECs and the given couplings.
    slopes: dict[str, dict[str, float]] = field(default_factory=dict)
    varying: dict[str, Measurement] = field(default_factory=dict)  # slopes such as l_a_a2


def fit_current(
    current: Current,
    settings: CurrentConfig,
    found: Sequence[BoxElements],
    strong: NuclearLecs,
    vary: Mapping[str, Sequence[str]] | None = None,
) -> CurrentFit:
    """Every error is propagated linearly, through the fit and on to the predictions."""
    problem = _Problem(current, settings, found, strong, vary or {})
    whitening = problem.whitening()
    lecs, centre = problem.solve(problem.centre, whitening), problem.centre
    chi2 = float(np.sum((whitening.matrix @ problem.residuals(centre, lecs)) ** 2))
    shifts = _shifts(lambda inputs: problem.solve(inputs, whitening), centre, problem.sources)
    covariance, dof = shifts.T @ shifts, len(settings.data) - len(lecs)
    errors = np.sqrt(np.diagonal(covariance))
    predictions = problem.predictions(whitening)
    warnings = [*whitening.warnings, *problem.large_corrections()]
    if dof and (p_value := chdtrc(dof, chi2)) < POOR_FIT:
        warnings.append(
            f"poor fit: χ² = {chi2:.3g} for {dof} degrees of freedom, p = {p_value:.1g}; the "
            "errors assume a good one"
        )
    fitted = dict(zip(problem.fitted, map(Measurement, lecs, errors), strict=True))
    own = {name: fitted.pop(name) for name in settings.fitted(current)}
    slopes = problem.slopes(lambda inputs: problem.solve(inputs, whitening))
    return CurrentFit(
        own,
        covariance[: len(own), : len(own)].tolist(),
        chi2,
        dof,
        predictions,
        warnings,
        given=problem.given,
        slopes=dict(zip(own, slopes, strict=False)),
        varying=fitted,
    )


class _Problem:
    """Its inputs are one vector: the data, the given couplings, and each state's elements."""

    def __init__(
        self,
        current: Current,
        settings: CurrentConfig,
        found: Sequence[BoxElements],
        strong: NuclearLecs,
        vary: Mapping[str, Sequence[str]],
    ) -> None:
        self.current, self.data, own = current, settings.data, settings.fitted(current)
        self.varying = {f"{lec}_{x}": (lec, x) for lec in own for x in vary.get(lec, ())}
        self.fitted = [*own, *self.varying]
        self.absolute = settings.has_charges(current)
        self.given = dict.fromkeys(current.charges, Measurement(1.0)) | settings.given
        self.operators = list(current.operators.values())
        self.states = {
            _place(state): state
            for state in found
            if state.elements and not all(vanishes(name, state.channel) for name in self.operators)
        }
        for datum in self.data:
            if _place(datum) not in self.states:
                (state,) = (state for state in found if _place(state) == _place(datum))
                raise InputError(f"{_name(datum)} has no element: {state.refusal}")

        pairs = [(state, name) for state in self.states.values() for name in self.operators]
        responses = [state.elements[name] for state, name in pairs]
        measured = [*(datum.measured for datum in self.data), *self.given.values()]
        self.centre = np.array([known.value for known in measured] + [r.value for r in responses])
        # Rows: independent displacements by one standard deviation.
        own_errors = block_diag(
            np.linalg.cholesky(settings.covariance).T,
            np.diag([given.error for given in self.given.values()]),
            np.diag([state.changes[name] for state, name in pairs]),
        )
        self.strong = np.pad(strong.shifts_of(responses), ((0, 0), (len(measured), 0)))
        self.sources = np.vstack([own_errors, self.strong])
        # How the inputs move with each strong LEC, and with each given coupling.
        self.directions = {
            name: np.pad([r.slopes.get(name, 0.0) for r in responses], (len(measured), 0))
            for name in strong.names
        } | dict(zip(self.given, np.eye(len(self.centre))[len(self.data) :], strict=False))

    def slopes(self, function: Callable[[np.ndarray], np.ndarray]) -> list[dict[str, float]]:
        """Of each of its values, by the strong LECs and the given couplings."""
        rows = np.array(list(self.directions.values()))
        lengths = np.abs(rows).max(axis=1, keepdims=True) / SMALL_SHIFT + 1e-300
        found = _shifts(function, self.centre, rows / lengths) * lengths
        return [dict(zip(self.directions, own, strict=True)) for own in found.T.tolist()]

    def residuals(self, inputs: np.ndarray, lecs: np.ndarray) -> np.ndarray:
        theory = self._theory(inputs, lecs)
        expected = [theory[_place(datum)][datum.ratio is None] for datum in self.data]
        return np.array(expected) - inputs[: len(self.data)]

    def solve(self, inputs: np.ndarray, whitening: Whitening) -> np.ndarray:
        if not self.fitted:
            return np.zeros(0)
        offset, design = self._linear(inputs)
        return np.linalg.lstsq(whitening.matrix @ design, -whitening.matrix @ offset)[0]

    def whitening(self) -> Whitening:
        """Of the residuals, whose errors include those of the theory."""
        lecs, whitening = np.zeros(len(self.fitted)), Whitening(np.zeros((0, 0)), 1.0, 0)
        self._check_distinct()
        for _ in range(REFITS if self.data else 0):
            whitening, before = self._whitening_at(lecs), lecs
            lecs = self.solve(self.centre, whitening)
            if np.allclose(lecs, before, rtol=1e-6, atol=0):
                break
        return whitening

    def predictions(self, whitening: Whitening) -> list[PredictedElement]:
        def predict(inputs: np.ndarray) -> np.ndarray:
            return np.ravel(list(self._theory(inputs, self.solve(inputs, whitening)).values()))

        values = predict(self.centre).reshape(-1, 3)
        errors, strong = (
            np.linalg.norm(_shifts(predict, self.centre, sources), axis=0).reshape(-1, 3)
            for sources in (self.sources, self.strong)
        )
        slopes = self.slopes(predict)[::3]
        return [
            PredictedElement(
                state.channel,
                state.box,
                ratio=Measurement(values[n, 0], errors[n, 0]),
                value=Measurement(values[n, 1], errors[n, 1]) if self.absolute else None,
                one_body_ratio=values[n, 2],
                strong_error=strong[n, 0],
                slopes={name: x for name, x in slopes[n].items() if name not in self.given},
            )
            for n, state in enumerate(self.states.values())
            if not state.ensemble
        ]

    def large_corrections(self) -> list[str]:
        """A datum far from its one-body part was most likely given in another convention."""
        theory, warnings = self._theory(self.centre, np.zeros(len(self.fitted))), []
        proton = self.current.of_proton({name: given.value for name, given in self.given.items()})
        for datum in self.data:
            expected = theory[_place(datum)][2] * (1 if datum.ratio else proton)
            if abs(datum.measured.value - expected) > LARGE_CORRECTION * abs(expected):
                warnings.append(
                    f"{_name(datum)} is given as {datum.measured.value:.3g}, but single nucleons "
                    f"give {expected:.3g}. Check the sign and the normalisation of the data"
                )
        return warnings

    def _theory(
        self, inputs: np.ndarray, lecs: np.ndarray
    ) -> dict[Place, tuple[float, float, float]]:
        """Each state's ratio, its value, and its ratio without the two-body part."""
        given, elements = np.split(inputs[len(self.data) :], [len(self.given)])
        couplings = dict(zip([*self.given, *self.fitted], [*given, *lecs], strict=True))
        slopes = {name: couplings.pop(name) for name in self.varying}
        charges = {name: couplings[name] for name in self.current.charges}
        proton, found = self.current.of_proton(couplings), {}
        for key, row in zip(self.states, elements.reshape(-1, len(self.operators)), strict=True):
            own = dict(zip(self.operators, row, strict=True))
            there = dict(couplings)
            for name, (lec, variable) in self.varying.items():
                there[lec] += slopes[name] * self.states[key].displacement.get(variable, 0.0)
            value = self.current.element(there, own)
            found[key] = value / proton, value, self.current.element(charges, own) / proton
        return found

    def _linear(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The residuals are offset + design · LECs."""
        offset = self.residuals(inputs, np.zeros(len(self.fitted)))
        columns = [self.residuals(inputs, unit) - offset for unit in np.eye(len(self.fitted))]
        return offset, np.transpose(columns)

    def _whitening_at(self, lecs: np.ndarray) -> Whitening:
        shifts = _shifts(lambda inputs: self.residuals(inputs, lecs), self.centre, self.sources)
        return whiten(shifts.T @ shifts)

    def _check_distinct(self) -> None:
        if len(self.fitted) > 1:
            design = self._linear(self.centre)[1]
            strengths = np.linalg.svd(design / np.linalg.norm(design, axis=0), compute_uv=False)
            if strengths[-1] < DEGENERATE * strengths[0]:
                raise InputError(
                    f"the data do not tell {' from '.join(self.fitted)}; add the element of "
                    "another nucleus, or put one of them under `given`"
                )


def _shifts(
    function: Callable[[np.ndarray], np.ndarray], centre: np.ndarray, sources: np.ndarray
) -> np.ndarray:
    """How each source of error moves the function."""
    rows = [function(centre + step) - function(centre - step) for step in STEP * sources]
    return np.reshape(rows, (len(sources), len(function(centre)))) / (2 * STEP)


def _name(datum: ElementDatum) -> str:
    where = f"on {datum.ensemble}" if datum.ensemble else f"at L = {datum.box:g} fm"
    return f"the {datum.channel} {where}"


def _place(one: BoxElements | ElementDatum) -> Place:
    return one.channel, one.ensemble or one.box

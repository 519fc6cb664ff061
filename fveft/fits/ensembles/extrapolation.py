"""Each ensemble's own fit, beside the fit of all of them and its way to the limit."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fveft.display import Tabular
from fveft.fits.ensembles.analysis import Analysis, Outcome, Results
from fveft.fits.ensembles.dependence import Dependence, Point, moved, slopes_of, spread_widely
from fveft.fits.fit import Fit
from fveft.fits.options import FitOptions
from fveft.inputs.lattice import LatticeData
from fveft.theory.lecs import Lecs
from fveft.theory.variables import VARIABLES, Variable, split

CURVE_POINTS = 13
# A curve runs this share of its length past the last ensemble.
OVERHANG = 0.04


@dataclass(frozen=True)
class OwnFit:
    ensemble: str
    point: Point
    outcome: Outcome
    expected: Results  # there, from the fit of all ensembles


@dataclass(frozen=True)
class Curve:
    """The fit of all ensembles along one variable, with the others as at the limit."""

    variable: str
    positions: list[float]
    results: list[Results]


@dataclass(frozen=True)
class Extrapolation(Tabular):
    at: Point
    limit: Results
    own_fits: list[OwnFit]
    curves: list[Curve]

    def records(self) -> list[dict[str, Any]]:
        return [
            {
                "ensemble": own.ensemble,
                "spacing_fm": own.point.spacing,
                "mass_mev": own.point.mass,
                "pion_mass_mev": own.point.pion_mass,
                **own.outcome.as_record(),
            }
            for own in self.own_fits
        ]


def extrapolate(analysis: Analysis, fit: Fit | None) -> Extrapolation:
    """`fit` is that of the whole analysis. If that has failed, there are only the own fits."""
    data, dependence = analysis.data, analysis.options.dependence(analysis.data)
    present = {row.ensemble for row in data.levels if row.channel == analysis.channel}
    points = {name: Point.of_ensemble(data, name) for name in data.ensembles if name in present}
    own_fits = []
    for name, point in points.items():
        options = _unvarying(analysis.options, dependence, point)
        outcome = replace(analysis, data=_alone(data, name), options=options).outcome()
        own_fits.append(OwnFit(name, point, outcome, analysis.results(fit, point) if fit else {}))
    if not fit:
        return Extrapolation(dependence.at, {}, own_fits, [])
    curves = []
    for variable in _axes(dependence, list(points.values())):
        path = _path(variable, dependence.at, list(points.values()))
        results = [analysis.results(fit, point) for point in path.values()]
        curves.append(Curve(variable.name, list(path), results))
    return Extrapolation(dependence.at, analysis.results(fit), own_fits, curves)


def _alone(data: LatticeData, name: str) -> LatticeData:
    """One ensemble's levels, with its masses as the common ones."""
    own = data.take([n for n, row in enumerate(data.levels) if row.ensemble == name])
    point = Point.of_ensemble(data, name)
    rescaled = {scale: _alone(other, name) for scale, other in data.rescaled.items()}
    masses = data.ensembles[name].masses
    return replace(
        own, mass=point.mass, pion_mass=point.pion_mass, masses=masses, rescaled=rescaled
    )


def _unvarying(options: FitOptions, dependence: Dependence, point: Point) -> FitOptions:
    """What is given of an LEC holds on one ensemble only if all its slopes are fixed."""
    free = {
        lec for lec in options.vary if not set(slopes_of([lec], options.vary)) <= set(options.fixed)
    }
    there = moved(Lecs().but(options.fixed), dependence.displacement(point))
    fixed = {n: getattr(there, n) for n in options.fixed if split(n) == (n, "") and n not in free}
    priors = {n: prior for n, prior in options.priors.items() if split(n)[0] not in options.vary}
    return replace(options, vary={}, at=None, fixed=fixed, priors=priors)


def _axes(dependence: Dependence, points: list[Point]) -> list[Variable]:
    """For the spacing and the pion mass, if the ensembles differ in them: its first variable."""
    axes = {}
    for variable in reversed(VARIABLES.values()):
        if variable.name in dependence.variables:
            axes[variable.of] = variable
    for variable in VARIABLES.values():
        values = [getattr(point, variable.of) for point in points]
        if all(values) and spread_widely(values):
            axes.setdefault(variable.of, variable)
    known = (v for v in axes.values() if all(getattr(point, v.of) for point in points))
    return sorted(known, key=list(VARIABLES.values()).index)


def _path(variable: Variable, at: Point, points: list[Point]) -> dict[float, Point]:
    """By position. Along the pion mass, the mass runs straight from the limit to the ensembles."""
    limit = at.value(variable.name) or 0.0
    distances = np.array([point.value(variable.name) for point in points]) - limit
    ends = min(distances.min(), 0), max(distances.max(), 0)
    steps = np.linspace(ends[0], ends[1] + OVERHANG * np.ptp(ends), CURVE_POINTS)
    slope = 0.0
    if variable.of == "pion_mass" and distances.any():
        heavier = [point.mass - at.mass for point in points]
        slope = float(distances @ heavier / (distances @ distances))
    return {
        limit + step: replace(
            at, mass=at.mass + slope * step, **{variable.of: (limit + step) ** (1 / variable.power)}
        )
        for step in steps.tolist()
    }

"""LECs that vary between ensembles: C = C(at) + Σ slope · (x − x(at)), for x such as a²."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fveft.errors import InputError
from fveft.inputs.fit_config import AtConfig
from fveft.inputs.lattice import LatticeData
from fveft.theory.channels import CHANNELS
from fveft.theory.lecs import Lecs
from fveft.theory.variables import VARIABLES, Variable, split

# An extrapolation is far if it reaches this many times the ensembles' own range beyond them.
FAR = 2.0
# Masses that differ by less than this share are the same to an extrapolation.
SAME_MASS = 0.03
# Variables whose patterns over the ensembles are alike to this share cannot be told apart.
ALIKE = 1e-6
_NOUNS = {"spacing": ("lattice spacing", "fm"), "pion_mass": ("pion mass", "MeV")}

Displacement = Mapping[str, float]  # x − x(at), by variable


@dataclass(frozen=True)
class Point:
    """Where an ensemble lies, or where results are given."""

    mass: float
    spacing: float | None = None
    pion_mass: float | None = None
    masses: dict[str, float] = field(default_factory=dict)  # of other hadrons, where given
    nucleons: bool = True  # whether the data have any, so that `mass` has a meaning

    @classmethod
    def of_ensemble(cls, data: LatticeData, name: str) -> "Point":
        ensemble = data.ensembles[name]
        own = any(other.pion_mass for other in data.ensembles.values())
        return cls(ensemble.mass, ensemble.spacing, ensemble.pion_mass if own else data.pion_mass)

    def value(self, variable: str) -> float | None:
        base = getattr(self, VARIABLES[variable].of)
        return None if base is None else base ** VARIABLES[variable].power

    def describe(self) -> str:
        masses = {"M": self.mass if self.nucleons else None, "m_π": self.pion_mass, **self.masses}
        parts = ("a", self.spacing, "fm"), *((name, x, "MeV") for name, x in masses.items())
        return ", ".join(f"{name} = {x:.5g} {unit}" for name, x, unit in parts if x is not None)


@dataclass(frozen=True)
class Dependence:
    """The variables of each LEC, and the point at which the LECs themselves are meant."""

    vary: Mapping[str, Sequence[str]]
    at: Point

    @classmethod
    def of(
        cls, data: LatticeData, vary: Mapping[str, Sequence[str]], at: AtConfig | None = None
    ) -> "Dependence":
        """Results have a spacing only if something depends on it."""
        at = at or AtConfig()
        spaced = any(VARIABLES[name].of == "spacing" for own in vary.values() for name in own)
        mass, pion_mass = at.mass or data.mass, at.pion_mass or data.pion_mass
        nucleons = not data.levels or not all(CHANNELS[c].pairs for c in data.channels)
        return cls(
            vary, Point(mass, at.spacing if spaced else None, pion_mass, at.masses, nucleons)
        )

    @property
    def variables(self) -> list[str]:
        return [name for name in VARIABLES if any(name in own for own in self.vary.values())]

    def displacement(self, point: Point) -> dict[str, float]:
        known = {name: x for name in self.variables if (x := point.value(name)) is not None}
        return {name: x - (self.at.value(name) or 0.0) for name, x in known.items()}

    def displacements(self, data: LatticeData, rows: Sequence[int]) -> list[dict[str, float]]:
        """A row of no ensemble, such as a measured binding energy, lies at `at`."""
        own = {name: self.displacement(Point.of_ensemble(data, name)) for name in data.ensembles}
        return [own.get(data.levels[row].ensemble, {}) for row in rows]

    def check(
        self,
        data: LatticeData,
        rows: Sequence[int],
        names: Sequence[str],
        known: Collection[str] = (),
    ) -> list[str]:
        """Refuses a dependence that these rows cannot fix, and returns warnings.

        `names` are the fit's LECs. Those of them and their slopes that are `known` have a fixed
        value or a prior.
        """
        ensembles = dict.fromkeys(data.levels[row].ensemble for row in rows)
        points = {n: Point.of_ensemble(data, n) if n else self.at for n in ensembles}
        varying = {name: self.vary[name] for name in names if self.vary.get(name)}
        if varying and not data.ensembles:
            name = next(iter(varying))
            raise InputError(
                f"{name} cannot vary with {VARIABLES[varying[name][0]].symbol}: the levels name no "
                "ensembles. List them under `ensembles`, each with its spacing and masses"
            )
        for name, variables in varying.items():
            _check_fixable(name, [VARIABLES[v] for v in variables], points, self.at, known)
        used = [VARIABLES[v] for v in VARIABLES if any(v in own for own in varying.values())]
        return _doubts(used, list(points.values()) if data.ensembles else [], self.at, data)


def slopes_of(names: Sequence[str], vary: Mapping[str, Sequence[str]]) -> tuple[str, ...]:
    return tuple(f"{name}_{variable}" for name in names for variable in vary.get(name, ()))


def factor(parameter: str, displacement: Displacement) -> float:
    """The derivative by a parameter of its own LEC, on an ensemble."""
    variable = split(parameter)[1]
    return displacement.get(variable, 0.0) if variable else 1.0


def moved(lecs: Lecs, displacement: Displacement) -> Lecs:
    """The LECs on an ensemble, without slopes."""
    if not lecs.slopes:
        return lecs
    values: dict[str, float] = {}
    for name, slope in lecs.slopes:
        lec = split(name)[0]
        values[lec] = values.get(lec, getattr(lecs, lec)) + slope * factor(name, displacement)
    return lecs.but(values | {name: 0.0 for name, _ in lecs.slopes})


def _check_fixable(
    lec: str,
    variables: list[Variable],
    points: Mapping[str, Point],
    at: Point,
    known: Collection[str],
) -> None:
    columns = {} if lec in known else {"": np.ones(len(points))}
    for variable in variables:
        noun, unit = _NOUNS[variable.of]
        refusal = f"{lec} cannot vary with {variable.symbol}"
        if lacking := [name for name, p in points.items() if p.value(variable.name) is None]:
            raise InputError(f"{refusal}: the ensemble {lacking[0]} has no {noun}")
        if f"{lec}_{variable.name}" in known:
            continue
        values = np.array([point.value(variable.name) for point in points.values()])
        columns[variable.symbol] = values - at.value(variable.name)
        design = np.transpose([c / (np.abs(c).max() or 1) for c in columns.values()])
        if np.linalg.matrix_rank(design, ALIKE) == len(columns):
            continue
        bases = sorted({getattr(point, variable.of) for point in points.values()})
        if len(bases) == 1:
            reason = f"all fitted levels have the {noun} {bases[0]:.4g} {unit}"
        else:
            others = " and ".join(name for name in list(columns)[:-1] if name)
            reason = f"the ensembles cannot tell that from its dependence on {others}"
        raise InputError(
            f"{refusal}: {reason}. Add an ensemble with another {noun}, give "
            f"{lec}_{variable.name} a prior, or leave it out of `vary`"
        )


def _doubts(used: list[Variable], points: list[Point], at: Point, data: LatticeData) -> list[str]:
    points = points or [replace(at, mass=data.mass, pion_mass=data.pion_mass)]
    doubts = []
    for variable in used:
        values = np.array([point.value(variable.name) for point in points])
        reach, target = np.ptp(values), at.value(variable.name)
        if reach and (gap := max(values.min() - target, target - values.max())) > FAR * reach:
            doubts.append(
                f"the extrapolation in {variable.symbol} reaches {gap / reach:.2g} times the "
                f"ensembles' own range beyond them, so it rests on the assumed straight line"
            )
    follows_pion = any(variable.of == "pion_mass" for variable in used)
    for name, noun in (("mass", "mass"), ("pion_mass", "pion mass")):
        known = [value for point in points if (value := getattr(point, name))]
        target = getattr(at, name) or max(known, default=0.0)
        if known and not follows_pion and not _among(target, known):
            doubts.append(
                f"results are given at a {noun} of {target:.5g} MeV, beyond that of every "
                "ensemble, but no LEC varies with the pion mass"
            )
        elif known and not follows_pion and spread_widely(known):
            doubts.append(
                f"the ensembles have a {noun} from {min(known):.4g} to {max(known):.4g} MeV, but "
                "no LEC varies with the pion mass"
            )
    pions = [point.pion_mass or 0.0 for point in points]
    if follows_pion and at.mass == data.mass and not _among(at.pion_mass or 0.0, pions):
        doubts.append(
            f"results are given at a pion mass of {at.pion_mass:.4g} MeV but at the ensembles' "
            f"mean mass, {at.mass:.5g} MeV; give the mass there as `at.mass`"
        )
    return doubts


def spread_widely(values: Sequence[float]) -> bool:
    return max(values) > (1 + 2 * SAME_MASS) * min(values)


def _among(mass: float, masses: list[float]) -> bool:
    return min(masses) * (1 - SAME_MASS) <= mass <= max(masses) * (1 + SAME_MASS)

"""A potential from a table or a function, expanded in Gaussians."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fveft.errors import InputError
from fveft.theory.forces import (
    FARTHEST,
    OPERATORS,
    PAIRS,
    POWERS,
    Force,
    Potential,
    Table,
    as_rows,
    projection,
)
from fveft.theory.potential import GaussianTerm

# Errors are in MeV, as `level_error` gives them.
TOLERANCE = 0.02
LOST_TAIL = 4e-3
WORTH_A_WARNING = 0.1
COUNTS = (4, 6, 8, 10, 12, 14, 16, 18, 20, 23, 26, 30, 35, 40)
# The widths in fm at which a ladder of Gaussians may begin.
NARROWEST = (0.4, 0.25, 0.16, 0.1, 0.06, 0.03, 0.012, 0.005)
# Keeps neighbouring Gaussians from cancelling to more digits than the solvers can spare.
RIDGE = 1e-8
FEWEST_ROWS = 4
# A function is sampled here (fm).
SAMPLED = np.concatenate(
    [np.geomspace(1e-3, 0.2, 110)[:-1], np.arange(0.2, 1, 0.01), np.geomspace(1, FARTHEST, 400)]
)

Radial = Callable[[float], float]
# A function of r gives the central potential, or the factor of each operator by its name.
Function = Callable[[float], float | Mapping[str, float]] | Mapping[str, Radial]
Given = GaussianTerm | Force | Function


def as_potential(given: Given | Iterable[Given] | None) -> Potential:
    """From one part or several, in any of the forms that users may give."""
    if isinstance(given, GaussianTerm | Force):
        return (given,)
    if callable(given) or isinstance(given, Mapping):
        return (force_from_function(given),)
    if given is None:
        return ()
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise InputError(
            f"a potential is a loaded table, a function of r or Gaussian terms, not {given!r}"
        )
    return sum(map(as_potential, given), ())


def force_from_function(function: Function | Mapping[Any, Any]) -> Force:
    """r is in fm and the values are in MeV."""

    def at(r: float) -> Mapping[str, Any]:
        if isinstance(function, Mapping):
            return {name: radial(r) for name, radial in function.items()}
        value = function(r)
        return value if isinstance(value, Mapping) else {"central": value}

    try:
        rows = [at(r) for r in SAMPLED.tolist()]
    except (ArithmeticError, TypeError, ValueError) as error:
        raise InputError(
            f"the potential must be a function of r from {SAMPLED[0]:g} to {SAMPLED[-1]:g} fm, but "
            f"raised {error!r}"
        ) from error
    names = dict.fromkeys(name for row in rows for name in row)
    return force_from_table(SAMPLED, {n: [row.get(n, 0.0) for row in rows] for n in names})


def force_from_table(
    radii: ArrayLike, columns: Mapping[str, ArrayLike], tolerance: float = TOLERANCE
) -> Force:
    """`columns` has the factors of some of the `OPERATORS` in MeV, at `radii` in fm."""
    table = _checked(radii, columns)
    reach = Force((), (), table).reach(1e-5)
    # Beyond the table too, so that no wide Gaussian runs free there.
    r = np.concatenate(
        [np.linspace(0.03, 0.5**0.5, 90)[:-1] ** 2, np.geomspace(0.5, 3 * reach + 1, 400)]
    )
    values, found = table(r), list[Force]()
    for count, narrowest in itertools.product(COUNTS, NARROWEST):
        widest = max(reach / 4, 2 * narrowest)
        found.append(_fitted(np.geomspace(narrowest, widest, count), r, values))
        if found[-1].error < tolerance:
            break
    # Noise in a table is not worth more Gaussians.
    enough = max(tolerance, 1.2 * min(force.error for force in found))
    force = next(force for force in found if force.error <= enough)
    warnings = _doubts(table)
    if force.error > max(tolerance, WORTH_A_WARNING):
        warnings.append(
            f"the potential's expansion in {len(force.exponents)} Gaussians could move a level in "
            f"a box, or a nucleus, by {force.error:.2g} MeV: it has an edge, a singularity or noise"
        )
    return replace(force, table=table, warnings=tuple(warnings))


def level_error(radii: np.ndarray, misses: np.ndarray) -> float:
    """About the most by which a change of the operators' factors moves a level of two nucleons."""
    # |S₁₂| is about 3 in a state that mixes the s and d waves.
    sizes = [np.array([1, 3, 1]) @ np.abs(projection(pair) @ misses) for pair in PAIRS]
    return float(np.trapezoid(np.array(sizes) * _density(radii), radii).max())


def _density(radii: np.ndarray) -> np.ndarray:
    """Per fm: that of a compact state, at every distance."""
    return radii**2 / (1 + radii**2) / 2


def _fitted(widths: np.ndarray, r: np.ndarray, values: np.ndarray) -> Force:
    exponents, roots = 1 / (2 * widths**2), np.sqrt(_density(r) * np.gradient(r) * (r + 0.1))
    gaussians = np.exp(-np.minimum(np.outer(r**2, exponents), 200))
    coefficients = np.zeros((len(OPERATORS), len(widths)))
    for power in set(POWERS[values.any(axis=1)].tolist()):
        design = gaussians * (roots * r**power)[:, None]
        norms = np.linalg.norm(design, axis=0)
        left, singular, right = np.linalg.svd(design / norms, full_matrices=False)
        projected = values[power == POWERS] * roots @ left
        coefficients[power == POWERS] = (
            projected * singular / (singular**2 + RIDGE**2) @ right / norms
        )
    force = Force(tuple(exponents.tolist()), as_rows(coefficients))
    return replace(force, error=level_error(r, force.expanded(r) - values))


def _checked(radii: ArrayLike, columns: Mapping[str, ArrayLike]) -> Table:
    unknown = [name for name in columns if name not in OPERATORS]
    if unknown or not columns:
        cause = f"has no operator {unknown[0]!r}" if unknown else "is empty"
        raise InputError(f"a potential {cause}; its operators are {', '.join(OPERATORS)}")
    try:
        r = np.asarray(radii, float)
        values = np.array([columns.get(name, np.zeros_like(r)) for name in OPERATORS], float)
    except (TypeError, ValueError) as error:
        raise InputError("a potential needs one real number for each r and operator") from error
    if r.ndim != 1 or len(r) < FEWEST_ROWS:
        raise InputError(f"a potential needs at least {FEWEST_ROWS} values of r")
    if not (np.isfinite(r).all() and r.min() >= 0):
        raise InputError("a potential's r must be finite and not negative")
    if not np.isfinite(values).all():
        operator, row = np.argwhere(~np.isfinite(values))[0]
        raise InputError(f"the potential's {OPERATORS[operator]} is no number at r = {r[row]:g} fm")
    order = np.argsort(r)
    if len(repeated := r[order][1:][np.diff(r[order]) == 0]):
        raise InputError(f"the potential has r = {repeated[0]:g} fm twice; give the mean there")
    return Table(tuple(r[order].tolist()), as_rows(values[:, order]))


def _doubts(table: Table) -> list[str]:
    r, values, doubts = np.array(table.radii), np.array(table.values), []
    # What is lost if the last value would have died away over a femtometre.
    if (lost := level_error(r[-1] + np.arange(2.0), values[:, [-1, -1]])) > LOST_TAIL:
        doubts.append(
            f"the potential ends too soon: at r = {r[-1]:g} fm it is still "
            f"{np.abs(values[:, -1]).max():.2g} MeV, and is taken as 0 beyond, which could move "
            f"a level by {lost:.1g} MeV"
        )
    inner = np.linspace(0, r[0], 20)
    # Of a straight continuation to r = 0, the bend is unknown; a quarter of the rise stands for it.
    if (unknown := level_error(inner, (table(inner) - values[:, :1]) / 4)) > WORTH_A_WARNING:
        doubts.append(
            f"the potential begins only at r = {r[0]:g} fm, and is continued straight to 0, which "
            f"could move a level by {unknown:.1g} MeV"
        )
    # A cubic through every second row errs 16 times as much as one through all.
    kept = np.union1d(np.arange(0, len(r), 2), [len(r) - 1])
    halved = Table(tuple(r[kept]), as_rows(values[:, kept]))
    if (between := level_error(r, halved(r) - values) / 8) > WORTH_A_WARNING:
        doubts.append(
            "the potential's table is too coarse, or noisy: interpolating between its rows could "
            f"move a level by {between:.1g} MeV"
        )
    return doubts

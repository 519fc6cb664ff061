"""The density of one distance in a state of isotropic Gaussians, averaged over directions."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from fveft.nuclei.ansatz import Distance
from fveft.nuclei.functions import Functions, pair_variances, positions, precisions, separations
from fveft.nuclei.operators import Nucleus
from fveft.nuclei.spatial import exchanged_pairs
from fveft.theory.spin_isospin import exchanges

# Without a box, terms are gathered on a ladder of variances with this step in their logarithm.
LADDER_STEP = 0.01
# In a box, the points along an axis: so many in each r0, but by particle number at most so many.
POINTS_IN_R0, MOST_POINTS = 4.0, {2: 2001, 3: 161, 4: 37}
LEBEDEV_ORDER = 29


def density(
    nucleus: Nucleus, functions: Functions, state: np.ndarray, distance: Distance, radii: np.ndarray
) -> np.ndarray:
    rows = state.reshape(functions.size, -1)
    rows = rows * functions.components if functions.contracted else rows
    rows = rows * np.linalg.det(2 * precisions(functions.strengths))[:, None] ** 0.75
    antisymmetriser = nucleus.space.antisymmetriser
    # Over (bra, exchange, ket), between Gaussians that are 1 at the origin.
    weights = np.tensordot(rows, antisymmetriser @ rows.T, (1, 1)) / len(antisymmetriser)
    method = _unboxed if nucleus.system.infinite else _boxed
    return method(nucleus, functions.strengths, weights, distance, radii)


def unresolved_spacing(nucleus: Nucleus) -> float:
    """That of a box's grid if it is coarser than the force, or else 0."""
    spacing = 0.0 if nucleus.system.infinite else nucleus.system.box / _points(nucleus)
    return spacing if spacing > nucleus.shortest_range else 0.0


def _points(nucleus: Nucleus) -> int:
    """An odd number, so that none lies on the box's face."""
    wanted = round(POINTS_IN_R0 * nucleus.system.box / nucleus.shortest_range)
    return min(wanted | 1, MOST_POINTS[nucleus.particles])


def _unboxed(
    nucleus: Nucleus,
    strengths: np.ndarray,
    weights: np.ndarray,
    distance: Distance,
    radii: np.ndarray,
) -> np.ndarray:
    """In each product of two Gaussians the distance is normal, so only its variance matters."""
    particles = nucleus.particles
    vectors = (separations if distance == "pair" else positions)(particles)
    exchanged = strengths[:, exchanged_pairs(particles)].swapaxes(0, 1)
    kets = precisions(exchanged.reshape(-1, strengths.shape[1]))
    variances = pair_variances(strengths)
    lowest = math.log(0.01 / np.abs(strengths).sum(axis=1).max())
    ladder = np.exp(np.arange(lowest, math.log(2 * variances.max()), LADDER_STEP))
    gathered = np.zeros(len(ladder))
    for bra, own in zip(precisions(strengths), weights, strict=True):
        spreads = np.linalg.inv(bra + kets)
        terms = own.reshape(-1, 1) * np.linalg.det(spreads)[:, None] ** 1.5 / len(vectors)
        places = (np.log(((spreads @ vectors.T) * vectors.T).sum(axis=1)) - lowest) / LADDER_STEP
        nearest = np.rint(places).astype(int)
        x = places - nearest
        for step, share in ((-1, x * (x - 1) / 2), (0, 1 - x * x), (1, x * (x + 1) / 2)):
            gathered += np.bincount((nearest + step).ravel(), (terms * share).ravel(), len(ladder))
    gaussians = np.exp(-np.minimum(radii[:, None] ** 2 / (2 * ladder), 600))
    return gaussians @ (gathered * (2 * np.pi * ladder) ** -1.5)


def _boxed(
    nucleus: Nucleus,
    strengths: np.ndarray,
    weights: np.ndarray,
    distance: Distance,
    radii: np.ndarray,
) -> np.ndarray:
    """Each other nucleon counts at its image nearest to the one in question.

    A product of two Gaussians factorises by axis, and along one it is summed on a grid.
    """
    from scipy.integrate import lebedev_rule
    from scipy.interpolate import CubicSpline

    particles, box = nucleus.particles, nucleus.system.box
    points = _points(nucleus)
    spacing = box / points / (1 if distance == "pair" else particles)
    directions, shares = lebedev_rule(LEBEDEV_ORDER)
    # The cubic symmetry makes directions alike that differ by order and signs.
    alike = np.sort(np.abs(directions.T)).round(12)
    directions, kinds = np.unique(alike, axis=0, return_inverse=True)
    shares = np.bincount(kinds, shares) / shares.sum()

    found, norm = np.zeros(len(radii)), 0.0
    for profiles in _profiles(particles, _on_grid(strengths, box, points), distance):
        steps = np.arange(len(profiles))
        spline = CubicSpline(spacing * steps, np.eye(len(steps)), bc_type=("clamped", "natural"))
        places = radii[:, None, None] * directions
        inside = places[..., None] <= spacing * (len(steps) - 0.5) * (1 + 1e-9)
        for index, rows in enumerate(spline(places) * inside):
            found[index] += shares @ (rows @ profiles).prod(axis=1) @ weights.ravel()
        norm += (2 * profiles.sum(axis=0) - profiles[0]) ** 3 @ weights.ravel()
    return found / (norm * spacing**3)


def _on_grid(strengths: np.ndarray, box: float, points: int) -> np.ndarray:
    """Each periodic Gaussian along one axis, over (each r_i − r_last, Gaussian)."""
    matrices, axis = precisions(strengths), np.fft.fftfreq(points) * box
    n = matrices.shape[1]
    grid = np.stack(np.meshgrid(*[axis] * n, indexing="ij"), axis=-1).reshape(-1, n)
    table = np.zeros((len(grid), len(matrices)))
    for index, matrix in enumerate(matrices):
        reach = math.ceil(7 * math.sqrt(np.linalg.inv(matrix).diagonal().max()) / box - 0.5)
        own = 0.5 * ((grid @ matrix) * grid).sum(axis=1)
        for shift in box * np.array(list(itertools.product(range(-reach, reach + 1), repeat=n))):
            exponents = own + grid @ (matrix @ shift) + 0.5 * shift @ matrix @ shift
            near = np.flatnonzero(exponents < 25)
            table[near, index] += np.exp(-exponents[near])
    return table.reshape(*[points] * n, -1)


def _profiles(particles: int, table: np.ndarray, distance: Distance) -> Iterator[np.ndarray]:
    """For each pair or nucleon: over (steps of the distance from 0, (bra, exchange, ket))."""
    half, sources = len(table) // 2, np.argsort(exchanges(particles), axis=1)
    others = np.indices(table.shape[:-1]).reshape(particles - 1, -1).T - half

    def at(sites: np.ndarray) -> np.ndarray:
        relative = (sites[..., :-1] - sites[..., -1:]) % len(table)
        return table[tuple(np.moveaxis(relative, -1, 0))].reshape(len(sites), -1)

    for first, *second in itertools.combinations(range(particles), 1 + (distance == "pair")):
        sites = np.insert(others, first, 0, axis=1)
        steps = sites[:, second[0]] if second else sites.sum(axis=1)
        slices = (sites[steps == step] for step in range(steps.max() + 1))
        yield np.array([(at(here).T @ at(here[:, sources])).ravel() for here in slices])

"""What the kernel reads besides the trial functions: distances, radial functions and images."""

import itertools
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from fveft.nuclei.functions import positions, separations
from fveft.nuclei.tensor.angular import FORMS
from fveft.nuclei.tensor.kernel.boxed import margin
from fveft.nuclei.tensor.parts import Part
from fveft.nuclei.tensor.radial import Powers, taylor_tables
from fveft.theory.system import System

Arguments = dict[str, Any]  # numbers and arrays, under the kernel's names

# Fourier modes are cheap, and come with high powers of q, so their cut is higher by this much.
MODE_MARGIN = 7.0
# More images of one distance than any Gaussian reaches.
STEPS = 400


def fixed_arguments(system: System, particles: int, radial: Sequence[Part]) -> Arguments:
    on_nucleons = any(len(part.matrix) == 4 for part in radial)
    distances = positions(particles) if on_nucleons else separations(particles)
    points = positions(particles)
    triples = [
        [points[i] - centre, points[j] - centre]
        for middle, centre in enumerate(points)
        for i, j in itertools.combinations(set(range(particles)) - {middle}, 2)
    ]
    found = {
        # For a pair, the second half is the gradient by its distance.
        "distances": np.hstack([distances, distances @ (np.eye(particles - 1) + 1) / 2]),
        "triples": np.round(triples),
        "three_body_variance": system.r0**2,
    }
    if not system.infinite:
        return found
    functions = [part.radial for part in radial if part.radial]
    return found | {"radial": taylor_tables(functions, [FORMS[p.form].lowest for p in radial])}


def box_arguments(
    box: float, particles: int, radial: Sequence[Part], extent: float, cut: float
) -> Arguments:
    """For functions up to this `extent`, without terms below exp(−cut)."""
    lattice = _lattice(particles - 1, math.ceil(4 * (cut + margin(8)) * extent / box**2), box)
    counts = np.arange(STEPS)
    found = {
        "box": box,
        "cut": cut,
        "lattice": lattice,
        "points": len(lattice),
        "steps": (counts + 1) // 2 * (-1.0) ** counts,
        "step_count": STEPS,
    }
    return found | _modes(box, [p.radial for p in radial if isinstance(p.radial, Powers)], cut)


def _modes(box: float, functions: Sequence[Powers], cut: float) -> Arguments:
    """The Fourier series along one axis of each Gaussian that the functions have."""
    if not functions:
        return {"modes": 0}
    variances = np.unique(np.concatenate([function.variances for function in functions]))
    heights = np.zeros((len(variances), len(functions)))
    for column, function in zip(heights.T, functions, strict=True):
        np.add.at(column, np.searchsorted(variances, function.variances), function.weights)
    reach = box / (2 * math.pi) * math.sqrt(2 * (cut + MODE_MARGIN))
    limits = (reach / np.sqrt(variances)).astype(np.int64) + 1
    naturals = np.arange(float(limits[0]))
    depths = 0.5 * np.outer(variances, (2 * math.pi / box * naturals) ** 2)
    return {
        "gaussians": len(variances),
        "channels": len(functions),
        "heights": heights * (2 * math.pi) ** 1.5 / box**3,
        "modes": len(naturals),
        "naturals": naturals,
        "limits": limits,
        "decays": np.exp(-np.minimum(depths, 100)) * np.where(naturals, 2, 1),
        "mode_reach": reach,
        "narrowest": variances[0],
    }


@lru_cache(maxsize=8)
def _lattice(n: int, longest: int, box: float) -> np.ndarray:
    """Half of the shifts by their length: the logarithm of their number, the length² and they."""
    most = math.isqrt(2 * longest)
    points = np.array(list(itertools.product(range(-most, most + 1), repeat=n)))
    points = points[len(points) // 2 :]
    lengths = (points**2).sum(axis=1) - points.sum(axis=1) ** 2 / (n + 1)
    rows = np.column_stack([math.log(2) * (lengths > 0), box**2 * lengths, box * points])
    return rows[np.argsort(lengths, kind="stable")[: np.count_nonzero(lengths <= longest)]]

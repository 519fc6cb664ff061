"""The paper's optimisation: sets of Gaussians, each trained on a ground state by gradient steps."""

import itertools
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fveft.errors import InputError
from fveft.gaussians.sets import GaussianSet, Status
from fveft.paper.recipe.ansatz import GroundStateEnergy
from fveft.paper.recipe.descent import adam, descent
from fveft.paper.recipe.integrals.kernel import Kernel
from fveft.theory.lecs import Lecs
from fveft.theory.system import System

OPTIMISERS = {"descent": descent, "adam": adam}
# After each leg of this many steps the sums are adapted to the Gaussians.
LEG = 50
# A set has converged if the last fifth of its steps gained less than this (MeV).
TOLERANCE = 1e-4


@dataclass(frozen=True)
class Recipe:
    """The choices within the published method. The defaults are those of its free spectrum."""

    optimiser: Literal["descent", "adam"] = "descent"
    projected: bool = True  # on an irrep of the cubic group
    steps: int = 2000  # for each set
    sets: int = 5
    gaussians: int = 8  # in each set
    spread: float = 50.0  # the sets are trained at values of c0 up to this far from the given one

    def __post_init__(self) -> None:
        if self.optimiser not in OPTIMISERS:
            raise InputError(
                f"unknown optimiser {self.optimiser!r}; choose from {', '.join(OPTIMISERS)}"
            )
        for name in ("steps", "sets", "gaussians"):
            value = getattr(self, name)
            if not isinstance(value, int) or value < 1:
                raise InputError(f"the recipe's {name} must be a positive integer, not {value!r}")
        if not 0 <= self.spread < np.inf:
            raise InputError(f"the recipe's spread must be 0 or more MeV·fm³, not {self.spread}")

    def training_lecs(self, lecs: Lecs) -> list[Lecs]:
        """One point for each set, the nearest to `lecs` first. The s–d term is never trained on."""
        offsets = np.linspace(-self.spread, self.spread, self.sets) if self.sets > 1 else [0.0]
        return [Lecs(lecs.c0 + float(offset), lecs.c2) for offset in sorted(offsets, key=abs)]


def training_kernel(system: System, recipe: Recipe) -> Kernel:
    """Every channel and irrep is trained without spin, on the symmetric spatial state."""
    spinless = replace(system, channel="dineutron", frame=(0, 0, 0), irrep="A1g")
    return Kernel(spinless, recipe.projected)


def train(
    kernel: Kernel, lecs: Lecs, recipe: Recipe, seed: int | list[int]
) -> Iterator[GaussianSet]:
    """The best set so far, after each leg."""
    loss = GroundStateEnergy(kernel, lecs)
    best = loss.start(recipe.gaussians, np.random.default_rng(seed))
    steps = itertools.islice(OPTIMISERS[recipe.optimiser](loss, best), recipe.steps + 1)
    curve, lowest = [], np.inf
    for step, (parameters, value) in enumerate(steps):
        curve.append(value)
        if value < lowest:
            best, lowest = parameters, value
        if step == recipe.steps or (step and step % LEG == 0):
            loss.adapt_summation(parameters)
            settled = step >= LEG and min(curve[: 1 + step * 4 // 5]) - lowest < TOLERANCE
            status: Status = "converged" if settled else "step limit"
            yield GaussianSet(loss.gaussians(best), np.array([lowest]), np.array(curve), status)


def optimise_published(
    system: System, lecs: Lecs, recipe: Recipe, seed: int | list[int]
) -> GaussianSet:
    """One set, after all the recipe's steps."""
    return deque(train(training_kernel(system, recipe), lecs, recipe, seed), 1)[0]

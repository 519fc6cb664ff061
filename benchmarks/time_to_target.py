"""CPU time to bring three A1g levels within 0.01 MeV of exact, by each method, on one core.

The levels are those without K4, which both Gaussian methods bound from above. Each of the two is
stopped as soon as it meets the target, and is not charged for the checks that came too early.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from statistics import median

from timing import LECS, SYSTEM, Clock, TimedKernel, print_table

from fveft.theory.hamiltonian import Hamiltonian

# isort: split
import numpy as np

from fveft.gaussians.ansatz import Ansatz
from fveft.gaussians.kernel import Kernel
from fveft.gaussians.optimise import optimise_set
from fveft.matrices.assembly import basis_matrices
from fveft.paper.recipe.ansatz import GroundStateEnergy
from fveft.paper.recipe.integrals.summation import ImageSum
from fveft.paper.recipe.jax_setup import jax
from fveft.paper.recipe.spectrum import FrameSolver, combine
from fveft.paper.recipe.training import Recipe, train
from fveft.spectra.levels import Solver
from fveft.spectra.matrix_solver import MatrixSolver
from fveft.spectra.plane_wave import PlaneWaveSolver

HAMILTONIAN = Hamiltonian(SYSTEM, LECS, "none")
LEVELS = 3
TARGET = 0.01  # MeV
SEEDS = range(3)
BUDGET = 30.0  # CPU seconds for one run
RECIPES = {
    "published, descent": Recipe("descent", steps=10**6),
    "published, Adam": Recipe("adam", steps=10**6),
    # Not the paper's method, but a control: what its ansatz gives with size in place of training.
    "its ansatz, 10 sets of 1 step": Recipe(steps=1, sets=10),
}
PAPER_CUTOFF = ImageSum(50, 50)


@dataclass(frozen=True)
class Attempt:
    seconds: float
    error: float  # the largest of the levels', MeV
    steps: int = 0  # for each set

    @property
    def arrived(self) -> bool:
        return self.error <= TARGET


def energies(solver: Solver) -> np.ndarray:
    return np.array([level.energy for level in solver.levels(LECS, LEVELS, "none")])


def default_attempts(exact: np.ndarray, seed: int) -> Iterator[Attempt]:
    """One set of 8, from scratch, with more and more steps."""
    for steps in itertools.count(5, 5):
        with Clock().running() as clock:
            ansatz = Ansatz(Kernel(SYSTEM))
            found = optimise_set(ansatz, HAMILTONIAN, LEVELS, seed=seed, max_steps=steps)
            matrices = basis_matrices(SYSTEM, found.gaussians).orthonormal()[0]
            levels = energies(MatrixSolver(SYSTEM, matrices))
        yield Attempt(clock.seconds, np.abs(levels - exact).max(), steps)
        if found.status == "converged":
            return


def recipe_attempts(
    kernel: TimedKernel, exact: np.ndarray, seed: int, recipe: Recipe
) -> Iterator[Attempt]:
    """All its sets side by side, combined after each leg."""
    points = enumerate(recipe.training_lecs(LECS))
    legs = zip(*(train(kernel, lecs, recipe, [seed, n]) for n, lecs in points), strict=True)
    training = Clock(kernel)
    while training.seconds < BUDGET:
        with training.running():
            sets = next(legs, None)
        if sets is None:
            return
        with Clock(kernel).running() as solving:
            solver = FrameSolver(SYSTEM, combine(kernel, sets).orthonormal()[0])
            levels = solver.available_energies(HAMILTONIAN, LEVELS)
        seconds = training.seconds + solving.seconds
        yield Attempt(seconds, np.abs(levels - exact).max(), len(sets[0].curve) - 1)


def plane_wave_attempts(exact: np.ndarray) -> Iterator[Attempt]:
    with Clock().running() as clock:
        levels = energies(PlaneWaveSolver(SYSTEM, TARGET))
    yield Attempt(clock.seconds, np.abs(levels - exact).max())


def race(attempts: Callable[[int], Iterator[Attempt]]) -> list[Attempt]:
    """For each seed, the first attempt that arrives, or else the last."""
    outcomes = []
    for seed in SEEDS:
        for attempt in attempts(seed):
            if attempt.arrived:
                break
        outcomes.append(attempt)
    return outcomes


def row(method: str, runs: list[Attempt], compilation: float, default: list[Attempt]) -> list[str]:
    """The median is a lower bound if a run at or below it gave up."""
    seconds = median(run.seconds for run in runs)
    bound = "> " * any(not run.arrived and run.seconds <= seconds for run in runs)
    ratio = seconds / median(run.seconds for run in default)
    return [
        method,
        f"{bound}{seconds:.3g}",
        f"{bound}{ratio:.3g}" if all(run.arrived for run in default) else "–",
        ", ".join(f"{'> ' * (not run.arrived)}{run.seconds:.3g}" for run in runs),
        ", ".join(str(run.steps or "–") for run in runs),
        f"{max(run.error for run in runs):.2g}",
        f"{compilation:.1f}",
    ]


def time_to_target() -> None:
    exact = energies(PlaneWaveSolver(SYSTEM, 1e-6))
    with Clock().running() as compilation:
        next(default_attempts(exact, 0))
    default = race(lambda seed: default_attempts(exact, seed))
    rows = [row("default", default, compilation.seconds, default)]
    for name, recipe in RECIPES.items():
        jax.clear_caches()
        kernel = TimedKernel(SYSTEM)
        runs = race(partial(recipe_attempts, kernel, exact, recipe=recipe))
        rows.append(row(name, runs, kernel.compilation.seconds, default))
    rows.append(row("plane waves", race(lambda _: plane_wave_attempts(exact)), 0.0, default))
    headers = "method", "median (s)", "÷ default", "each seed (s)", "steps a set"
    print_table([*headers, "worst error (MeV)", "compilation (s)"], rows)


def whole_set() -> float:
    """Of the default method, until it stops by itself."""
    times = []
    for seed in SEEDS:
        with Clock().running() as clock:
            optimise_set(Ansatz(Kernel(SYSTEM)), HAMILTONIAN, LEVELS, seed=seed)
        times.append(clock.seconds)
    return max(times)


def recipe_step(projected: bool, cutoff: ImageSum | None, repeats: int) -> float:
    """The loss of a set of 8 and its gradient, with adaptive sums unless `cutoff` is given."""
    kernel = TimedKernel(SYSTEM, projected=projected)
    loss = GroundStateEnergy(kernel, LECS)
    parameters = loss.start(8, np.random.default_rng(0))
    loss.summation = cutoff or loss.summation
    with Clock(kernel).running() as clock:
        for _ in range(repeats):
            loss(parameters)
    return clock.seconds / repeats


def main() -> None:
    time_to_target()
    costs = {
        "default: a set of 8 to convergence, slowest seed": whole_set(),
        "published: a step, projected, adaptive sums": recipe_step(True, None, 50),
        "published: a step, unprojected, adaptive sums": recipe_step(False, None, 50),
        "published: a step, unprojected, cut-off of 50": recipe_step(False, PAPER_CUTOFF, 1),
    }
    print_table(["work", "time (s)"], [[work, f"{time:.2g}"] for work, time in costs.items()])


if __name__ == "__main__":
    main()

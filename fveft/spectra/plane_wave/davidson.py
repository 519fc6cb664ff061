"""Davidson's iteration: extend a subspace until it holds the lowest levels of its grid.

Three kinds of vector must converge: the eigenstates; their first-order responses to K4, which
make the shifts and their gradients exact; and the responses to random short-range sources, the
probes. A compact state of high angular momentum hardly couples to the free states that start the
iteration, but a probe's equation cannot be solved without it, so it is not missed.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fveft.errors import ConvergenceError
from fveft.matrices.operators import OperatorMatrices
from fveft.spectra.eigenstates import DEGENERACY, NEARBY, diagonalise
from fveft.spectra.plane_wave.space import Space
from fveft.spectra.plane_wave.subspace import Subspace
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.terms import unmixed

MAX_ITERATIONS = 400
# Gradients converge as the root of the energies, so these go this far below the tolerance.
ITERATION_SHARE = 1e-3
# A probe's squared residual must fall by this factor.
PROBE_ACCURACY = 1e-7
# The converged states end below a gap of at least this many MeV.
GAP = 5 * DEGENERACY
# Beyond this energy or shift (MeV), the tolerance grows in proportion.
LARGE_ENERGY = 100.0
# The subspace restarts when it has this many vectors, or more if many levels are wanted.
RESTART_SIZE = 240
RESTART_BYTES = 300e6


@dataclass(frozen=True)
class Request:
    """The lowest `count` states in some spatial irreps, starting from the free states."""

    hamiltonian: Hamiltonian
    strengths: Mapping[str, float]  # its own, or without the terms that mix
    mixed: bool  # or else what connects spatial irreps is left out
    spatial_irreps: list[str]
    count: int
    tolerance: float  # MeV
    free_energy: float  # MeV; the subspace holds every free state up to here
    stretch: float = 1.0
    rough: bool = False  # sends no probes, and keeps all that the subspace has learnt

    @property
    def with_k4(self) -> bool:
        return self.hamiltonian.relativistic == "first-order"

    def eigenpairs(self, matrices: OperatorMatrices) -> tuple[np.ndarray, np.ndarray]:
        whole = np.tensordot(
            matrices.weights(self.stretch)[0], matrices.hamiltonians(self.strengths), 1
        )
        return diagonalise(matrices, whole, self.spatial_irreps, self.mixed)


@dataclass(frozen=True)
class Outcome:
    highest_energy: float  # of the states that were converged
    cutoff_error: float  # the largest estimate among them, in units of the tolerance


def converge(subspace: Subspace, request: Request, last_grid: bool) -> Outcome:
    """Iterate to the tolerance, or until the grid's own error plainly dominates."""
    space = subspace.space
    for _ in range(MAX_ITERATIONS):
        for name in request.spatial_irreps:
            subspace.add_free_states(name, request.free_energy)
        step = _Step(subspace, request)
        hopeless = step.cutoff_error > max(1.0, 10 * step.level_error) and not last_grid
        if hopeless or step.errors.sum(axis=0).max() <= max(1.0, step.cutoff_error):
            return Outcome(step.highest_energy, step.cutoff_error)
        if not request.rough and _is_full(subspace, request, step.solutions.shape[1]):
            subspace.clear()
            for name in request.spatial_irreps:
                subspace.add_free_states(name, request.free_energy)
                subspace.add(name, step.solutions[space.blocks[name]])
        for name, errors in zip(request.spatial_irreps, step.errors, strict=True):
            needed = errors > 1 / len(request.spatial_irreps)
            subspace.add(name, step.corrections[space.blocks[name], needed])
    raise ConvergenceError(
        f"the plane-wave solver did not converge in {MAX_ITERATIONS} iterations: these LECs are "
        "far beyond their natural size, or very close to the limit at which H is unbounded"
    )


class _Step:
    """The best solutions in the subspace, their errors, and the corrections to them.

    `errors` is indexed by (spatial irrep, solution), and is in units of what is allowed.
    """

    def __init__(self, subspace: Subspace, request: Request) -> None:
        space, strengths = subspace.space, request.strengths
        energies, vectors = request.eigenpairs(subspace.matrices)
        kept, top = _window(subspace, request, energies, vectors)
        self.highest_energy = max(top, energies[kept - 1])

        states = subspace.states(vectors[:, :kept])
        shifts = (space.k4 * states**2).sum(axis=0) * request.with_k4
        scale = np.maximum(np.abs(energies[:kept]), np.abs(shifts)) / LARGE_ENERGY
        tolerances = request.tolerance * np.maximum(scale, 1.0)
        self.cutoff_error = float((_energy_at_edge(space, request, states) / tolerances).max())

        # One probe finds one state of a degenerate compact multiplet, so a spare one is kept.
        compact = (states[space.k2[:, 0] > request.free_energy] ** 2).sum(axis=0) > 0.5
        probes = space.probes(
            request.spatial_irreps, 0 if request.rough else 1 + int(compact.sum())
        )
        responding = kept * request.with_k4
        sources = np.hstack([space.correction(strengths, states[:, :responding]), probes])
        driven_at = np.concatenate([energies[:responding], np.full(probes.shape[1], top)])
        above = vectors[:, kept:]
        amplitudes = above.T @ subspace.coefficients(sources) / (driven_at - energies[kept:, None])
        self.solutions = np.hstack([states, subspace.states(above @ amplitudes)])

        residuals = space.hamiltonian(strengths, self.solutions, request.stretch)
        residuals[:, kept:] += sources
        residuals -= subspace.states(subspace.coefficients(residuals))
        solved_at = np.concatenate([energies[:kept], driven_at])
        self.corrections = _preconditioned(space, strengths, residuals, solved_at)

        # The preconditioner knows how C2 softens the kinetic energy, but not how Csd does.
        softening = (1 - max(space.stiffness(strengths))) / (
            1 - space.stiffness(unmixed(strengths))[0]
        )
        targets = ITERATION_SHARE * tolerances
        probe_sizes = (probes * _preconditioned(space, strengths, probes, top)).sum(axis=0)
        allowed = np.concatenate([targets, targets[:responding], PROBE_ACCURACY * probe_sizes])
        second_order = residuals * self.corrections / (softening * allowed)
        self.errors = np.array(
            [second_order[space.blocks[name]].sum(axis=0) for name in request.spatial_irreps]
        )
        self.level_error = ITERATION_SHARE * self.errors[:, :kept].sum(axis=0).max()


def _window(
    subspace: Subspace, request: Request, energies: np.ndarray, vectors: np.ndarray
) -> tuple[int, float]:
    """How many states must converge, and the energy below which none may be missed."""
    deep = int(np.searchsorted(energies, request.hamiltonian.floor))
    top = energies[min(deep + request.count, len(energies)) - 1]
    if request.with_k4:  # which can bring higher states down among the wanted ones
        lowest = vectors[:, deep : deep + request.count]
        shifts = ((subspace.matrices.operators["k4"] @ lowest) * lowest).sum(axis=0)
        top += min(2 * np.abs(shifts).max(), NEARBY)
    beyond = (energies > top + GAP) & (np.diff(energies, prepend=energies[0]) > GAP)
    return int(np.argmax(np.append(beyond, True))), top


def _energy_at_edge(space: Space, request: Request, states: np.ndarray) -> np.ndarray:
    """What the edge of the grid adds to each level, which exceeds what lies beyond it."""
    stiffest = 1 - min(0.0, *space.stiffness(request.strengths))
    weight = stiffest * space.k2 - space.k4 * request.with_k4
    return (weight[space.layout.at_edge] * states[space.layout.at_edge] ** 2).sum(axis=0)


def _preconditioned(
    space: Space,
    strengths: Mapping[str, float],
    residuals: np.ndarray,
    energies: np.ndarray | float,
) -> np.ndarray:
    """A positive approximation to (H − E)⁻¹ above the free states of the subspace."""
    roots = np.sqrt(np.maximum(space.k2 - energies, space.system.box_energy))
    return space.divided(strengths, residuals / roots) / roots


def _is_full(subspace: Subspace, request: Request, solutions: int) -> bool:
    space, size = subspace.space, subspace.matrices.size
    free = int(np.count_nonzero(space.k2 <= request.free_energy))
    per_step = solutions * len(request.spatial_irreps)
    if subspace.nbytes > RESTART_BYTES:
        return size > free + 4 * per_step
    return size > free + max(RESTART_SIZE, 8 * per_step)

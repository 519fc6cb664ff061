"""Spectra by the published recipe: one GEVP for all frames, which ⟨P²⟩ then tells apart."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fveft.errors import CollapseError, ConvergenceError, InputError
from fveft.gaussians.basis import concatenate
from fveft.gaussians.sets import GaussianSet
from fveft.matrices.assembly import assemble
from fveft.matrices.operators import OperatorMatrices
from fveft.matrices.overlap import BasisMatrices
from fveft.paper.recipe.integrals.kernel import Kernel
from fveft.paper.recipe.training import Recipe, optimise_published
from fveft.spectra.convergence import DEFAULT_TOLERANCE
from fveft.spectra.covariant import covariant_states
from fveft.spectra.eigenstates import Eigenstates, lowest_states
from fveft.spectra.levels import Spectrum
from fveft.spectra.matrix_solver import MatrixSolver
from fveft.theory.groups import REST, frame_label
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.lecs import Lecs
from fveft.theory.system import System

# P² commutes with H, so adding this many MeV of it keeps the exact states and only parts those of
# different frames that are degenerate.
FRAME_SPLITTING = 0.5
# A state whose ⟨P²⟩ is further than this from an integer mixes frames.
CLEAR_FRAME = 0.05
# From P² = 9 on, one value of P² can belong to two kinds of frame.
AMBIGUOUS_FRAME = 9

UNPROJECTED = (
    "without projection each level is a single state, of any irrep and any orientation of the frame"
)
UNBOOSTED = (
    "the published recipe has K4 alone, without the boost of the interaction, so its levels in a "
    "moving frame are not Lorentz invariant; use the default method"
)


def published_spectrum(
    hamiltonian: Hamiltonian,
    count: int,
    recipe: Recipe,
    seed: int = 0,
    on_set: Callable[[], object] | None = None,
) -> Spectrum:
    """Optimise the recipe's sets, combine them, and give the levels of the system's frame."""
    system, lecs = hamiltonian.system, Lecs(**hamiltonian.strengths)
    kernel = published_kernel(system, recipe.projected)
    if lacking := [n for n, v in hamiltonian.strengths.items() if v and n not in kernel.operators]:
        raise InputError(f"the published recipe has no term {lacking[0]}; use the default method")
    if system.frame != REST and hamiltonian.relativistic == "covariant":
        raise InputError("the published recipe is covariant at rest only; use the default method")
    sets = []
    for index, point in enumerate(recipe.training_lecs(lecs)):
        sets.append(optimise_published(system, point, recipe, [seed, index]))
        if on_set:
            on_set()
    basis = combine(kernel, sets)
    matrices, conditioning = basis.orthonormal()
    solver = FrameSolver(system, matrices)
    levels = solver.solve(hamiltonian, count)
    momenta = momenta_squared(matrices, solver.states(hamiltonian, count).vectors)
    changes = np.full(count, np.inf)
    if recipe.sets > 1:
        fewer = FrameSolver(
            system, basis.first(basis.gaussians - recipe.gaussians).orthonormal()[0]
        )
        changes = np.abs(
            fewer.available_energies(hamiltonian, count) - [level.energy for level in levels]
        )
    tolerance = DEFAULT_TOLERANCE
    for index, level in enumerate(levels):
        warnings = list(level.warnings)
        if _mixed(momenta[index]):
            warnings.append(f"⟨P²⟩ = {momenta[index]:.2f} is far from an integer: it mixes frames")
        if changes[index] > tolerance:
            moved = (
                f"moved it by {changes[index]:.2g} MeV" if changes[index] < np.inf else "gave it"
            )
            warnings.append(f"not converged: the last of {recipe.sets} sets {moved}")
        multiplicity = level.multiplicity if recipe.projected else 1
        levels[index] = replace(level, multiplicity=multiplicity, warnings=tuple(warnings))
    unfinished = sum(found.status != "converged" for found in sets)
    return Spectrum(
        tuple(levels),
        converged=bool(not unfinished and changes.max() <= tolerance and not _mixed(momenta).any()),
        warnings=_warnings(solver, hamiltonian, count, recipe, unfinished),
        remaining_change=float(changes.max()),
        gaussians=basis.gaussians,
        conditioning=conditioning,
    )


def published_kernel(system: System, projected: bool) -> Kernel:
    """The kernel whose states include those of the system's frame and irrep."""
    if len(system.kind.sectors) > 1:
        raise InputError(f"the published recipe has no odd waves, as the {system.channel} needs")
    if system.particles > 2 or system.infinite:
        raise InputError("the published recipe is for two nucleons in a finite box")
    if frame_squared(system) >= AMBIGUOUS_FRAME:
        raise InputError(
            f"⟨P²⟩ cannot single out frame {frame_label(system.frame)}; the published recipe "
            f"needs P² < {AMBIGUOUS_FRAME}. Use the default method"
        )
    if system.frame == REST:
        return Kernel(system, projected)
    # A1g of the cubic group holds each moving frame's A1 once, and no other of its irreps.
    if projected and (system.total_spin or system.irrep != "A1"):
        raise InputError(
            "in a moving frame the published recipe projects on the dineutron's A1 alone; "
            "use the default method"
        )
    return Kernel(replace(system, frame=REST, irrep=""), projected)


def combine(kernel: Kernel, sets: Sequence[GaussianSet]) -> BasisMatrices:
    gaussians = concatenate([found.gaussians for found in sets])
    integrals = partial(
        kernel.matrices, operators=kernel.operators, summation=kernel.summation(gaussians)
    )
    return assemble(integrals, kernel.spatial_irreps, gaussians)


def all_frames(
    matrices: OperatorMatrices, strengths: Mapping[str, float]
) -> tuple[np.ndarray, np.ndarray]:
    """Energies without K4, in order, and their states as columns."""
    hamiltonian = matrices.hamiltonians(strengths)[0]
    vectors = np.linalg.eigh(hamiltonian + FRAME_SPLITTING * matrices.operators["momentum2"])[1]
    energies = ((hamiltonian @ vectors) * vectors).sum(axis=0)
    order = np.argsort(energies)
    return energies[order], vectors[:, order]


def momenta_squared(matrices: OperatorMatrices, vectors: np.ndarray) -> np.ndarray:
    """⟨P²⟩ of each column, in units of (2π/L)²."""
    return ((matrices.operators["momentum2"] @ vectors) * vectors).sum(axis=0)


@dataclass(frozen=True, eq=False)
class FrameSolver(MatrixSolver):
    """Keeps the states whose ⟨P²⟩ is nearest to that of the system's frame."""

    def states_and_deep(
        self, hamiltonian: Hamiltonian, count: int, within: str | None
    ) -> tuple[Eigenstates, tuple[()]]:
        if within:
            raise InputError("the published recipe does not follow levels by spatial irrep")
        energies, vectors = self.frame_states(hamiltonian.strengths)
        if len(energies) < count:
            raise ConvergenceError(
                f"the published recipe finds {len(energies)} states in frame "
                f"{frame_label(self.system.frame)}, not {count}; ask for fewer levels, or use the "
                "default method"
            )
        mode, k4 = hamiltonian.relativistic, self.matrices.operators["k4"]
        states = lowest_states(self.matrices, (energies, vectors), count, mode, k4)
        if mode != "covariant":
            return states, ()
        whole = self.matrices.hamiltonians(hamiltonian.strengths)
        boost = self.system.boost
        return covariant_states(boost, self.matrices, whole, lambda *_: states, count), ()

    def boost_weights(self, hamiltonian: Hamiltonian) -> None:
        """The paper has no boost term."""

    def frame_states(self, strengths: Mapping[str, float]) -> tuple[np.ndarray, np.ndarray]:
        energies, vectors = all_frames(self.matrices, strengths)
        ours = np.rint(momenta_squared(self.matrices, vectors)) == frame_squared(self.system)
        return energies[ours], vectors[:, ours]

    def available_energies(self, hamiltonian: Hamiltonian, count: int) -> np.ndarray:
        """Of the lowest `count` levels; inf for those that the basis lacks or that collapse."""
        energies = np.full(count, np.inf)
        for found in range(count, 0, -1):
            with suppress(ConvergenceError, CollapseError):
                energies[:found] = self.states(hamiltonian, found).energies
                break
        return energies


def _warnings(
    solver: FrameSolver, hamiltonian: Hamiltonian, count: int, recipe: Recipe, unfinished: int
) -> tuple[str, ...]:
    warnings = [] if recipe.projected else [UNPROJECTED]
    moving = solver.system.frame != REST and hamiltonian.relativistic != "none"
    if moving and any(hamiltonian.strengths.values()):
        warnings.append(UNBOOSTED)
    if unfinished:
        warnings.append(
            f"not converged: {unfinished} of {recipe.sets} sets were still improving after "
            f"{recipe.steps} steps"
        )
    energies, vectors = all_frames(solver.matrices, hamiltonian.strengths)
    highest = solver.states(hamiltonian.but(relativistic="none"), count).energies[-1]
    if mixed := _mixed(momenta_squared(solver.matrices, vectors[:, energies < highest])).sum():
        warnings.append(
            f"{mixed} states below the highest level mix frames, so a level may be missing or "
            "belong to another frame"
        )
    return tuple(warnings)


def _mixed(momenta: np.ndarray) -> np.ndarray:
    return np.abs(momenta - np.rint(momenta)) > CLEAR_FRAME


def frame_squared(system: System) -> int:
    return sum(component**2 for component in system.frame)

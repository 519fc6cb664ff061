"""A solver's levels as an eigenproblem that is linear in the LECs, for NumPy and JAX alike.

It holds no physics of its own: the matrices are the solver's, and the kinematics are polynomials
through those of the system. Nothing in it branches on a value, so it can be traced.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.sparse.csgraph import connected_components

from fveft.matrices.operators import OperatorMatrices
from fveft.spectra.matrix_solver import MatrixSolver
from fveft.theory.hamiltonian import Hamiltonian

Array = Any  # of NumPy or of JAX
Eigh = Callable[[Array], tuple[Array, Array]]

# The kinematics are interpolated to this degree, between these ε in units of M.
DEGREE, EPSILONS = 22, (-0.43, 0.6)
# Each step gains a factor of about 100 in a level's γ.
STRETCH_STEPS = 3
# Beyond the levels that are wanted, so many more can take their places under K4.
SPARE = 2


@dataclass(frozen=True, eq=False)
class ParametricLevels:
    """Arrays over (operator, …) hold the constant part, and then that of each parameter."""

    matrices: OperatorMatrices
    hamiltonians: list[np.ndarray]  # of each block that nothing joins: (operator, stretch, n, n)
    corrections: list[np.ndarray]  # of first order, or none: (operator, n, n)
    kinematics: tuple[Polynomial, Polynomial] | None  # E_lab and γ by the eigenvalue, if covariant
    kept: int  # states of each block
    places: tuple[int, ...]  # of the levels among those states

    @classmethod
    def of(
        cls,
        solver: MatrixSolver,
        hamiltonian: Hamiltonian,
        steps: Sequence[Sequence[str]],
        count: int,
        within: str | None,
    ) -> "ParametricLevels":
        """Its argument is the change from `hamiltonian`; `steps` names each parameter's terms."""
        matrices, system, mode = solver.matrices, solver.system, hamiltonian.relativistic
        strengths = hamiltonian.strengths
        units = ({name: strengths[name] + 1 for name in names} for names in steps)
        wholes = np.array([matrices.hamiltonians(strengths | unit) for unit in ({}, *units)])
        corrections = np.array([solver.correction(hamiltonian, whole) for whole in wholes])
        wholes[1:] -= wholes[0]
        corrections[1:] -= corrections[0]
        moving = mode == "covariant" and any(system.frame)
        blocks = _blocks(matrices, wholes, system.counted(within) if within else matrices.blocks)
        every = cls(
            matrices,
            [
                wholes[:, : None if moving else 1].take(block, -1).take(block, -2)
                for block in blocks
            ],
            [corrections.take(b, -1).take(b, -2) for b in blocks if mode == "first-order"],
            _kinematics(solver) if mode == "covariant" else None,
            matrices.size,
            (),
        )
        # The solver knows which states are the levels: it follows mixed ones, and skips deep ones.
        levels, centre = solver.solve(hamiltonian, count, within), np.zeros(len(steps))
        plain = replace(every, corrections=[], kinematics=None)._states(
            centre, 1.0, np, np.linalg.eigh
        )
        top = max(level.energy - level.relativistic_shift for level in levels)
        kept = int(np.count_nonzero(plain < top + 1e-3)) + SPARE
        every = replace(every, kept=kept, places=tuple(range(min(kept, len(plain)))))
        candidates = every(centre)
        places = [int(np.argmin(np.abs(candidates - level.energy))) for level in levels]
        return replace(every, places=tuple(places))

    def __call__(self, change: Array, xp: Any = np, eigh: Eigh = np.linalg.eigh) -> Array:
        """`xp` is the array library."""
        found = self._states(change, 1.0, xp, eigh)[np.array(self.places)]
        if self.kinematics is None:
            return found
        energy, stretch = self.kinematics
        for _ in range(STRETCH_STEPS if self.hamiltonians[0].shape[1] > 1 else 0):
            pairs = zip(_at(stretch, found, xp), self.places, strict=True)
            found = xp.stack([self._states(change, own, xp, eigh)[place] for own, place in pairs])
        return _at(energy, found, xp)

    def _states(self, change: Array, stretch: Array, xp: Any, eigh: Eigh) -> Array:
        factors, energies = xp.concatenate([xp.ones(1), change]), []
        for index, stack in enumerate(self.hamiltonians):
            weights = self.matrices.weights(stretch)[0] if stack.shape[1] > 1 else np.ones(1)
            values, vectors = eigh(xp.tensordot(xp.outer(factors, weights), stack, 2))
            values, vectors = values[: self.kept], vectors[:, : self.kept]
            if self.corrections:
                correction = xp.tensordot(factors, self.corrections[index], 1)
                values = values + (correction @ vectors * vectors).sum(axis=0)
            energies.append(values)
        return xp.sort(xp.concatenate(energies))


def _blocks(matrices: OperatorMatrices, wholes: np.ndarray, counted: Any) -> list[np.ndarray]:
    """The states of each group of spatial irreps that H joins, and that has a counted one."""
    members = {name: np.arange(matrices.size)[at] for name, at in matrices.blocks.items()}
    sizes = np.abs(wholes).max(axis=1) / (
        np.abs(wholes).max(axis=(1, 2, 3))[:, None, None] + 1e-300
    )
    joined = [
        [sizes[:, *np.ix_(one, other)].max(initial=0) > 1e-10 for one in members.values()]
        for other in members.values()
    ]
    groups = dict(zip(members, connected_components(np.array(joined))[1].tolist(), strict=True))
    blocks = [
        np.concatenate([members[name] for name in members if groups[name] == group])
        for group in dict.fromkeys(groups[name] for name in counted)
    ]
    return [block for block in blocks if len(block)]


def _kinematics(solver: MatrixSolver) -> tuple[Polynomial, Polynomial]:
    boost = solver.system.boost
    domain = boost.kinetic_energy + boost.mass * np.array(EPSILONS)

    def through(function: Callable[[float], float]) -> Polynomial:
        series = Chebyshev.interpolate(
            np.vectorize(lambda value: function(value - boost.kinetic_energy)), DEGREE, domain
        )
        return series.convert(domain, Polynomial)

    return through(boost.energy), through(lambda epsilon: boost.stretch(epsilon)[0])


def _at(polynomial: Polynomial, values: Array, xp: Any) -> Array:
    offset, scale = polynomial.mapparms()
    return xp.polyval(polynomial.coef[::-1], offset + scale * values)

"""Fixed trial functions in one system: their matrices, and the solver that these give."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fveft.errors import InputError
from fveft.gaussians.basis import Gaussians
from fveft.matrices.operators import OperatorMatrices
from fveft.matrices.overlap import Conditioning
from fveft.nuclei.ansatz import Ansatz, Distance
from fveft.nuclei.functions import Functions, anisotropies, precisions
from fveft.spectra.matrix_solver import MatrixSolver
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.lecs import Lecs
from fveft.theory.system import System

# The overlap of the states that are kept is at least this. Without it every function has norm 1.
NULL_DIRECTION = 1e-11
# Beyond this anisotropy, the rounding errors of a function would come near that.
PRECISE_ANISOTROPY = 1e2


@dataclass(frozen=True, eq=False)
class NuclearBasis:
    ansatz: Ansatz
    functions: Functions

    @property
    def system(self) -> System:
        return self.ansatz.nucleus.system

    @property
    def size(self) -> int:
        return self.functions.size

    @property
    def gaussians(self) -> Gaussians:
        precision = precisions(self.functions.strengths)[:, None]
        return Gaussians(precision, np.zeros(precision.shape[:-1]))

    @cached_property
    def matrices(self) -> dict[str, np.ndarray]:
        return self.ansatz.matrices(self.functions)

    @cached_property
    def solver(self) -> MatrixSolver:
        named = {
            name: self._orthonormal(m) for name, m in self.matrices.items() if name != "overlap"
        }
        return MatrixSolver(
            self.system, OperatorMatrices(named, {"A1g": slice(0, len(named["k2"]))})
        )

    @property
    def conditioning(self) -> Conditioning:
        states, norms = self._states
        return Conditioning(len(states), len(states) - len(norms), float(norms[-1] / norms[0]))

    def moved(self, system: System) -> "NuclearBasis":
        """The same functions, for the same nucleus with another mass, box or regulator."""
        if system == self.system:
            return self
        nucleus = replace(self.ansatz.nucleus, system=system)
        return replace(self, ansatz=type(self.ansatz)(nucleus, self.ansatz.mapper))

    def joined(self, other: "NuclearBasis") -> "NuclearBasis":
        """This system, in the functions of both."""
        return replace(self, functions=self.functions.join(other.functions))

    def operator(self, matrix: np.ndarray) -> np.ndarray:
        """Σ O_i for a 4×4 O, or Σ O_ij g(r_ij) for a 16×16 one, in the solver's basis.

        States are real, so only the real symmetric part of O counts.
        """
        if np.shape(matrix) not in ((4, 4), (16, 16)):
            raise InputError(f"a spin–isospin operator is 4×4 or 16×16, not {np.shape(matrix)}")
        symmetric = np.real(matrix + np.transpose(matrix)) / 2
        return self._orthonormal(self.ansatz.current(self.functions, symmetric))

    def means(self, name: str, vectors: np.ndarray) -> np.ndarray:
        """Of one of the solver's operators, in each column; 0 if it has none of that name."""
        matrix = self.solver.matrices.operators.get(name)
        return (vectors * (0 if matrix is None else matrix @ vectors)).sum(axis=0)

    def state(self, lecs: Lecs, level: int = 0) -> np.ndarray:
        """An eigenstate without K4, in the solver's basis."""
        hamiltonian = Hamiltonian(self.system, lecs, "none")
        return self.solver.states(hamiltonian, level + 1).vectors[:, level]

    def expectation(self, matrix: np.ndarray, lecs: Lecs, level: int = 0) -> float:
        """Of `operator(matrix)`, in an eigenstate without K4."""
        state = self.state(lecs, level)
        return float(state @ self.operator(matrix) @ state)

    def distribution(
        self, lecs: Lecs, level: int, distance: Distance, radii: np.ndarray
    ) -> np.ndarray:
        state = self._states[0] @ self.state(lecs, level)
        return self.ansatz.distribution(self.functions, state, distance, radii)

    @cached_property
    def _states(self) -> tuple[np.ndarray, np.ndarray]:
        """Orthonormal states as columns, and the eigenvalues of the overlap that they come from."""
        overlap = self.matrices["overlap"]
        # A state that antisymmetry all but cancels is not scaled up, or its errors would be too.
        errors = np.maximum(anisotropies(self.functions.strengths) / PRECISE_ANISOTROPY, 1)
        errors = errors.repeat(self.ansatz.states(self.functions))
        scale = (np.maximum(np.diagonal(overlap), 1) * errors) ** -0.5
        norms, vectors = np.linalg.eigh(overlap * scale * scale[:, None])
        kept = norms > NULL_DIRECTION
        return scale[:, None] * vectors[:, kept] / np.sqrt(norms[kept]), norms[kept]

    def _orthonormal(self, matrix: np.ndarray) -> np.ndarray:
        turned = self._states[0].T @ matrix @ self._states[0]
        return (turned + turned.T) / 2

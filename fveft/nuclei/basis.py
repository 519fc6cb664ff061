"""Fixed trial functions in one system: their matrices, and the solver that these give."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fveft.errors import InputError
from fveft.gaussians.basis import Gaussians
from fveft.matrices.operators import OperatorMatrices
from fveft.matrices.overlap import BasisMatrices, Conditioning
from fveft.nuclei.functions import Functions, precisions
from fveft.nuclei.integrals import Integrals, Mapper
from fveft.nuclei.operators import Nucleus
from fveft.spectra.matrix_solver import MatrixSolver
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.lecs import Lecs
from fveft.theory.system import System

# The overlap of the states that are kept is at least this. Without it every function has norm 1.
NULL_DIRECTION = 1e-11


@dataclass(frozen=True, eq=False)
class NuclearBasis:
    nucleus: Nucleus
    functions: Functions
    mapper: Mapper = map

    @property
    def system(self) -> System:
        return self.nucleus.system

    @property
    def size(self) -> int:
        return self.functions.size

    @property
    def gaussians(self) -> Gaussians:
        precision = precisions(self.functions.strengths)[:, None]
        return Gaussians(precision, np.zeros(precision.shape[:-1]))

    @cached_property
    def matrices(self) -> BasisMatrices:
        operators = {}
        for name in self.nucleus.names:
            integrals = Integrals(self.nucleus, self.nucleus.operator({name: 1.0}), self.mapper)
            operators["overlap"], operators[name] = integrals.matrices(self.functions)
        return BasisMatrices(operators, ("A1g",) * (len(operators["overlap"]) // self.size))

    @cached_property
    def solver(self) -> MatrixSolver:
        operators = self.matrices.operators
        named = {name: self._orthonormal(operators[name]) for name in self.nucleus.names}
        return MatrixSolver(
            self.system, OperatorMatrices(named, {"A1g": slice(0, len(named["k2"]))})
        )

    @property
    def conditioning(self) -> Conditioning:
        states, norms = self._states
        return Conditioning(len(states), len(states) - len(norms), float(norms[-1] / norms[0]))

    def moved(self, system: System) -> "NuclearBasis":
        """The same functions, for the same nucleus with another mass, box or regulator."""
        return replace(self, nucleus=Nucleus.of(system, self.nucleus.potential))

    def joined(self, other: "NuclearBasis") -> "NuclearBasis":
        """This system, in the functions of both."""
        return replace(self, functions=self.functions.join(other.functions))

    def operator(self, matrix: np.ndarray) -> np.ndarray:
        """Σ O_i for a 4×4 O, or Σ O_ij g(r_ij) for a 16×16 one, in the solver's basis.

        States are real, so only the real symmetric part of O counts.
        """
        if np.shape(matrix) not in ((4, 4), (16, 16)):
            raise InputError(f"a spin–isospin operator is 4×4 or 16×16, not {np.shape(matrix)}")
        current = self.nucleus.current(np.real(matrix + np.transpose(matrix)) / 2)
        found = Integrals(self.nucleus, current, self.mapper).matrices(self.functions)
        return self._orthonormal(found.overlap if len(matrix) == 4 else found.operator)

    def expectation(self, matrix: np.ndarray, lecs: Lecs, level: int = 0) -> float:
        """Of `operator(matrix)`, in an eigenstate without K4."""
        hamiltonian = Hamiltonian(self.system, lecs, "none", self.nucleus.potential)
        state = self.solver.states(hamiltonian, level + 1).vectors[:, level]
        return float(state @ self.operator(matrix) @ state)

    @cached_property
    def _states(self) -> tuple[np.ndarray, np.ndarray]:
        """Orthonormal states as columns, and the eigenvalues of the overlap that they come from."""
        overlap = self.matrices.operators["overlap"]
        # A state that antisymmetry all but cancels is not scaled up, or its errors would be too.
        scale = np.maximum(np.diagonal(overlap), 1) ** -0.5
        norms, vectors = np.linalg.eigh(overlap * scale * scale[:, None])
        kept = norms > NULL_DIRECTION
        return scale[:, None] * vectors[:, kept] / np.sqrt(norms[kept]), norms[kept]

    def _orthonormal(self, matrix: np.ndarray) -> np.ndarray:
        turned = self._states[0].T @ matrix @ self._states[0]
        return (turned + turned.T) / 2

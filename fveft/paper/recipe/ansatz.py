"""The paper's trial function, in both particles' coordinates, and its energy.

Along each axis a Gaussian is exp(−x·A·x/2 − (x − d)·B·(x − d)/2). A ties the two particles
together with the width σ, and the diagonal B holds particle n near d_n with the width β_n.
"""

import numpy as np
import scipy.linalg

from fveft.gaussians.ansatz import WidthRange
from fveft.gaussians.basis import Gaussians
from fveft.gaussians.kernel import NARROWEST
from fveft.gaussians.loss import GHOST_ENERGY, GHOST_NORM
from fveft.paper.recipe.integrals.kernel import Kernel
from fveft.paper.recipe.integrals.summation import Summation
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.lecs import Lecs
from fveft.theory.system import System

# The matrices that 1/σ², 1/β₁² and 1/β₂² multiply in A + B.
_SHAPES = np.array([[[1, -1], [-1, 1]], [[1, 0], [0, 0]], [[0, 0], [0, 1]]])
WIDEST_IN_BOX = 1.5
# This cut of the sum over momenta steers the optimiser. Finished sets are summed exactly.
TRAINING_EXPONENT = 12.0


class PublishedAnsatz:
    """Along each axis the parameters stand for σ, β₁, β₂, d₁ and d₂."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.widths = WidthRange(NARROWEST * system.r0, WIDEST_IN_BOX * system.box)

    def random(self, size: int, rng: np.random.Generator) -> np.ndarray:
        system = self.system
        # As in the default ansatz, half shape the wave function inside the potential, and the
        # others, placed anywhere, carry the lowest momenta of the box.
        narrow = size // 2
        scales = np.full((size, 3, 3), 0.4 * system.box)
        scales[:narrow, :, 0] = np.geomspace(system.r0, 0.2 * system.box, narrow)[:, None]
        scales[narrow:, :, 0] = system.box
        scales[:narrow, :, 1:] = 0.7 * system.box
        widths = scales * np.exp(rng.normal(0, 0.15, scales.shape))
        return np.concatenate(
            [self.widths.parameters(widths), rng.uniform(-0.5, 0.5, (size, 3, 2))], -1
        )

    def gaussians(self, parameters: np.ndarray) -> Gaussians:
        strengths, anchors = self._unpack(parameters)
        precision = np.tensordot(strengths, _SHAPES, 1)
        return Gaussians(precision, _solve(precision, strengths[..., 1:] * anchors))

    def chain(self, parameters: np.ndarray, gradient: Gaussians) -> np.ndarray:
        strengths, anchors = self._unpack(parameters)
        precision, centre = self.gaussians(parameters)
        pull = _solve(precision, gradient.centre)
        by_precision = gradient.precision - pull[..., :, None] * centre[..., None, :]
        by_strength = np.tensordot(by_precision, _SHAPES, ((-2, -1), (1, 2)))
        by_strength[..., 1:] += pull * anchors
        by_width = -2 * by_strength * strengths * self.widths.log_slope(parameters[..., :3])
        return np.concatenate([by_width, self.system.box * strengths[..., 1:] * pull], -1)

    def _unpack(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """1/σ², 1/β₁² and 1/β₂²; and d."""
        return self.widths(parameters[..., :3]) ** -2, self.system.box * parameters[..., 3:]


class GroundStateEnergy:
    """c·H·c / c·N·c without K4, for a kernel with one state a Gaussian.

    A row of parameters holds a Gaussian's own, then its coefficient. That multiplies the
    normalised state, so that a change of width does not change the state's weight.
    """

    summation: Summation

    def __init__(self, kernel: Kernel, lecs: Lecs) -> None:
        self.kernel, self.ansatz = kernel, PublishedAnsatz(kernel.system)
        self.couplings = {
            n: v
            for n, v in Hamiltonian(kernel.system, lecs).couplings.items()
            if n in kernel.operators
        }

    def start(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """Random Gaussians, with the coefficients that suit them best."""
        shapes = self.ansatz.random(size, rng)
        parameters = np.column_stack([shapes.reshape(size, -1), np.ones(size)])
        self.adapt_summation(parameters)
        hamiltonian, overlap = self._matrices(self.gaussians(parameters))
        scale = np.outer(*[np.diagonal(overlap) ** -0.5] * 2)
        ghost = GHOST_NORM * np.eye(size)
        vectors = scipy.linalg.eigh(
            hamiltonian * scale + GHOST_ENERGY * ghost, overlap * scale + ghost
        )[1]
        parameters[:, -1] = vectors[:, 0]
        return parameters

    def gaussians(self, parameters: np.ndarray) -> Gaussians:
        return self.ansatz.gaussians(_shapes(parameters))

    def adapt_summation(self, parameters: np.ndarray) -> None:
        self.summation = self.kernel.summation(self.gaussians(parameters), TRAINING_EXPONENT)

    def __call__(self, parameters: np.ndarray) -> tuple[float, np.ndarray]:
        gaussians = self.gaussians(parameters)
        hamiltonian, overlap = self._matrices(gaussians)
        norms = np.sqrt(np.diagonal(overlap))
        vector = parameters[:, -1] / norms
        norm = vector @ overlap @ vector
        energy = vector @ hamiltonian @ vector / norm
        by_vector = 2 * (hamiltonian - energy * overlap) @ vector / norm
        # The factor 2 stands for the kets, which enter as the bras do.
        density = 2 * np.outer(vector, vector) / norm
        weights = {name: value * density for name, value in self.couplings.items()}
        weights["overlap"] = -energy * density - np.diag(by_vector * vector / norms**2)
        by_gaussian = self.kernel.gradient(gaussians, gaussians, weights, self.summation)
        by_shape = self.ansatz.chain(_shapes(parameters), by_gaussian)
        return float(energy), np.column_stack([by_shape.reshape(len(norms), -1), by_vector / norms])

    def _matrices(self, gaussians: Gaussians) -> tuple[np.ndarray, np.ndarray]:
        operators = ["overlap", *self.couplings]
        found = self.kernel.matrices(gaussians, gaussians, operators, self.summation)
        terms = [value * found[name] for name, value in self.couplings.items()]
        return np.sum(terms, axis=0), found["overlap"]


def _shapes(parameters: np.ndarray) -> np.ndarray:
    return parameters[:, :-1].reshape(len(parameters), 3, -1)


def _solve(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return np.linalg.solve(matrices, vectors[..., None])[..., 0]

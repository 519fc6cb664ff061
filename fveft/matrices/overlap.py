"""Operator matrices of a Gaussian basis, and their safe reduction to an orthonormal one."""

from dataclasses import dataclass

import numpy as np

from fveft.matrices.operators import OperatorMatrices, change_basis

# Directions of the normalised overlap matrix below this share of its largest eigenvalue are null.
NULL_DIRECTION = 1e-12


@dataclass(frozen=True)
class Conditioning:
    states: int
    dropped: int  # null directions
    condition_number: float  # of the overlap matrix that is kept


@dataclass(frozen=True, eq=False)
class BasisMatrices:
    """The "overlap" and each operator, over (Gaussian, projected state)."""

    operators: dict[str, np.ndarray]
    spatial_irreps: tuple[str, ...]  # of one Gaussian's states

    @property
    def gaussians(self) -> int:
        return len(self.operators["overlap"]) // len(self.spatial_irreps)

    def first(self, gaussians: int) -> "BasisMatrices":
        size = gaussians * len(self.spatial_irreps)
        operators = {name: matrix[:size, :size] for name, matrix in self.operators.items()}
        return BasisMatrices(operators, self.spatial_irreps)

    def orthonormal(self) -> tuple[OperatorMatrices, Conditioning]:
        labels = np.array(self.spatial_irreps * self.gaussians)
        members = {name: np.flatnonzero(labels == name) for name in self.spatial_irreps}
        overlap = self.operators["overlap"]
        # Gaussians have a norm near 1 or above before projection. A state that projection all but
        # cancels is not scaled up, because its rounding errors would be scaled with it.
        scale = np.maximum(np.diagonal(overlap), 1) ** -0.5
        spectra = {
            name: np.linalg.eigh(overlap[np.ix_(rows, rows)] * scale[rows] * scale[rows, None])
            for name, rows in members.items()
        }
        largest = max(1.0, *(values[-1] for values, _ in spectra.values()))
        bases, smallest = {}, largest
        for name, (values, vectors) in spectra.items():
            kept = values > NULL_DIRECTION * largest
            bases[name] = scale[members[name], None] * vectors[:, kept] / np.sqrt(values[kept])
            smallest = values[kept].min(initial=smallest)
        operators = {name: m for name, m in self.operators.items() if name != "overlap"}
        matrices = change_basis(operators, members, bases)
        dropped = len(labels) - matrices.size
        return matrices, Conditioning(len(labels), dropped, float(largest / smallest))

"""Operator matrices of a Gaussian basis, and their safe reduction to an orthonormal one."""

from dataclasses import dataclass

import numpy as np

from fveft.matrices.operators import OperatorMatrices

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
        names = list(dict.fromkeys(self.spatial_irreps))
        order = np.concatenate([np.flatnonzero(labels == name) for name in names])
        edges = np.cumsum([0, *(np.count_nonzero(labels == name) for name in names)])
        blocks = {name: slice(edges[n], edges[n + 1]) for n, name in enumerate(names)}
        operators = {name: matrix[np.ix_(order, order)] for name, matrix in self.operators.items()}
        overlap = operators.pop("overlap")

        # Gaussians have a norm near 1 or above before projection. A state that projection all but
        # cancels is not scaled up, because its rounding errors would be scaled with it.
        scale = np.maximum(np.diagonal(overlap), 1) ** -0.5
        normalised = overlap * scale * scale[:, None]
        spectra = {name: np.linalg.eigh(normalised[block, block]) for name, block in blocks.items()}
        largest = max(1.0, *(values[-1] for values, _ in spectra.values()))
        bases, smallest = {}, largest
        for name, (values, vectors) in spectra.items():
            kept = values > NULL_DIRECTION * largest
            bases[name] = scale[blocks[name], None] * vectors[:, kept] / np.sqrt(values[kept])
            smallest = values[kept].min(initial=smallest)
        matrices = OperatorMatrices(operators, blocks).rotated(bases)
        dropped = len(labels) - matrices.size
        return matrices, Conditioning(len(labels), dropped, float(largest / smallest))

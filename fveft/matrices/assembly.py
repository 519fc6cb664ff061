"""Assembly of the operator matrices of a basis, block by block."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from fveft.gaussians.basis import Gaussians
from fveft.gaussians.kernel import Kernel
from fveft.matrices.overlap import BasisMatrices
from fveft.theory.forces import Potential
from fveft.theory.system import System

BLOCK = 8

Block = dict[str, np.ndarray]
Place = tuple[int, int]
# Like `map`. A parallel one may share the items out, but gives every result, in order.
Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]


def assemble(
    integrals: Callable[[Gaussians, Gaussians], Block],
    spatial_irreps: tuple[str, ...],
    gaussians: Gaussians,
    known: BasisMatrices | None = None,
    mapper: Mapper = map,
) -> BasisMatrices:
    """`known` holds the matrices of the first Gaussians, if they have been computed."""
    blocks, width = gaussians.blocks(BLOCK), BLOCK * len(spatial_irreps)
    matrices: Block = defaultdict(lambda: np.zeros((len(blocks) * width,) * 2))
    known_rows = known.gaussians // BLOCK if known else 0
    if known:
        done = slice(known_rows * width)
        for name, matrix in known.operators.items():
            matrices[name][done, done] = matrix[done, done]

    def compute(place: Place) -> Block:
        return integrals(blocks[place[0]], blocks[place[1]])

    places = [(row, column) for row in range(known_rows, len(blocks)) for column in range(row + 1)]
    for place, block in zip(places, mapper(compute, places), strict=True):
        rows, columns = (slice(index * width, (index + 1) * width) for index in place)
        for name, values in block.items():
            if rows == columns:
                values = (values + values.T) / 2
            matrices[name][rows, columns], matrices[name][columns, rows] = values, values.T
    return BasisMatrices(matrices, spatial_irreps).first(gaussians.size)


def basis_matrices(
    system: System, gaussians: Gaussians, mapper: Mapper = map, potential: Potential = ()
) -> BasisMatrices:
    """Those of two nucleons in the default ansatz."""
    kernel = Kernel(system, potential)
    return assemble(kernel.matrices, kernel.spatial_irreps, gaussians, mapper=mapper)

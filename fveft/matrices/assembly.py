"""Assembly of the operator matrices of a basis, block by block."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from fveft.gaussians.basis import Gaussians
from fveft.gaussians.kernel import Kernel
from fveft.gaussians.summation import Summation
from fveft.matrices.overlap import BasisMatrices

BLOCK = 8

Block = dict[str, np.ndarray]
Place = tuple[int, int]
# Like `map`. A parallel one may share the items out, but gives every result, in order.
Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]


def assemble(
    kernel: Kernel,
    gaussians: Gaussians,
    summation: Summation | None = None,
    known: BasisMatrices | None = None,
    mapper: Mapper = map,
) -> BasisMatrices:
    """Every operator of the kernel. `known` holds those of the first Gaussians, if computed."""
    summation = summation or kernel.summation(gaussians)
    operators = ("overlap", *kernel.operators)
    blocks = gaussians.blocks(BLOCK)
    width = BLOCK * kernel.states_per_gaussian
    matrices = {name: np.zeros((len(blocks) * width,) * 2) for name in operators}
    known_rows = known.gaussians // BLOCK if known else 0
    if known:
        done = slice(known_rows * width)
        for name, matrix in matrices.items():
            matrix[done, done] = known.operators[name][done, done]

    def compute(place: Place) -> Block:
        return kernel.matrices(blocks[place[0]], blocks[place[1]], operators, summation)

    places = [(row, column) for row in range(known_rows, len(blocks)) for column in range(row + 1)]
    for place, block in zip(places, mapper(compute, places), strict=True):
        rows, columns = (slice(index * width, (index + 1) * width) for index in place)
        for name, values in block.items():
            if rows == columns:
                values = (values + values.T) / 2
            matrices[name][rows, columns], matrices[name][columns, rows] = values, values.T
    return BasisMatrices(matrices, kernel.spatial_irreps).first(gaussians.size)

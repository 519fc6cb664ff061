"""Elements of an operator and of the overlap between trial functions, and their gradients.

The kernel integrates each couple of Gaussians under every exchange of the ket's particles, into
`values[couple, slot, block, lane]`. Given `weights` of that shape, it also adds the derivative of
their weighted sum to `gradient`. Here the values meet their spin–isospin matrices.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from fveft.nuclei.functions import Functions, pair_variances, precisions
from fveft.nuclei.kernel.algebra import OVERLAP, SCALAR
from fveft.nuclei.kernel.general import general_integrals
from fveft.nuclei.kernel.simd import LANES
from fveft.nuclei.kernel.unboxed import unboxed_integrals
from fveft.nuclei.operators import Nucleus, Operator
from fveft.theory.spin_isospin import exchanges

# Like `map`. A parallel one may share the items out, but gives every result, in order.
Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]

# Images are left out below exp(−cut). At this cut that is a rounding error.
EXACT = 37.0
# The integrals of one call of the kernel, in numbers. So many stay in the processor's cache.
BATCH = 2**16
# Work of fewer integrals than this is done sooner than it is shared out. A box makes each dearer.
WORTH_SHARING, BOX_COST = 4e6, 50
_NO_BOX = 1e12
_NO_WEIGHTS = np.zeros((0, 1, 1, LANES))


class Elements(NamedTuple):
    """For each couple, between all spin–isospin states of the bra and those of the ket."""

    overlap: np.ndarray
    operator: np.ndarray


@cache
def triangle(size: int) -> np.ndarray:
    """The couples (bra, ket) with bra ≤ ket. The kernel wants couples in order of their kets."""
    return np.ascontiguousarray(np.array(np.tril_indices(size))[::-1].T)


def rectangle(bras: range, kets: range) -> np.ndarray:
    return np.stack(np.meshgrid(bras, kets), axis=-1).reshape(-1, 2)


@cache
def _sources(particles: int) -> np.ndarray:
    """The pair that each pair comes from under each exchange, as (block, pair, lane)."""
    orders = exchanges(particles)
    orders = np.resize(orders, (-(-len(orders) // LANES) * LANES, particles))
    first, second = np.triu_indices(particles, 1)
    index = np.zeros((particles, particles), np.uint8)
    index[first, second] = index[second, first] = np.arange(len(first))
    moved = index[orders[:, first], orders[:, second]]
    return np.ascontiguousarray(moved.reshape(-1, LANES, len(first)).transpose(0, 2, 1))


@cache
def _projector(space: Any) -> np.ndarray:
    """Each exchange's matrix in the projector on antisymmetric states; 0 in the spare lanes."""
    matrices = space.antisymmetriser
    return np.pad(matrices / len(matrices), ((0, -len(matrices) % LANES), (0, 0), (0, 0)))


class Integrals:
    """Of one operator. Work is split in the same way for any mapper, so results do not vary."""

    def __init__(self, nucleus: Nucleus, operator: Operator, mapper: Mapper = map) -> None:
        self.nucleus, self.operator, self.mapper = nucleus, operator, mapper
        self.projector, self.sources = _projector(nucleus.space), _sources(nucleus.particles)
        self.shape = len(operator.matrices), len(self.sources), LANES

    def elements(self, functions: Functions, couples: np.ndarray, cut: float = EXACT) -> Elements:
        """Each Gaussian has unit norm before it is made periodic and antisymmetric."""
        kernel = self._kernel(functions.strengths, np.full(len(couples), cut), couples)
        dimension, matrices = self.nucleus.space.dimension, self.operator.matrices

        def complete(batch: slice) -> np.ndarray:
            values = kernel(batch)
            both = np.empty((len(values), 2, dimension, dimension))
            for part, (slots, table) in enumerate(self._tables):
                flat = values[:, slots].reshape(len(values), -1)
                both[:, part] = (flat @ table).reshape(-1, dimension, dimension)
            return both

        def large(batch: slice) -> np.ndarray:
            values = kernel(batch)
            summed = values.reshape(-1, len(self.projector)) @ self.projector.reshape(
                -1, dimension**2
            )
            return self._apply(summed.reshape(len(values), len(matrices), dimension, dimension))

        def contracted(batch: slice) -> np.ndarray:
            values = kernel(batch)
            summed = values.reshape(-1, len(self.projector)) @ kets[couples[batch.start, 1]]
            return self._apply(summed.reshape(len(values), len(matrices), dimension, 1))

        if functions.contracted:
            kets = self._exchanged(functions.components)
        small = self.projector.size * len(matrices) < BATCH
        compute = contracted if functions.contracted else complete if small else large
        batches = self._batches(couples, functions.contracted)
        both = np.concatenate(list(self._mapper(couples)(compute, batches)))
        return Elements(both[:, 0], both[:, 1])

    def matrices(self, functions: Functions, cut: float = EXACT) -> Elements:
        """The overlap and the operator over (Gaussian, state)."""
        elements = self.elements(functions, triangle(functions.size), cut)
        return Elements(*(assemble(functions, part) for part in elements))

    def gradient(
        self, functions: Functions, couples: np.ndarray, weights: Elements, cuts: np.ndarray
    ) -> Functions:
        """Of Σ weights·elements, with the norms held fixed.

        For contracted functions a couple has one weight, and the gradient by the components is
        only that through the kets.
        """
        kernel, count = self._kernel(functions.strengths, cuts, couples), len(self.projector)

        def complete(batch: slice) -> np.ndarray:
            size, gradient = batch.stop - batch.start, np.zeros_like(functions.strengths)
            by_values = np.empty((size, self.shape[0], count))
            for part, (slots, table) in zip(weights, self._tables, strict=True):
                by_values[:, slots] = (part[batch].reshape(size, -1) @ table.T).reshape(
                    size, -1, count
                )
            kernel(batch, by_values, gradient)
            return gradient

        def of_one_ket(batches: list[slice]) -> tuple[np.ndarray, np.ndarray]:
            gradient, ket = np.zeros_like(functions.strengths), kets[couples[batches[0].start, 1]]
            by_exchanged = np.zeros_like(ket)
            for batch in batches:
                by_summed = bras[couples[batch, 0]]
                by_summed[:, OVERLAP] *= weights.overlap[batch, 0]
                by_summed[:, SCALAR:] *= weights.operator[batch]
                by_summed = by_summed.reshape(-1, ket.shape[1])
                values = kernel(batch, by_summed @ ket.T, gradient)
                by_exchanged += values.reshape(-1, count).T @ by_summed
            return gradient, by_exchanged

        batches, mapper = self._batches(couples, functions.contracted), self._mapper(couples)
        if not functions.contracted:
            return Functions(np.sum(list(mapper(complete, batches)), axis=0), functions.components)
        kets = self._exchanged(functions.components)
        bras = np.tensordot(functions.components, self.operator.matrices, (1, 1))
        by_ket: dict[int, list[slice]] = {}
        for batch in batches:
            by_ket.setdefault(couples[batch.start, 1], []).append(batch)
        gradients, by_exchanged = zip(*mapper(of_one_ket, list(by_ket.values())), strict=True)
        by_components = np.zeros_like(functions.components)
        by_components[list(by_ket)] = np.tensordot(np.array(by_exchanged), self.projector)
        return Functions(np.sum(gradients, axis=0), by_components)

    @cached_property
    def _tables(self) -> list[tuple[slice, np.ndarray]]:
        """For the overlap and the operator: the slots, and a matrix for each and each exchange."""
        products = self.operator.matrices[:, None] @ self.projector
        parts = slice(OVERLAP, SCALAR), slice(SCALAR, None)
        return [(part, products[part].reshape(-1, products[0, 0].size)) for part in parts]

    def _apply(self, summed: np.ndarray) -> np.ndarray:
        products = self.operator.matrices @ summed
        return np.stack([products[:, OVERLAP], products[:, SCALAR:].sum(axis=1)], axis=1)

    def _exchanged(self, components: np.ndarray) -> np.ndarray:
        """Indexed by (function, exchange, state)."""
        return np.tensordot(components, self.projector, (1, 2))

    def _batches(self, couples: np.ndarray, one_ket: bool) -> list[slice]:
        size = max(4, BATCH // math.prod(self.shape))
        edges = (np.flatnonzero(np.diff(couples[:, 1])) + 1).tolist() if one_ket else []
        return [
            slice(start, min(start + size, stop))
            for first, stop in zip([0, *edges], [*edges, len(couples)], strict=True)
            for start in range(first, stop, size)
        ]

    def _mapper(self, couples: np.ndarray) -> Mapper:
        cost = len(couples) * math.prod(self.shape)
        cost *= 1 if self.nucleus.system.infinite else BOX_COST
        return self.mapper if cost > WORTH_SHARING else map

    def _kernel(self, strengths: np.ndarray, cuts: np.ndarray, couples: np.ndarray) -> Any:
        particles, box = self.nucleus.particles, min(float(self.nucleus.system.box), _NO_BOX)
        strengths = np.ascontiguousarray(strengths)
        scales = np.linalg.det(2 * precisions(strengths)) ** 0.25
        capacity, terms = 1, self.operator.terms
        plain = box == _NO_BOX and not (terms.quartic or terms.extent or terms.derivative.any())
        if box < _NO_BOX:
            reach = math.sqrt(4 * (cuts.max() + 2) * pair_variances(strengths).max()) / box
            capacity += (2 * int(reach) + 1) ** (particles - 1) // 2

        def run(batch: slice, weights: Any = None, gradient: Any = None) -> np.ndarray:
            values = np.empty((batch.stop - batch.start, *self.shape))
            reverse = (_NO_WEIGHTS, strengths[:0])
            if weights is not None:
                reverse = weights.reshape(values.shape), gradient
            shared = strengths, scales, couples[batch], self.sources, self.operator.terms, values
            if plain:
                unboxed_integrals(particles)(*shared, *reverse)
            else:
                general_integrals(*shared, *reverse, particles, cuts[batch], box, capacity)
            return values

        return run


def assemble(functions: Functions, elements: np.ndarray) -> np.ndarray:
    """The symmetric matrix whose `triangle` has these elements."""
    size = functions.size
    bras, kets = triangle(size).T
    if functions.contracted:
        elements = functions.components[bras, None] @ elements
    width = elements.shape[1]
    matrix = np.empty((size, width, size, width))
    matrix[kets, :, bras] = elements.transpose(0, 2, 1)
    matrix[bras, :, kets] = elements
    return matrix.reshape(size * width, -1)

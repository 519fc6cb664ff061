"""Elements between antisymmetric trial functions: integrals over space times spin and isospin."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial, reduce
from typing import Any, NamedTuple

import numpy as np

from fveft.nuclei.couples import triangle, unfold
from fveft.nuclei.functions import Functions
from fveft.nuclei.kernel.algebra import OVERLAP, SCALAR
from fveft.nuclei.kernel.simd import LANES
from fveft.nuclei.operators import Nucleus, Operator
from fveft.nuclei.spatial import SpatialIntegrals
from fveft.theory.spin_isospin import Space

# Like `map`. A parallel one may share the items out, but gives every result, in order.
Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]

# Images are left out below exp(−cut). At this cut that is a rounding error.
EXACT = 37.0
# So many numbers from one call of a kernel stay in the processor's cache.
BATCH = 2**16
# A box makes each number about this much dearer, and less work than this is not worth sharing.
BOX_COST, WORTH_SHARING = 50, 2e6


class Elements(NamedTuple):
    """For each couple, between all spin–isospin states of the bra and those of the ket."""

    overlap: np.ndarray
    operator: np.ndarray

    def unfolded(self, functions: Functions) -> "Elements":
        """From those of a `triangle`, the matrices over (Gaussian, state)."""
        blocks: Iterable[np.ndarray] = self
        if functions.contracted:
            bras = functions.components[triangle(functions.size)[:, 0], None]
            blocks = (bras @ part for part in self)
        return Elements(*(unfold(part, functions.size) for part in blocks))


class Integrals:
    """Of one operator. Work is split in the same way for any mapper, so results do not vary."""

    def __init__(self, nucleus: Nucleus, operator: Operator, mapper: Mapper = map) -> None:
        self.nucleus, self.operator, self.mapper = nucleus, operator, mapper
        self.projector = _projector(nucleus.space)
        numbers, boxed = len(operator.matrices) * len(self.projector), not nucleus.system.infinite
        self._cost = numbers * (BOX_COST if boxed else 1)
        self._batch = max(4, BATCH // numbers // (8 if boxed else 1))
        self._last: SpatialIntegrals | None = None

    def __reduce__(self) -> tuple[type, tuple[Nucleus, Operator]]:
        """Another process gets no mapper, and makes its own tables."""
        return Integrals, (self.nucleus, self.operator)

    def elements(self, functions: Functions, couples: np.ndarray, cut: float = EXACT) -> Elements:
        work = _Work(self, functions, couples, np.full(len(couples), float(cut)))
        parts = self._mapper(couples)(work.elements, self._batches(couples, functions.contracted))
        return Elements(*map(np.concatenate, zip(*parts, strict=True)))

    def matrices(self, functions: Functions, cut: float = EXACT) -> Elements:
        return self.elements(functions, triangle(functions.size), cut).unfolded(functions)

    def gradient(
        self, functions: Functions, couples: np.ndarray, weights: Elements, cuts: np.ndarray
    ) -> Functions:
        """Of Σ weights·elements, with the norms held fixed.

        For contracted functions a couple has one weight, and the gradient by the components is
        only that through the kets.
        """
        work = _Work(self, functions, couples, cuts)
        batches, mapper = self._batches(couples, functions.contracted), self._mapper(couples)
        if not functions.contracted:
            gradients = mapper(partial(work.gradient, weights), batches)
            return Functions(reduce(np.add, gradients), functions.components)
        by_ket: dict[int, list[slice]] = {}
        for batch in batches:
            by_ket.setdefault(couples[batch.start, 1], []).append(batch)
        parts = mapper(partial(work.gradient_of_one_ket, weights), list(by_ket.values()))
        gradients, by_exchanged = zip(*parts, strict=True)
        by_components = np.zeros(functions.components.shape)
        by_components[list(by_ket)] = np.tensordot(np.array(by_exchanged), self.projector)
        return Functions(np.sum(gradients, axis=0), by_components)

    @cached_property
    def tables(self) -> list[tuple[slice, np.ndarray]]:
        """For the overlap and the operator: the slots, and a matrix for each and each exchange."""
        products = self.operator.matrices[:, None] @ self.projector
        parts = slice(OVERLAP, SCALAR), slice(SCALAR, None)
        return [(part, products[part].reshape(-1, products[0, 0].size)) for part in parts]

    def spatial(self, functions: Functions) -> SpatialIntegrals:
        """A gradient follows the elements of the same Gaussians, and shares their set-up."""
        if not self._last or self._last.strengths is not functions.strengths:
            self._last = SpatialIntegrals(self.nucleus, self.operator, functions.strengths)
        return self._last

    def _batches(self, couples: np.ndarray, one_ket: bool) -> list[slice]:
        edges = (np.flatnonzero(np.diff(couples[:, 1])) + 1).tolist() if one_ket else []
        return [
            slice(start, min(start + self._batch, stop))
            for first, stop in zip([0, *edges], [*edges, len(couples)], strict=True)
            for start in range(first, stop, self._batch)
        ]

    def _mapper(self, couples: np.ndarray) -> Mapper:
        return self.mapper if len(couples) * self._cost > WORTH_SHARING else map


@dataclass(frozen=True, eq=False)
class _Work:
    """What a mapper shares out, batch by batch. It can be sent to another process."""

    integrals: Integrals
    functions: Functions
    couples: np.ndarray
    cuts: np.ndarray

    def elements(self, batch: slice) -> list[np.ndarray]:
        integrals, values = self.integrals, self._values(batch)
        ket, matrices = integrals.projector, integrals.operator.matrices
        size, dimension = len(values), ket.shape[1]
        if self.functions.contracted:
            ket = self._kets[self.couples[batch.start, 1]]
        elif ket.size * len(matrices) < BATCH:
            flat = (values[:, slots].reshape(size, -1) @ table for slots, table in integrals.tables)
            return [part.reshape(size, dimension, dimension) for part in flat]
        summed = values.reshape(-1, len(ket)) @ ket.reshape(len(ket), -1)
        products = matrices @ summed.reshape(size, len(matrices), dimension, -1)
        return [products[:, OVERLAP], products[:, SCALAR:].sum(axis=1)]

    def gradient(self, weights: Elements, batch: slice) -> np.ndarray:
        size, gradient = batch.stop - batch.start, np.zeros(self.functions.strengths.shape)
        parts = zip(weights, self.integrals.tables, strict=True)
        by_values = [part[batch].reshape(size, -1) @ table.T for part, (_, table) in parts]
        self._values(batch, np.concatenate(by_values, axis=1), gradient)
        return gradient

    def gradient_of_one_ket(
        self, weights: Elements, batches: list[slice]
    ) -> tuple[np.ndarray, np.ndarray]:
        ket = self._kets[self.couples[batches[0].start, 1]]
        gradient, by_exchanged = np.zeros(self.functions.strengths.shape), np.zeros(ket.shape)
        for batch in batches:
            by_summed = self._bras[self.couples[batch, 0]]
            by_summed[:, OVERLAP] *= weights.overlap[batch, 0]
            by_summed[:, SCALAR:] *= weights.operator[batch]
            by_summed = by_summed.reshape(-1, ket.shape[1])
            values = self._values(batch, by_summed @ ket.T, gradient)
            by_exchanged += values.reshape(-1, len(ket)).T @ by_summed
        return gradient, by_exchanged

    def _values(self, batch: slice, *reverse: np.ndarray) -> np.ndarray:
        space = self.integrals.spatial(self.functions)
        return space(self.couples[batch], self.cuts[batch], *reverse)

    @cached_property
    def _kets(self) -> np.ndarray:
        """Indexed by (function, exchange, state)."""
        return np.tensordot(self.functions.components, self.integrals.projector, (1, 2))

    @cached_property
    def _bras(self) -> np.ndarray:
        return np.tensordot(self.functions.components, self.integrals.operator.matrices, (1, 1))


@cache
def _projector(space: Space) -> np.ndarray:
    """Each exchange's matrix in the projector on antisymmetric states; 0 in the spare lanes."""
    matrices = space.antisymmetriser
    return np.pad(matrices / len(matrices), ((0, -len(matrices) % LANES), (0, 0), (0, 0)))

"""Matrices between antisymmetric trial functions, and the gradients of their expectation values."""

import itertools
import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas

from fveft.nuclei.functions import Functions
from fveft.nuclei.kernel.simd import LANES
from fveft.nuclei.operators import Nucleus
from fveft.nuclei.tensor.functions import exchange_maps, orbitals_of, order_of, parameters
from fveft.nuclei.tensor.kernel.assembly import Layout, kernel_of
from fveft.nuclei.tensor.kernel.machine import Kernel
from fveft.nuclei.tensor.parts import Part
from fveft.nuclei.tensor.states import CoupledStates
from fveft.nuclei.tensor.threads import in_threads
from fveft.nuclei.tensor.volume import Arguments, box_arguments, fixed_arguments

# Images are left out below exp(−cut). At this cut that is a rounding error.
EXACT = 38.0
# So many numbers from one call of a kernel stay in the processor's cache.
BATCH = 2**16
# The work is cut into as many shares for any number of threads, so that sums do not vary. Without
# a box, each needs so many functions to be worth a thread.
MOST_SHARES, LEAST_SHARE = 16, 16

_states = cache(CoupledStates)


def states_of(nucleus: Nucleus) -> CoupledStates:
    return _states(nucleus.space, not nucleus.system.infinite)


class _Block(NamedTuple):
    """Between the functions of two L."""

    layout: Layout
    table: np.ndarray  # over (the kernel's values for one ket, bra's state, ket's state)
    operators: dict[int, slice]  # the values of each


class _Call(NamedTuple):
    """One bra against a range of kets."""

    block: _Block
    bra: int
    kets: range
    rows: slice
    columns: slice


class Integrals:
    """Of several operators, each a sum of parts. Rows run over (function, state)."""

    def __init__(self, nucleus: Nucleus, operators: Sequence[Sequence[Part]]) -> None:
        self.nucleus, self.count, self.states = nucleus, len(operators), states_of(nucleus)
        self._parts = [(index, part) for index, parts in enumerate(operators) for part in parts]
        self._radial = [part for _, part in self._parts if part.radial]
        self._fixed = fixed_arguments(nucleus.system, nucleus.particles, self._radial)
        if "radial" in self._fixed:
            self._fixed["radial"] = _placed(self._fixed["radial"])
        present = self.states.vectors
        blocks = {
            ls: self._block(*ls) for ls in itertools.combinations_with_replacement(present, 2)
        }
        self._blocks = {ls: block for ls, block in blocks.items() if block}

    def widths(self, functions: Functions) -> np.ndarray:
        """How many states each function has."""
        return self.states.counts[orbitals_of(functions)]

    def matrices(self, functions: Functions, cut: float = EXACT) -> list[np.ndarray]:
        ordered, rows = self._sorted(functions)
        return [
            (np.triu(upper) + np.triu(upper, 1).T).take(rows, 0).take(rows, 1)
            for upper in self.upper(ordered, cut)
        ]

    def means(self, functions: Functions, state: np.ndarray) -> list[float]:
        ordered, rows = self._sorted(functions)
        own = state[np.argsort(rows)]
        return [own @ blas.dsymv(1.0, m.T, own, lower=True) for m in self.upper(ordered, EXACT)]

    def upper(self, functions: Functions, cut: float) -> list[np.ndarray]:
        """Only the upper triangles count. The functions are sorted by L."""
        run, size = _Run(self, functions, cut, reverse=False), self.widths(functions).sum()
        matrices = [np.zeros((size, size)) for _ in range(self.count)]

        def work(share: int) -> None:
            values, arguments = run.workspace()
            for call in run.calls(share):
                run.integrate(call, arguments)
                table = call.block.table
                found = values[: len(call.kets) * len(table)].reshape(-1, len(table))
                for index, own in call.block.operators.items():
                    blocks = found[:, own] @ table[own].reshape(-1, table[0].size)
                    blocks = blocks.reshape(-1, *table.shape[1:]).swapaxes(0, 1)
                    matrices[index][call.rows, call.columns] = blocks.reshape(len(blocks), -1)

        in_threads(work, run.shares)
        return matrices

    def gradient(
        self, functions: Functions, vectors: np.ndarray, factors: np.ndarray, cut: float
    ) -> np.ndarray:
        """Of Σ factors[k, o]·⟨k|operator o|k⟩ over the columns k of `vectors`, at fixed scales.

        It is by each function's strengths, u and v. The functions are sorted by L.
        """
        run, maps = _Run(self, functions, cut, reverse=True), exchange_maps(self.nucleus.particles)
        tables = {}
        for block in self._blocks.values():
            weighted = np.empty((len(factors), *block.table.shape))
            for index, own in block.operators.items():
                weighted[:, own] = np.multiply.outer(2 * factors[:, index], block.table[own])
            # Over (level, bra's state, the ket's state and the kernel's values).
            weighted = np.moveaxis(weighted, 1, 3)
            tables[block.layout] = weighted.reshape(*weighted.shape[:2], -1)

        def work(share: int) -> np.ndarray:
            weights, arguments = run.workspace()
            by_bras, by_kets = _aligned(run.bras.shape), _aligned(run.kets.shape)
            by_bras[:] = by_kets[:] = 0
            starts = _address(by_bras), _address(by_kets)
            for call in run.calls(share):
                split = vectors[call.columns].reshape(len(call.kets), -1, len(factors))
                kets = split.mT.reshape(len(split), -1).copy()
                if call.kets.start == call.bra:
                    kets[0] /= 2  # only the others have a mirror image
                bra = vectors[call.rows].T[:, None] @ tables[call.block.layout]
                bra = bra.reshape(len(kets.T), -1)
                np.dot(kets, bra, out=weights[: len(kets) * len(bra.T)].reshape(len(kets), -1))
                arguments["by_bra"] = starts[0] + call.bra * by_bras.strides[0]
                arguments["by_kets"] = starts[1] + call.kets.start * by_kets.strides[0]
                run.integrate(call, arguments)
            by_kets[:, 0, :, 0] += by_bras.sum(axis=-1)
            return by_kets.reshape(len(by_kets), -1) @ maps.reshape(len(maps), -1).T

        return np.sum(in_threads(work, run.shares), axis=0)[:, :-2]

    def _sorted(self, functions: Functions) -> tuple[Functions, np.ndarray]:
        """By L, and the row that each state then has."""
        order = order_of(functions)
        owners = order.repeat(self.widths(functions)[order])
        return functions.take(order), np.argsort(owners, kind="stable")

    def _block(self, bra: int, ket: int) -> _Block | None:
        """Without the parts that angular momentum or spin forbid."""
        parts, tables, owners, channel, distances = [], [], [], -1, 0
        for index, part in self._parts:
            channel += bool(part.radial)
            table = part.factor * self.states.table(part.form, part.matrix, bra, ket)
            if table.any():
                parts.append((part.form, channel))
                spare = (0, 0), (0, 0), (0, -table.shape[2] % LANES), (0, 0), (0, 0)
                tables.append(np.pad(table, spare).reshape(-1, *table.shape[3:]))
                owners += [index] * len(tables[-1])
                distances = len(table) if part.radial else distances
        if not parts:
            return None
        layout = Layout(self.states.particles, bra, ket, self.states.boxed, tuple(parts), distances)
        operators = {i: slice(bisect_left(owners, i), bisect_right(owners, i)) for i in set(owners)}
        return _Block(layout, np.concatenate(tables), operators)


class _Run:
    """The calls of the kernels for one set of functions."""

    def __init__(
        self, integrals: Integrals, functions: Functions, cut: float, reverse: bool
    ) -> None:
        self.blocks, self.orbitals = integrals._blocks, orbitals_of(functions).tolist()
        self.edges = np.searchsorted(
            self.orbitals, range(len(integrals.states.counts) + 1)
        ).tolist()
        self.starts = [0, *np.cumsum(integrals.widths(functions)).tolist()]
        self.kets = _placed(parameters(functions))
        self.bras = _placed(self.kets[:, 0, :, :1].repeat(LANES, axis=2))
        worthwhile = max(1, functions.size // (1 if integrals.states.boxed else LEAST_SHARE))
        self.shares = range(min(MOST_SHARES, 2 ** int(math.log2(worthwhile))))
        self.kernels: dict[Layout, Kernel] = {
            block.layout: kernel_of(block.layout, reverse)
            for ls, block in self.blocks.items()
            if set(ls) <= set(self.orbitals)
        }
        self.arrays, self.scratch = integrals._fixed, 1
        if integrals.states.boxed:
            nucleus, extent = integrals.nucleus, self.kets[:, 0, -1, 0].max()
            box = box_arguments(
                nucleus.system.box, nucleus.particles, integrals._radial, extent, cut
            )
            columns = max((kernel.columns for kernel in self.kernels.values()), default=0)
            self.arrays = self.arrays | box
            self.scratch = (box["points"] + box["modes"]) * columns
            self.scratch += 2 * box["points"] * (box["modes"] + 1)
        self._addresses = _address(self.bras), _address(self.kets)

    def workspace(self) -> tuple[np.ndarray, Arguments]:
        """The kernel's values, and the arguments that stay the same. The first holds the memory."""
        size = max([BATCH, *(len(block.table) for block in self.blocks.values())])
        memory = _aligned((size + self.scratch * LANES,))
        given = self.arrays | {"values": memory, "scratch": memory[size:]}
        given |= {"by_bra": 0, "by_kets": 0}
        return memory, {
            name: _address(value) if isinstance(value, np.ndarray) else value
            for name, value in given.items()
        }

    def calls(self, share: int) -> Iterator[_Call]:
        for (own, other), block in self.blocks.items():
            step, end = max(1, BATCH // len(block.table)), self.edges[other + 1]
            for bra in range(self.edges[own] + share, self.edges[own + 1], len(self.shares)):
                rows = slice(self.starts[bra], self.starts[bra + 1])
                for first in range(max(bra, self.edges[other]), end, step):
                    kets = range(first, min(first + step, end))
                    columns = slice(self.starts[first], self.starts[kets.stop])
                    yield _Call(block, bra, kets, rows, columns)

    def integrate(self, call: _Call, arguments: Arguments) -> None:
        arguments["bra"] = self._addresses[0] + call.bra * self.bras.strides[0]
        arguments["kets"] = self._addresses[1] + call.kets.start * self.kets.strides[0]
        arguments["count"] = len(call.kets)
        self.kernels[call.block.layout](arguments)


def _address(array: np.ndarray) -> int:
    assert array.flags.c_contiguous
    return array.ctypes.data


def _aligned(shape: tuple[int, ...]) -> np.ndarray:
    """An empty array whose lanes do not straddle two lines of the cache."""
    size = math.prod(shape)
    memory = np.empty(size + LANES)
    start = -_address(memory) // 8 % LANES
    return memory[start : start + size].reshape(shape)


def _placed(value: np.ndarray) -> np.ndarray:
    copy = _aligned(value.shape)
    copy[:] = value
    return copy

"""What the benchmarks share. Import it first: it pins the process before NumPy and JAX load."""

import os
import time
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from fveft.campaign.cores import keep_to_one_core

keep_to_one_core()
os.environ["FVEFT_CACHE"] = ""  # so that compilation is measured, not read from disk

# ruff: noqa: E402
import numpy as np
from tabulate import tabulate

from fveft.gaussians.basis import Gaussians
from fveft.paper.recipe.integrals.kernel import Kernel
from fveft.paper.recipe.integrals.summation import Summation
from fveft.theory.lecs import Lecs
from fveft.theory.system import System

# The paper's lattice box, and its NLO fit at the smallest r0.
SYSTEM = System(mass=1636.02, box=4.6496, r0=0.2)
LECS = Lecs(c0=-134.0, c2=-1.07)


class Clock:
    """Adds up CPU time, which other work on the machine hardly changes, with compilation apart."""

    def __init__(self, kernel: "TimedKernel | None" = None) -> None:
        self.kernel, self.seconds = kernel, 0.0

    @contextmanager
    def running(self) -> Iterator["Clock"]:
        start = self._now()
        yield self
        self.seconds += self._now() - start

    def _now(self) -> float:
        return time.process_time() - (self.kernel.compilation.seconds if self.kernel else 0)


class TimedKernel(Kernel):
    """Makes each new kind of call twice, and books the first as compilation."""

    def __init__(self, system: System, projected: bool = True) -> None:
        super().__init__(system, projected)
        self.compilation = Clock()
        self._compiled: set[Hashable] = set()

    def matrices(
        self, bra: Gaussians, ket: Gaussians, operators: Sequence[str], summation: Summation
    ) -> dict[str, np.ndarray]:
        return self._call(super().matrices, bra, ket, operators, summation)

    def gradient(
        self, bra: Gaussians, ket: Gaussians, weights: dict[str, np.ndarray], summation: Summation
    ) -> Gaussians:
        return self._call(super().gradient, bra, ket, weights, summation)

    def _call(
        self, method: Any, bra: Gaussians, ket: Gaussians, names: Any, sums: Summation
    ) -> Any:
        kind = method.__name__, bra.size, ket.size, frozenset(names), sums
        if kind not in self._compiled:
            self._compiled.add(kind)
            with self.compilation.running():
                method(bra, ket, names, sums)
        return method(bra, ket, names, sums)


def print_table(headers: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print(tabulate(rows, headers, "github", disable_numparse=True), end="\n\n", flush=True)

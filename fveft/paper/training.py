"""How the ground-state energy falls, step by step, in each method."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fveft.gaussians.ansatz import Ansatz
from fveft.gaussians.kernel import Kernel
from fveft.gaussians.optimise import optimise_set
from fveft.gaussians.sets import GaussianSet
from fveft.paper.setting import DINEUTRON, TOLERANCE, TRAINING_LECS
from fveft.spectra.plane_wave import PlaneWaveSolver
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.lecs import Lecs


@dataclass(frozen=True)
class Curve:
    energies: list[float]  # the lowest so far, at the start and after each step
    status: str


@dataclass(frozen=True)
class Training:
    lecs: Lecs
    exact: float
    curves: dict[str, Curve]  # by method


def training(descent: Sequence[GaussianSet], adam: Sequence[GaussianSet]) -> list[Training]:
    """From one set of each optimiser at each of the training LECs."""
    ansatz, exact = Ansatz(Kernel(DINEUTRON)), PlaneWaveSolver(DINEUTRON, TOLERANCE)
    return [
        Training(
            lecs,
            exact.levels(lecs, 1, "none")[0].energy,
            {
                "descent": _curve(by_descent),
                "adam": _curve(by_adam),
                "default": _curve(
                    optimise_set(ansatz, Hamiltonian(DINEUTRON, lecs), 1, tolerance=TOLERANCE)
                ),
            },
        )
        for lecs, by_descent, by_adam in zip(TRAINING_LECS, descent, adam, strict=True)
    ]


def _curve(found: GaussianSet) -> Curve:
    return Curve(np.minimum.accumulate(found.curve).tolist(), found.status)

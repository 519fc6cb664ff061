"""An optimised set of Gaussians, with the record of how it was found."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fveft.gaussians.basis import Gaussians

Status = Literal["converged", "step limit"]


@dataclass(frozen=True, eq=False)
class GaussianSet:
    gaussians: Gaussians
    energies: np.ndarray  # of the levels aimed at, without K4
    curve: np.ndarray  # the loss at the start and after each step
    status: Status


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """All that an optimisation needs to go on exactly as if it had never stopped."""

    parameters: np.ndarray
    inverse_hessian: np.ndarray
    curve: np.ndarray

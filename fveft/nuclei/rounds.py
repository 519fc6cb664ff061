"""What a growing basis has been after each round, as plain arrays for storage."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fveft.nuclei.functions import Functions


class Round(NamedTuple):
    couplings: np.ndarray  # that it was optimised at, one for each operator
    functions: Functions
    energies: np.ndarray  # without K4


class Rounds(NamedTuple):
    """The functions of all rounds follow one another in `strengths` and `components`."""

    sizes: np.ndarray
    couplings: np.ndarray
    strengths: np.ndarray
    components: np.ndarray
    energies: np.ndarray

    @classmethod
    def of(cls, rounds: list[Round]) -> "Rounds":
        couplings, functions, energies = zip(*rounds, strict=True)
        strengths, components = map(np.concatenate, zip(*functions, strict=True))
        sizes = np.array([each.size for each in functions])
        return cls(sizes, np.array(couplings), strengths, components, np.array(energies))

    def split(self) -> list[Round]:
        functions, ends = Functions(self.strengths, self.components), np.cumsum(self.sizes)
        return [
            Round(couplings, functions.take(slice(end - size, end)), energies)
            for size, end, couplings, energies in zip(
                self.sizes, ends, self.couplings, self.energies, strict=True
            )
        ]


def change_of(values: Sequence[np.ndarray]) -> np.ndarray:
    """One round can miss by chance what the next finds, so half the change before counts too."""
    if len(values) < 3:
        return np.full(np.shape(values[-1]), np.inf)
    return np.maximum(np.abs(values[-1] - values[-2]), np.abs(values[-2] - values[-3]) / 2)

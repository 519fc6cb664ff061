"""What a kind of trial function gives to the growth of a basis, its search and its matrices."""

from collections.abc import Mapping
from typing import Literal, Protocol

import numpy as np

from fveft.nuclei.functions import Functions
from fveft.nuclei.integrals import Mapper
from fveft.nuclei.operators import Nucleus

# What a radial distribution measures: r_i − r_j, or r_i less the centre of mass.
Distance = Literal["pair", "nucleon"]


class Ansatz(Protocol):
    """The trial functions of one system under one potential. It keeps no basis of its own.

    Any two `Functions` of it can be joined, and they serve a nearby mass, box or r0 as well.
    """

    def __init__(self, nucleus: Nucleus, mapper: Mapper = map) -> None: ...

    @property
    def nucleus(self) -> Nucleus: ...

    @property
    def mapper(self) -> Mapper: ...

    @property
    def tolerance(self) -> float:
        """The default, in MeV."""

    @property
    def most(self) -> int:
        """The size at which a basis stops growing, by default."""

    def improved(
        self,
        functions: Functions | None,
        most: int,
        couplings: Mapping[str, float],
        weights: np.ndarray,
        rng: np.random.Generator,
        widest: float,
    ) -> tuple[Functions, np.ndarray]:
        """One round: more functions, up to `most`, that lower the weighted sum of the levels.

        It returns the levels too, one for each weight. `couplings` has the coefficient of each
        operator; a search changes them from round to round. No function is wider than the Gaussian
        that holds each pair within `widest` fm.
        """

    def states(self, functions: Functions) -> np.ndarray:
        """How many rows of a matrix each function has."""

    def hamiltonian(
        self, functions: Functions, couplings: Mapping[str, float]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The overlap and H, as `matrices` would give them."""

    def matrices(self, functions: Functions) -> dict[str, np.ndarray]:
        """The "overlap", with a diagonal near 1, and each operator at unit strength.

        Those are "k2", "k4", the terms that act, and as they apply "potential", "coulomb" and
        "radius2". The projector on each orbital angular momentum may follow, as "L=0" and so on.
        """

    def current(self, functions: Functions, matrix: np.ndarray) -> np.ndarray:
        """Σ O_i for a 4×4 O, or Σ O_ij g(r_ij) for a 16×16 one, at the highest J_z."""

    def distribution(
        self, functions: Functions, state: np.ndarray, distance: Distance, radii: np.ndarray
    ) -> np.ndarray:
        """The mean over directions of the probability density (fm⁻³) of one pair or nucleon."""

"""Operator matrices between symmetrised, projected Gaussians, and their gradients."""

from collections.abc import Sequence

import numpy as np

from fveft.errors import InputError
from fveft.gaussians import summation as sums
from fveft.gaussians.basis import Coordinates, Gaussians
from fveft.gaussians.integrals import Constants, Layout, bra_gradient, integrals
from fveft.gaussians.projection import Projection, project, unprojected
from fveft.theory.constants import HBARC
from fveft.theory.groups import REST
from fveft.theory.potential import GaussianTerm
from fveft.theory.system import System
from fveft.theory.terms import TERMS

CUBIC_ORDER = 48


class Kernel:
    """The integrals of one system. Matrices run over (Gaussian, projected state).

    By default the Gaussians are in relative coordinates, at the system's total momentum and in
    its irrep; those of a nucleus are isotropic. With `absolute` they are in every particle's
    coordinates and hold all momenta, and `projected` chooses whether the cubic group acts.
    """

    def __init__(
        self,
        system: System,
        potential: Sequence[GaussianTerm] = (),
        absolute: bool = False,
        projected: bool = True,
    ) -> None:
        if absolute and (system.infinite or system.frame != REST or system.particles > 2):
            raise InputError(
                "the published ansatz is for two nucleons in a finite box, and holds all frames "
                "at once: leave the frame out"
            )
        self.system, self.potential = system, tuple(potential)
        self.coordinates = Coordinates(system.particles, absolute)
        isotropic = system.particles > 2
        rotated = projected and not isotropic
        self.layout = Layout(self.coordinates, isotropic, rotated)
        if rotated:
            projection = project(system.group, system.irrep, system.coupled_spin)
        else:
            projection = unprojected(system.coupled_spin, "A1g" if isotropic else "any")
        self.spatial_irreps = projection.spatial_irreps
        selection, self._weights = self._transformations(projection)
        self._constants = Constants(
            # In infinite volume there are no images, and the box only has to be out of reach.
            box=1e30 if system.infinite else float(system.box),
            r0=float(system.r0),
            twists=np.array(system.frame, float) % 2,
            boost=2 * np.pi / system.box * np.array(system.frame) / system.particles,
            k2_scale=HBARC**2 / (2 * system.mass),
            k4_scale=HBARC**4 / (8 * system.mass**3),
            potential_widths=np.array([term.width for term in self.potential]),
            potential_strengths=np.array(
                [term.strength * (np.pi * term.reach**2) ** 1.5 for term in self.potential]
            ),
            selection=selection,
        )

    @property
    def states_per_gaussian(self) -> int:
        return len(self.spatial_irreps)

    @property
    def widths(self) -> list[float]:
        """Of the regulator and of the potential's terms, in fm."""
        return [self.system.r0, *(term.width for term in self.potential)]

    @property
    def operators(self) -> tuple[str, ...]:
        """Every operator that this system has, besides the overlap."""
        optional = {
            "potential": bool(self.potential),
            "momentum2": self.coordinates.absolute,
            "radius2": self.system.infinite,
        }
        return (
            "k2",
            "k4",
            *(term.name for term in self.system.terms),
            *(name for name in optional if optional[name]),
        )

    def summation(self, gaussians: Gaussians, exponent: float = sums.EXACT) -> sums.Summation:
        """The cheaper of the two sums for these Gaussians; `exponent` cuts that over momenta."""
        box = self.system.box
        images = sums.image_sum(gaussians, self.coordinates, box, max(self.widths))
        if self.system.infinite:
            return images
        momenta = sums.momentum_sum(gaussians, self.coordinates, box, min(self.widths), exponent)
        candidates: list[sums.Summation] = [images, momenta]
        return min(candidates, key=lambda summation: sums.cost(summation, self.coordinates))

    def matrices(
        self, bra: Gaussians, ket: Gaussians, operators: Sequence[str], summation: sums.Summation
    ) -> dict[str, np.ndarray]:
        names = tuple(sorted(operators))
        values = integrals(bra, ket, self._constants, self.layout, summation, names)
        states = self.states_per_gaussian
        matrices = {}
        for name in names:
            flat = np.asarray(values[name]).reshape(bra.size * ket.size, -1)
            projected = flat @ self._weights_of(name).reshape(states**2, -1).T
            by_state = projected.reshape(bra.size, ket.size, states, states).swapaxes(1, 2)
            matrices[name] = by_state.reshape(bra.size * states, ket.size * states)
        return matrices

    def gradient(
        self,
        bra: Gaussians,
        ket: Gaussians,
        weights: dict[str, np.ndarray],
        summation: sums.Summation,
    ) -> Gaussians:
        """The gradient of Σ weights·matrices with respect to the bras."""
        states = self.states_per_gaussian
        unprojected_weights = {}
        for name, weight in weights.items():
            by_pair = weight.reshape(bra.size, states, ket.size, states).swapaxes(1, 2)
            unprojected_weights[name] = np.tensordot(by_pair, self._weights_of(name), 2)
        gradient = bra_gradient(
            bra, ket, unprojected_weights, self._constants, self.layout, summation
        )
        return Gaussians(*map(np.asarray, gradient))

    def _weights_of(self, operator: str) -> np.ndarray:
        return self._weights["tensor" if operator in TERMS and TERMS[operator].mixes else "scalar"]

    def _transformations(self, projection: Projection) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """Each distinct rotation times exchange: its ket variant on each axis, and its weights."""
        maps, exchanges = self.layout.maps, self.coordinates.permutations
        place = {matrix.tobytes(): index for index, matrix in enumerate(maps)}
        variants = []
        for rotation in projection.rotations:
            sources = np.abs(rotation).argmax(axis=1) * len(maps) * self.layout.rotated
            for exchange in exchanges:
                signed = [sign * exchange for sign in rotation.sum(axis=1)]
                variants.append(sources + [place[matrix.tobytes()] for matrix in signed])
        distinct, merged_into = np.unique(variants, axis=0, return_inverse=True)
        # Padding to the cubic group's order lets all frames share one compiled kernel.
        count = max(len(distinct), CUBIC_ORDER * self.layout.rotated)
        selection = np.zeros((3, len(maps) * (3 if self.layout.rotated else 1), count))
        selection[np.arange(3), distinct, np.arange(len(distinct))[:, None]] = 1
        merging = np.eye(count)[merged_into.reshape(-1, len(exchanges))].mean(axis=1)
        weights = {"scalar": projection.scalar, "tensor": projection.tensor}
        return selection, {
            kind: np.ascontiguousarray(np.einsum("abr...,re->abe...", values, merging))
            for kind, values in weights.items()
            if values is not None
        }

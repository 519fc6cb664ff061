"""Operators as sums of parts: a form, a radial function and a matrix in spin and isospin."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from fveft.nuclei.operators import Nucleus
from fveft.nuclei.tensor.radial import Powers, Radial
from fveft.theory.constants import HBARC
from fveft.theory.forces import COULOMB, PAIRS, Force, as_force, contact_force
from fveft.theory.pion import pion_force
from fveft.theory.spin_isospin import PROTON, pair_projector
from fveft.theory.terms import TERMS, Local, Pion, ThreeBody


class Part(NamedTuple):
    form: str
    matrix: np.ndarray = np.ones((1, 1))  # on each pair, on each nucleon, or on none
    radial: Radial | None = None
    factor: float = 1.0


def regulator(width: float) -> Powers:
    return Powers(np.array([(2 * math.pi) ** -1.5]), np.array([width**2]))


def parts_of(nucleus: Nucleus, couplings: Mapping[str, float]) -> list[Part]:
    """The sum of the named operators, each times its coefficient."""
    system, parts, forces = nucleus.system, [], []
    for name, value in couplings.items():
        if not value:
            continue
        operator = TERMS[name].operator if name in TERMS else None
        if name == "k2":
            parts.append(Part("kinetic", factor=-value * HBARC**2 / (2 * system.mass)))
        elif name == "k4":
            parts.append(Part("quartic", factor=-value * HBARC**4 / (8 * system.mass**3)))
        elif name == "radius2":
            square = Powers(np.array([3.0]), power=1.0)
            parts.append(Part("central", np.eye(16), square, value / nucleus.particles**2))
        elif name == "coulomb":
            inverse = Powers(np.array([math.sqrt(2 / math.pi)]), power=-0.5)
            parts.append(Part("central", np.kron(PROTON, PROTON), inverse, value * COULOMB))
        elif name == "potential":
            forces += [as_force(part).scaled(value) for part in nucleus.potential]
        elif isinstance(operator, Pion):
            forces.append(pion_force(system.pion_mass, system.r0).scaled(value))
        elif isinstance(operator, ThreeBody):
            parts += [Part("three_body", factor=value)] * (nucleus.particles > 2)
        elif isinstance(operator, Local) and operator.derivative:
            matrix = np.sum([pair_projector(*pair) for pair in TERMS[name].pairs], axis=0)
            radial = regulator(operator.reach * system.r0)
            parts.append(Part(f"{operator.derivative}_derivative", matrix, radial, value))
        elif isinstance(operator, Local):
            forces.append(
                contact_force(operator.reach * system.r0, TERMS[name].pairs).scaled(value)
            )
        else:
            raise NotImplementedError(f"the kernel for nuclei has no operator for {name}")
    return parts + (list(_local(as_force(*forces))) if forces else [])


def _local(force: Force) -> Iterator[Part]:
    """The kernel takes the factors of r in r²·S₁₂ and L·S as derivatives of the Gaussian."""
    variances = force.widths**2
    for row, form in enumerate(("central", "tensor", "spin_orbit")):
        factors = {"central": 1.0, "tensor": variances**2, "spin_orbit": -variances}[form]
        for pair in PAIRS:
            if (heights := force.in_pair(pair)[row] * factors).any():
                yield Part(form, pair_projector(*pair), Powers.gaussians(heights, variances))

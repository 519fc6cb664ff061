"""One-pion exchange, with the local regulator of Reinert, Krebs and Epelbaum (arXiv:1711.08821).

V(q) = −Cπ τ₁·τ₂ [σ₁·q σ₂·q/(q² + m²) + s σ₁·σ₂] exp(−(q² + m²) r0²/2), where s makes the
spin–spin part vanish at r = 0.
"""

import itertools
import math
from functools import lru_cache

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.special import erfcx

from fveft.theory.constants import HBARC
from fveft.theory.forces import Force, Potential, as_force
from fveft.theory.system import System, check_positive

# With these the pion–nucleon coupling is nature's: g_A takes up the Goldberger–Treiman shortfall.
AXIAL_COUPLING, DECAY_CONSTANT = 1.29, 92.4
# The largest error of V(q)/Cπ. Levels in a box then err by about 1e-4 MeV.
ACCURACY = 3e-6


def pion_coupling(g_a: float = AXIAL_COUPLING, f_pi: float = DECAY_CONSTANT) -> float:
    """Cπ = g_A² (ħc)³/4F² in MeV·fm³. F is in MeV, in the convention in which nature's is 92.4."""
    check_positive("f_pi", f_pi, "MeV")
    return g_a**2 * HBARC**3 / (4 * f_pi**2)


@lru_cache(maxsize=64)
def pion_force(pion_mass: float, r0: float, accuracy: float = ACCURACY) -> Force:
    """At Cπ = 1 MeV·fm³, in as few Gaussians as the `accuracy` of V(q)/Cπ allows."""
    m = pion_mass / HBARC
    times, weights = _propagator(m, r0**2 / 2, accuracy)
    x = m * r0 / math.sqrt(2)
    # 1/3 + s. With the pole's own contact part it is a regulator, the last of the Gaussians.
    contact = 2 * x**2 * (1 - math.sqrt(math.pi) * x * erfcx(x)) / 3 * math.exp(-(x**2))
    times = np.append(times, r0**2 / 2)
    heights = (4 * math.pi * times) ** -1.5
    return Force.of(
        1 / (4 * times),
        sigma_tau=heights * np.append(m**2 * weights / 3, -contact),
        tensor_tau=heights * np.append(weights, 0.0) / (12 * times**2),
    )


def local_forces(system: System, potential: Potential) -> dict[str, Force]:
    """The operators of a Hamiltonian that are a `Force`, by the names of its `couplings`."""
    forces = {"potential": as_force(*potential)} if potential else {}
    if system.pion_mass is not None:
        forces["cpi"] = pion_force(system.pion_mass, system.r0)
    return forces


def _propagator(m: float, first: float, accuracy: float) -> tuple[np.ndarray, np.ndarray]:
    """The t and weights that give exp(−first·(q² + m²))/(q² + m²) as Σ weight·exp(−t·q²).

    They are Gauss's rule in log t for the integral of exp(−t·(q² + m²)) from `first` on.
    """
    nodes, spacings = np.polynomial.legendre.leggauss(120)
    span = math.log1p(40 / (m**2 * first))
    logs = span * (nodes + 1) / 2
    # Without the factor t, the measure stresses short distances as much as long ones.
    measure = span / 2 * spacings * np.exp(-(m**2) * first * np.expm1(logs))
    squares = np.append(0.0, np.geomspace(1e-3 * m**2, 40 / first, 150))
    exact = np.exp(-first * squares) / (squares + m**2)
    # Lanczos's recurrence gives the rule.
    vectors, diagonal, off = [np.sqrt(measure / measure.sum())], [], list[float]()
    for count in itertools.count(1):
        diagonal.append(vectors[-1] @ (logs * vectors[-1]))
        points, columns = eigh_tridiagonal(np.array(diagonal), np.array(off))
        times = first * np.exp(points)
        weights = measure.sum() * columns[0] ** 2 * times
        misses = np.exp(-np.outer(squares, times)) @ weights - exact
        if count == len(logs) // 3 or np.abs(misses * (squares + m**2)).max() < accuracy:
            break
        following = logs * vectors[-1]
        for _ in range(2):
            following -= np.transpose(vectors) @ (vectors @ following)
        off.append(float(np.linalg.norm(following)))
        vectors.append(following / off[-1])
    return times, weights * math.exp(-(m**2) * first)

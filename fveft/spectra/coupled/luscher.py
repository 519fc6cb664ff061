"""Lüscher's determinant for coupled s waves: a check on the box that shares none of its code."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq
from scipy.special import hyp1f1

from fveft.spectra.coupled.amplitude import Amplitude
from fveft.theory.constants import HBARC
from fveft.theory.kinematics import TwoBody, lowest_cm_energy
from fveft.theory.system import System

NEGLIGIBLE = 25.0  # terms below exp(−this) are left out of both halves of the Ewald sum
FARTHEST = 20.0  # MeV from a level, to which its root is sought


def luscher_energy(amplitude: Amplitude, cm: float, levels: Sequence[float] = ()) -> float | None:
    """The root of det(M − F) beside the level at this E_cm.

    A level of a higher wave has none: the root then lies nearer to another of the `levels`.
    """
    root = _root_beside(amplitude, cm)
    if root is None or any(abs(other - root) < abs(cm - root) for other in levels):
        return None
    return root


def box_function(system: System, masses: TwoBody, cm: float) -> tuple[float, int]:
    """F = 2·Z₀₀ᵈ(1; q²)/(γ√π·L) in fm⁻¹, and how many plane waves lie below this E_cm."""
    q_squared = masses.k_squared(cm) * (system.box / (2 * math.pi * HBARC)) ** 2
    gamma = math.hypot(1, system.momentum / cm)
    # So small a splitting leaves the dual sum its zero mode alone.
    split = 1 / (NEGLIGIBLE / math.pi**2 + max(q_squared, 0) / 2)
    reach = math.ceil(gamma * math.sqrt(max(q_squared + NEGLIGIBLE / split, 0)))
    centre = masses.asymmetry(cm) / 2 * np.array(system.frame)
    axes = np.ix_(*(np.arange(-reach, reach + 2) - shift % 1 for shift in centre))
    along = sum(axis * share for axis, share in zip(axes, system.boost.direction, strict=True))
    distances = sum(axis**2 for axis in axes) - (1 - 1 / gamma**2) * along**2 - q_squared
    with np.errstate(divide="ignore"):
        direct = np.sum(np.exp(-split * distances) / distances)
    zero_mode = -2 * math.pi**1.5 / math.sqrt(split) * hyp1f1(-0.5, 0.5, split * q_squared)
    return (direct / gamma + zero_mode) / (math.pi * system.box), int(np.sum(distances < 0))


def _determinant(amplitude: Amplitude, cm: float) -> tuple[float, tuple[int, ...]]:
    """It has the zeros of det(M − F) and the poles of F alone, which the counts tell apart."""
    found = (box_function(amplitude.system, masses, cm) for masses in amplitude.pairs)
    functions, counts = zip(*found, strict=True)
    sine, cosine = np.real(amplitude.free_waves(amplitude.momenta(cm)))
    value, slope = cosine + sine * functions, cosine * functions - amplitude.k_squared(cm) * sine
    with np.errstate(invalid="ignore"):
        mismatch = np.linalg.det(np.diag(value) - amplitude.wigner(cm) * slope)
    return mismatch * np.linalg.slogdet(amplitude.operator(cm))[0], counts


def _root_beside(amplitude: Amplitude, cm: float) -> float | None:
    floor, (value, counts) = (
        lowest_cm_energy(amplitude.system.kinematics),
        _determinant(amplitude, cm),
    )
    for distance in np.geomspace(1e-4, FARTHEST, 19).tolist():
        for end in (cm + distance, max(cm - distance, floor)):
            other, other_counts = _determinant(amplitude, end)
            if other_counts == counts and other * value < 0:
                root = brentq(lambda e: _determinant(amplitude, e)[0], cm, end, xtol=1e-7)
                return float(root)
    return None

"""Lüscher's condition for the s wave in the rest frame."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import hyp1f1

from fveft.errors import InputError
from fveft.theory.system import check_positive

# Terms below exp(−this) are left out of both halves of the Ewald sum.
NEGLIGIBLE = 36.0
MAX_SHELL = 1e4


def luscher_k_cot_delta(k_squared_fm2: ArrayLike, box: float) -> np.ndarray:
    """The k·cot δ (fm⁻¹) for which a box of side `box` (fm) has a level at each k² (fm⁻²).

    That is 2·Z₀₀(1; q²)/(√π·L) with q = kL/2π. It is infinite at the free levels.
    """
    check_positive("box", box, "fm")
    q_squared = np.asarray(k_squared_fm2, dtype=float) * (box / (2 * math.pi)) ** 2
    if not (np.isfinite(q_squared) & (q_squared <= MAX_SHELL)).all():
        raise InputError(f"k² must be finite, and (kL/2π)² at most {MAX_SHELL:g}")
    highest = q_squared.max(initial=0.0)
    # So small a splitting leaves the dual sum its zero mode alone, and no large term to cancel.
    split = 1 / (NEGLIGIBLE / math.pi**2 + highest / 2)
    counts = _shell_counts(math.ceil(highest + NEGLIGIBLE / split))
    shells = np.flatnonzero(counts)
    distances = shells - q_squared[..., None]
    with np.errstate(divide="ignore"):
        direct = (counts[shells] * np.exp(-split * distances) / distances).sum(axis=-1)
    zero_mode = -2 * math.pi**1.5 / math.sqrt(split) * hyp1f1(-0.5, 0.5, split * q_squared)
    return np.asarray((direct + zero_mode) / (math.pi * box))


def _shell_counts(highest: int) -> np.ndarray:
    """How many integer vectors have n² = 0, 1, …, `highest`."""
    root = math.isqrt(highest)
    line = np.bincount(np.arange(-root, root + 1) ** 2, minlength=highest + 1)
    length = 3 * highest + 1
    return np.rint(np.fft.irfft(np.fft.rfft(line, length) ** 3, length)[: highest + 1])

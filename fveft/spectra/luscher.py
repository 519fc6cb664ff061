"""Lüscher's condition for the s wave, and that of Rummukainen and Gottlieb in moving frames."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import hyp1f1

from fveft.errors import InputError
from fveft.theory.constants import HBARC
from fveft.theory.groups import REST, Frame, canonical_frame
from fveft.theory.system import check_positive

# Terms below exp(−this) are left out of both halves of the Ewald sum.
NEGLIGIBLE = 36.0
MAX_SHELL, MAX_MOVING_SHELL = 1e4, 100.0


def luscher_k_cot_delta(
    k_squared_fm2: ArrayLike, box: float, frame: Frame = REST, mass: float | None = None
) -> np.ndarray:
    """The k·cot δ (fm⁻¹) for which a box of side `box` (fm) has a level at each k² (fm⁻²).

    That is 2·Z₀₀ᵈ(1; q²)/(γ√π·L) with q = kL/2π. It is infinite at the free levels. A moving
    frame needs the `mass` (MeV) of either particle, for γ.
    """
    check_positive("box", box, "fm")
    frame, unit = canonical_frame(frame), 2 * math.pi / box
    q_squared = np.asarray(k_squared_fm2, dtype=float) / unit**2
    most = MAX_SHELL if frame == REST else MAX_MOVING_SHELL
    if not (np.isfinite(q_squared) & (q_squared <= most)).all():
        raise InputError(f"k² must be finite, and (kL/2π)² at most {most:g}")
    highest = q_squared.max(initial=0.0)
    # So small a splitting leaves the dual sum its zero mode alone, and no large term to cancel.
    split = 1 / (NEGLIGIBLE / math.pi**2 + highest / 2)
    last = math.ceil(highest + NEGLIGIBLE / split)
    if frame == REST:
        counts, gamma = _shell_counts(last), np.ones(())
        shells = np.flatnonzero(counts)
        counts = counts[shells]
    else:
        if mass is None:
            raise InputError("the condition of a moving frame needs the mass")
        check_positive("mass", mass, "MeV")
        quarter_s = (mass / HBARC / unit) ** 2 + q_squared  # E_cm²/4
        if (quarter_s <= 0).any():
            raise InputError("k² must lie above −M². Is the mass in MeV?")
        gamma = np.sqrt(1 + np.dot(frame, frame) / 4 / quarter_s)
        across, along, counts = _rings(frame, math.ceil(gamma.max(initial=1) * math.sqrt(last)))
        shells = across + along / gamma[..., None] ** 2
    distances = shells - q_squared[..., None]
    with np.errstate(divide="ignore"):
        direct = (counts * np.exp(-split * distances) / distances).sum(axis=-1)
    zero_mode = -2 * math.pi**1.5 / math.sqrt(split) * hyp1f1(-0.5, 0.5, split * q_squared)
    return np.asarray((direct / gamma + zero_mode) / (math.pi * box))


@lru_cache(maxsize=16)
def _rings(frame: Frame, radius: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The squares of n − d/2 across and along d, up to `radius`, and how many n have each."""
    x, y, z = np.ix_(*(2 * np.arange(-radius, radius + 1) + d % 2 for d in frame))  # doubled
    squares, parts = x**2 + y**2 + z**2, np.abs(x * frame[0] + y * frame[1] + z * frame[2])
    inside, base = squares <= 4 * radius**2, parts.max() + 1
    keys, counts = np.unique(squares[inside] * base + parts[inside], return_counts=True)
    along = (keys % base) ** 2 / np.dot(frame, frame) / 4
    return keys // base / 4 - along, along, counts


def _shell_counts(highest: int) -> np.ndarray:
    """How many integer vectors have n² = 0, 1, …, `highest`."""
    root = math.isqrt(highest)
    line = np.bincount(np.arange(-root, root + 1) ** 2, minlength=highest + 1)
    length = 3 * highest + 1
    return np.rint(np.fft.irfft(np.fft.rfft(line, length) ** 3, length)[: highest + 1])

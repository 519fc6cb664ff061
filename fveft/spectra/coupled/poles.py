"""The poles of an amplitude, on every sheet.

The product of the Jost functions of all sheets has no cuts. Its logarithmic derivative has a pole
at each of their zeros, which a rational approximation finds all at once, tile by tile.
"""

import itertools
import math
import warnings
from typing import NamedTuple

import numpy as np
from scipy.interpolate import AAA

from fveft.spectra.coupled.amplitude import Amplitude
from fveft.theory.constants import HBARC
from fveft.theory.kinematics import lowest_cm_energy

DEEPEST = 150.0  # MeV below the real axis
TILE = 60.0  # MeV
# Beyond this −Im k·r0, a sheet shows only the regulator's shape.
FARTHEST = 1.5
SAME = 1e-4  # MeV


class Zero(NamedTuple):
    cm: complex
    k: np.ndarray  # of each pair, fm⁻¹; they name the sheet

    @property
    def signs(self) -> tuple[int, ...]:
        """Of Im k. That of a real k, whose pair the state does not couple to, counts as +."""
        return tuple(-1 if k.imag < -1e-9 * abs(k) else 1 for k in self.k.tolist())


def find_zeros(amplitude: Amplitude, low: float, high: float) -> list[Zero]:
    """Those with Re E_cm in this range and Im E_cm ≤ 0; their mirror images are left out."""
    low = max(low, lowest_cm_energy(amplitude.system.kinematics))
    edges = np.linspace(low, high, max(math.ceil((high - low) / TILE), 1) + 1)
    found: list[Zero] = []
    for left, right in itertools.pairwise(edges.tolist()):
        # A pair that is far closed in the whole tile stays on its physical sheet.
        closed = amplitude.momenta(right + TILE / 4).imag * amplitude.system.r0 > FARTHEST
        sheets = np.array(list(itertools.product(*([1] if c else [1, -1] for c in closed))))
        for cm, signs in itertools.product(_candidates(amplitude, left, right, sheets), sheets):
            zero = refine(amplitude, Zero(cm, signs * amplitude.momenta(cm)), reach=2.0)
            if zero and zero.cm.imag > 0:
                zero = Zero(zero.cm.conjugate(), -zero.k.conj())
            if (
                zero
                and low <= zero.cm.real <= high
                and zero.cm.imag >= -DEEPEST
                and zero.k.imag.min() * amplitude.system.r0 > -FARTHEST
                and not any(abs(zero.cm - z.cm) < SAME and zero.signs == z.signs for z in found)
            ):
                found.append(zero)
    return found


def refine(amplitude: Amplitude, start: Zero, reach: float = math.inf) -> Zero | None:
    """The zero within `reach` MeV, by secants in the k of the nearest threshold."""
    nearest = int(np.argmin(np.abs(start.k)))

    def at(k: complex) -> Zero:
        cm = amplitude.pairs[nearest].cm_energy(complex(HBARC * k) ** 2)
        momenta = _continued(amplitude, cm, start.k)
        momenta[nearest] = k
        return Zero(cm, momenta)

    before, k = start.k[nearest] * (1 + 1e-6) + 1e-9j, start.k[nearest]
    earlier = amplitude.jost(*at(before))
    for _ in range(30):
        if abs((zero := at(k)).cm - start.cm) > reach:
            return None
        latest = amplitude.jost(*zero)
        if latest[0] == 0 or earlier[1] - latest[1] > 200:
            return zero
        ratio = earlier[0] / latest[0] * math.exp(earlier[1] - latest[1])
        if ratio == 1:
            return None
        before, k, earlier = k, k + (k - before) / (ratio - 1), latest
        if abs(k - before) < 1e-10:
            return at(k)
    return None


def residues(amplitude: Amplitude, zero: Zero) -> np.ndarray:
    """Of the diagonal of T in E_cm, MeV·fm."""
    step = 1e-3 * min(1.0, *np.abs(zero.cm - amplitude.thresholds))
    above, below = (
        amplitude.t_matrix(cm, _continued(amplitude, cm, zero.k))
        for cm in (zero.cm + step, zero.cm - step)
    )
    return np.diagonal(above - below) * step / 2


def distance(amplitude: Amplitude, zero: Zero) -> float:
    """MeV from the nearest physical energy, or inf if the way leads round two thresholds."""
    edges = [-math.inf, *np.sort(amplitude.thresholds).tolist(), math.inf]
    turned = np.array(zero.signs) < 0
    ways = [
        abs(zero.cm - min(max(zero.cm.real, left), right))
        for left, right in itertools.pairwise(edges)
        if (turned == (amplitude.thresholds <= left)).all()
    ]
    if turned.sum() == 1:
        ways.append(abs(zero.cm - amplitude.thresholds[turned][0]))
    return float(min(ways, default=math.inf))


def _continued(amplitude: Amplitude, cm: complex, near: np.ndarray) -> np.ndarray:
    k = amplitude.momenta(cm)
    return np.where(np.abs(k - near) <= np.abs(k + near), k, -k)


def _candidates(
    amplitude: Amplitude, left: float, right: float, sheets: np.ndarray
) -> list[complex]:
    depths = np.array([3, 10, 22, 38, 56, 75, 95, 115, 135, 155]) * DEEPEST / 150
    points = (np.linspace(left, right, 7)[:, None] - 1j * depths).ravel()
    step, unit = 1e-3, np.eye(len(amplitude.pairs))
    ends = points + np.array([[step], [-step]])
    outgoing = 1j * sheets[:, None, None] * amplitude.momenta(ends)
    factors = np.linalg.det(unit - amplitude.wigner(ends) * outgoing[..., None, :])
    phases, logarithms = np.linalg.slogdet(amplitude.operator(ends))
    shared = phases[0] / phases[1] * np.exp(logarithms[0] - logarithms[1])
    slopes = np.log(shared * factors[:, 0] / factors[:, 1]).sum(axis=0) / (2 * step)
    with warnings.catch_warnings(action="ignore"):  # each candidate is checked in any case
        rational = AAA(
            np.append(points, points.conj()),
            np.append(slopes, slopes.conj()),
            rtol=1e-7,
            max_terms=50,
        )
        poles = rational.poles()[np.abs(rational.residues()) > 0.1]
    inside = (left - 2 < poles.real) & (poles.real < right + 2) & (poles.imag > -DEEPEST - 2)
    return poles[inside & (poles.imag < 1)].tolist()

"""Do the answer's errors hold the truth? Made-up data from potentials that the theory lacks.

Each true potential is a core and one or two attractive Gaussians. Its exact levels in two boxes
get noise, and go through the steps of a default campaign: covariant fits at three r0, and the
answer with its three errors in quadrature. To save time, all data sets share their Gaussian bases.
"""

import argparse
import math
import time
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from tabulate import tabulate

import fveft
from fveft import HBARC, GaussianTerm, Lecs, System
from fveft.fits.options import FitOptions
from fveft.fits.pairs.answer import Answer, Variant, answer
from fveft.fits.pairs.infinite_volume import infinite_volume
from fveft.fits.pairs.problem import LevelProblem
from fveft.fits.posterior.expansion import SWave
from fveft.fits.posterior.s_wave import SWavePosterior
from fveft.gaussians.kernel import Kernel
from fveft.matrices.growth import GrowingBasis
from fveft.spectra.levels import Solver
from fveft.spectra.matrix_solver import MatrixSolver
from fveft.theory.free import levels_to_aim_at
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.terms import natural_units

CHANNEL = "dineutron"
MASS = 1170.0  # MeV
BOXES = (3.7, 4.7, 6.0)  # fm; each data set has two
# Where the bases are optimised: c2 in natural units, and the 1/a in fm⁻¹ that gives c0.
GRID = ((-4, 0.1), (-15, 0.4), (0, -0.3), (-50, 0.0), (-8, -0.4), (-1.5, 0.5), (-150, 0.2))
NOISE = (0.05, 2.0)  # MeV; the range of a data set's typical error
MOST_RATIO = 0.7  # of |r/a|


class Truth(NamedTuple):
    potential: list[GaussianTerm]
    inverse_length: float
    effective_range: float
    bound: bool


def solve(potential: Sequence[GaussianTerm]) -> tuple[float, float, int]:
    """1/a, r and the bound states, from the wave function at zero energy; not by fveft's solver."""
    end = 6 * max(term.reach for term in potential)

    def change(r: float, state: np.ndarray) -> list[float]:
        energy = sum(term.strength * math.exp(-((r / term.reach) ** 2)) for term in potential)
        return [state[1], MASS * energy / HBARC**2 * state[0], state[0] ** 2]

    path = solve_ivp(change, (0, end), [0, 1, 0], "DOP853", rtol=1e-9, atol=1e-12).y
    value, slope, norm = path[:, -1]
    height = value - slope * end  # of the straight line outside, at r = 0
    inverse = -slope / height
    free = end - inverse * end**2 + inverse**2 * end**3 / 3
    nodes = np.count_nonzero(np.diff(np.sign([*path[0, 1:], slope])))
    return inverse, 2 * (free - norm / height**2), int(nodes)


def draw_truth(rng: np.random.Generator) -> Truth:
    """The attraction is scaled to near where it first binds."""
    while True:
        core = GaussianTerm(rng.uniform(100, 1500), rng.uniform(0.25, 0.5))
        wells = [(rng.uniform(0.3, 1), rng.uniform(0.7, 1.3)) for _ in range(rng.integers(1, 3))]

        def scaled(depth: float, core: GaussianTerm = core, wells: list = wells) -> list:
            return [core, *(GaussianTerm(-depth * share, reach) for share, reach in wells)]

        def binds(depth: float) -> float:
            return min(solve(scaled(depth))[2], 1) - 0.5

        potential = scaled(brentq(binds, 10, 3000, rtol=0.03) * rng.uniform(0.65, 1.7))
        inverse, reach, states = solve(potential)
        if abs(reach * inverse) < MOST_RATIO and states < 2:
            return Truth(potential, inverse, reach, bool(states))


def exact_rows(truth: Truth, rng: np.random.Generator) -> Iterator[dict]:
    """Two levels at rest in each box, and half of the time also the lowest in a moving frame."""
    counts = {(0, 0, 0): 2} | ({(0, 0, 1): 1} if rng.random() < 0.5 else {})
    for box in rng.choice(BOXES, 2, replace=False).tolist():
        for frame, count in counts.items():
            found = fveft.spectrum(
                System(MASS, box, 0.4, CHANNEL, frame),
                levels=count,
                relativistic="covariant",
                solver="plane-wave",
                potential=truth.potential,
            )
            where = {"channel": CHANNEL, "box": box, "frame": ",".join(map(str, frame))}
            yield from (where | {"level": n, "energy": e} for n, e in enumerate(found.energies))


def with_noise(rows: list[dict], noise: float, rng: np.random.Generator) -> list[dict]:
    errors = noise * rng.uniform(0.7, 1.4, len(rows))
    return [
        row | {"energy": rng.normal(row["energy"], error), "error": error}
        for row, error in zip(rows, errors, strict=True)
    ]


class Bases(dict[System, Solver]):
    """Each is made when it is first asked for."""

    def __missing__(self, system: System) -> Solver:
        basis = GrowingBasis(Kernel(system), levels_to_aim_at(system, 2 - any(system.frame)), 0)
        for lecs in grid(system.r0):
            basis.add(basis.next_set(Hamiltonian(system, lecs, "covariant")))
        return self.setdefault(system, MatrixSolver(system, basis.matrices.orthonormal()[0]))


@cache
def grid(r0: float) -> list[Lecs]:
    wave, units, points = SWave(CHANNEL, MASS, r0), natural_units(MASS, r0), []
    for c2, inverse in GRID:

        def beyond(c0: float, c2: float = c2 * units["c2"], inverse: float = inverse) -> float:
            found = wave.parameters(Lecs(c0, c2), seek_virtual=False)
            phase = found.bound_states - math.atan(found.length) / math.pi  # falls with c0
            return phase - 0.5 - math.atan(inverse) / math.pi

        ends = -30 * units["c0"], 300 * units["c0"]
        points.append(Lecs(brentq(beyond, *ends, rtol=1e-3), c2 * units["c2"]))
    return points


def analyse(rows: list[dict], regulators: Sequence[float], bases: Bases) -> Answer:
    data = fveft.load_levels(rows, units="MeV", energy="threshold_shift", mass=MASS)
    variants = []
    for r0 in regulators:
        fit = LevelProblem(data, CHANNEL, r0, bases, FitOptions("covariant")).fit("nlo")
        found = infinite_volume(fit, CHANNEL, "covariant", (MASS, {}), r0, (0.0, 0.5))
        posterior = SWavePosterior(fit, SWave(CHANNEL, MASS, r0))
        variants.append(Variant(r0, "nlo", found, bool(fit.warnings), posterior=posterior))
    found_answer = answer(variants)
    assert found_answer
    return found_answer


def trials(
    count: int, seed: int, noise: Sequence[float], regulators: Sequence[float]
) -> Iterator[tuple[Truth, float, Answer]]:
    bases = Bases()
    for rng in np.random.default_rng(seed).spawn(count):
        truth, size = draw_truth(rng), math.exp(rng.uniform(*np.log(noise)))
        rows = with_noise(list(exact_rows(truth, rng)), size, rng)
        yield truth, size, analyse(rows, regulators, bases)


def scores(results: Sequence[tuple[Truth, float, Answer]], name: str) -> tuple[float, float, float]:
    """The share of intervals that hold the truth, the median error, and the median miss."""
    estimates = [(getattr(found, name), getattr(truth, name)) for truth, _, found in results]
    errors, misses = np.transpose([(own.error, abs(own.value - true)) for own, true in estimates])
    return float(np.mean(misses <= errors)), float(np.median(errors)), float(np.median(misses))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--potentials", type=int, default=80)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--noise", type=float, nargs=2, default=NOISE, help="its range, MeV")
    parser.add_argument("--r0", type=float, nargs="+", default=(0.2, 0.3, 0.4))
    arguments = parser.parse_args()
    start = time.process_time()
    results = list(trials(arguments.potentials, arguments.seed, arguments.noise, arguments.r0))
    results.sort(key=lambda result: result[1])
    half = len(results) // 2
    groups = {"all": results, "less noise": results[:half], "more noise": results[half:]}
    rows = [
        (
            label,
            group,
            len(own),
            f"{held:.0%}",
            f"{error:.3g}",
            f"{miss:.3g}",
            f"{error / miss:.2f}",
        )
        for label, name in (("1/a (fm⁻¹)", "inverse_length"), ("r (fm)", "effective_range"))
        for group, own in groups.items()
        for held, error, miss in [scores(own, name)]
    ]
    headers = "", "data", "potentials", "truth held", "median error", "median miss", "ratio"
    print(tabulate(rows, headers, "github", disable_numparse=True))
    print()
    for low, high in ((0, 0.05), (0.05, 0.5), (0.5, 0.95), (0.95, 1.01)):
        if own := [r for r in results if low <= r[2].bound_probability < high]:
            expected = sum(found.bound_probability for *_, found in own)
            print(
                f"P(bound) from {low:.0%} to {min(high, 1):.0%}: {len(own)} potentials, of which "
                f"{sum(truth.bound for truth, *_ in own)} bind; {expected:.1f} expected"
            )
    print(f"\n{time.process_time() - start:.0f} s of CPU")


if __name__ == "__main__":
    main()

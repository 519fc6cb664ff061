"""Covariant levels: each is solved in a box that is stretched by its own γ."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fveft.errors import ConvergenceError
from fveft.matrices.operators import OperatorMatrices
from fveft.spectra.eigenstates import Eigenstates
from fveft.theory.kinematics import Boost

# Newton's last step in γ is taken without a new diagonalisation. It errs by its square times V.
LAST_STEP = 3e-5
MAX_STEPS = 30


def covariant_states(
    boost: Boost,
    matrices: OperatorMatrices,
    hamiltonians: np.ndarray,
    lowest: Callable[[float, int], Eigenstates],
    count: int,
) -> Eigenstates:
    """`lowest` gives so many states at a stretch; `hamiltonians` are at the stored stretches."""
    plain = lowest(1.0, count)
    vectors, rows = plain.vectors.copy(), []
    for n in range(count):
        stretch, states = 1.0, plain
        for _ in range(MAX_STEPS):
            vector = vectors[:, n] = states.vectors[:, n]
            epsilon = float(states.energies[n]) - boost.kinetic_energy
            by_stretch = float(matrices.weights(stretch)[1] @ (hamiltonians @ vector @ vector))
            wanted, by_epsilon = boost.stretch(epsilon)
            feedback = 1 / (1 - by_stretch * by_epsilon)
            step = (wanted - stretch) * feedback
            if abs(step) < LAST_STEP:
                break
            stretch = min(max(stretch + step, 1.0), matrices.stretches[-1])
            states = lowest(stretch, count)
        else:
            raise ConvergenceError(f"the boost of level {n} does not settle")
        epsilon += by_stretch * step
        slope = boost.slope(epsilon) * feedback
        deep = boost.too_deep(epsilon)
        rows.append((boost.energy(epsilon), stretch, slope, states.overlaps[n], deep))
    energies, stretches, slopes, overlaps, too_deep = np.transpose(rows)
    return replace(
        plain,
        energies=energies,
        shifts=energies - plain.energies,
        vectors=vectors,
        doubtful=too_deep > 0,
        overlaps=overlaps,
        stretches=stretches,
        slopes=slopes,
    )

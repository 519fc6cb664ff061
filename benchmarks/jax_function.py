"""The paper's three levels as a JAX function: its gradient, and the time of 10,000 evaluations."""

from timing import Clock, print_table

# isort: split
import numpy as np

import fveft
from fveft.inputs.lattice import LatticeData
from fveft.paper.recipe.jax_setup import jax
from fveft.resources import CAMPAIGN_FILES

EVALUATIONS = 10_000
STEP = 1e-5  # of central differences, as a share of the bounds


def measure(data: LatticeData, r0: float, mode: str) -> list[object]:
    theory = fveft.Theory.fit(data, r0=r0, relativistic=mode)
    with Clock().running() as making:
        function = theory.function(data)
    low, high = function.bounds
    points = np.random.default_rng(0).uniform(low, high, (EVALUATIONS, 2))
    batched, slopes = jax.jit(jax.vmap(function)), jax.jit(jax.vmap(jax.jacfwd(function)))
    seconds = []
    with Clock().running() as compiling:
        compiled = [own.lower(points).compile() for own in (batched, slopes)]
    for own in compiled:
        with Clock().running() as clock:
            own(points).block_until_ready()
        seconds.append(clock.seconds)
    assert np.isfinite(compiled[0](points)).all()

    steps = STEP * np.diag(function.bounds[1] - function.bounds[0])
    changes = function(function.centre + steps) - function(function.centre - steps)
    differences = np.transpose(changes) / (2 * np.diagonal(steps))
    gradients = [jax.grad(lambda x, n=n: function(x)[n])(function.centre) for n in range(3)]
    deviation = np.abs(np.array(gradients) / differences - 1).max()
    times = (f"{value:.2f}" for value in (making.seconds, compiling.seconds, *seconds))
    return [mode, r0, *times, f"{deviation:.0e}", f"{function.error:.1g}"]


def main() -> None:
    table = CAMPAIGN_FILES / "config/data/nplqcd_2021_levels.csv"
    data = fveft.load_levels(table, units="MeV", energy="threshold_shift", mass=1636.02, box=4.6496)
    data = data.take([n for n, row in enumerate(data.levels) if row.channel == "dineutron"])
    cases = (0.2, "first-order"), (0.4, "first-order"), (0.3, "covariant")
    print_table(
        [
            "mode",
            "r0 (fm)",
            "making (s)",
            "compiling (s)",
            f"{EVALUATIONS:,} values (s)",
            f"{EVALUATIONS:,} Jacobians (s)",
            "grad against differences",
            "error (MeV)",
        ],
        [measure(data, r0, mode) for r0, mode in cases],
    )


if __name__ == "__main__":
    main()

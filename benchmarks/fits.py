"""The time of a fit, and of 1,000 refits, from stored matrices."""

import tempfile
from pathlib import Path

from timing import Clock, print_table

# isort: split
import numpy as np

from fveft.campaign.hdf5 import StoredBasis, read_bases, write_bases
from fveft.fits.errors.diagnostics import fast_chi_square
from fveft.fits.errors.resampling import gaussian_draws, refit
from fveft.fits.options import FitOptions
from fveft.fits.pairs.adaptive import grow_for_fit
from fveft.fits.pairs.problem import LevelProblem
from fveft.inputs.config import load_config
from fveft.inputs.lattice import LatticeData
from fveft.inputs.load import load_lattice
from fveft.resources import CAMPAIGN_FILES
from fveft.spectra.matrix_solver import MatrixSolver

REFITS = 1000


def measure(data: LatticeData, channel: str, r0: float, path: Path) -> list[object]:
    with Clock().running() as optimising:
        growth = grow_for_fit(data, channel, "nlo", r0, FitOptions())
    stored = {b.system: StoredBasis.of(b.gaussians, b.matrices) for b in growth.counts}
    write_bases(path, "", stored)

    with Clock().running() as fitting:
        solvers = {s: MatrixSolver(s, basis.matrices) for s, basis in read_bases(path).items()}
        problem = LevelProblem(data, channel, r0, solvers, FitOptions())
        fit = problem.fit("nlo")
    with Clock().running() as refitting:
        chi_square, rng = fast_chi_square(problem, "nlo", fit), np.random.default_rng(0)
        refits = refit(chi_square, fit, gaussian_draws(chi_square, REFITS, rng), "gaussian", rng)
    times = (f"{clock.seconds:.2f}" for clock in (optimising, fitting, refitting))
    return [
        channel,
        r0,
        *times,
        refits.failed,
        f"{fitting.seconds * REFITS / refitting.seconds:.0f}×",
    ]


def main() -> None:
    folder = CAMPAIGN_FILES / "config"
    lattice = load_config(folder / "config.yaml").lattice
    assert lattice is not None
    data = load_lattice(lattice, folder)
    with tempfile.TemporaryDirectory() as scratch:
        rows = [
            measure(data, channel, r0, Path(scratch) / "matrices.h5")
            for channel in data.channels
            for r0 in (0.2, 0.4)
        ]
    heads = ["channel", "r0", "basis (s)", "global fit (s)", f"{REFITS} refits (s)", "failed"]
    print_table([*heads, "fit ÷ refit"], rows)


if __name__ == "__main__":
    main()

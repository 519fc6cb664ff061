"""Writes the synthetic levels and covariance of examples/synthetic-frames.yaml."""

from pathlib import Path

import numpy as np

import fveft
from fveft.theory.free import free_energy, free_levels

TRUTH, R0 = fveft.Lecs(c0=-170, c2=-0.3, csd=-0.7), 0.4
SPACING, SITES, LATTICE_MASS = 0.1, 42, 0.7
ERROR_MEV, CORRELATION = 0.04, 0.5
# Frame, irrep and number of levels.
SECTORS = [
    ((0, 0, 0), "T1g", 2),
    ((0, 0, 1), "A2", 2),
    ((0, 0, 1), "E", 2),
    ((0, 1, 1), "B1", 1),
    ((0, 1, 1), "B2", 1),
    ((1, 1, 1), "A2", 1),
]

unit = fveft.HBARC / SPACING
labels, shifts = [], []
for frame, irrep, count in SECTORS:
    system = fveft.System(LATTICE_MASS * unit, SITES * SPACING, R0, "deuteron", frame, irrep)
    energies = fveft.spectrum(system, TRUTH, count, solver="plane-wave").energies
    for level, (energy, free) in enumerate(zip(energies, free_levels(system, count), strict=False)):
        labels.append(f"{sum(n * n for n in frame)},{irrep},{level},{free[0]},{free[1]}")
        shifts.append((energy - free_energy(system, free, "first-order")) / unit)

covariance = (ERROR_MEV / unit) ** 2 * (CORRELATION + (1 - CORRELATION) * np.eye(len(shifts)))
noise = np.linalg.cholesky(covariance) @ np.random.default_rng(1).standard_normal(len(shifts))
rows = [f"{label},{shift:.7f}" for label, shift in zip(labels, shifts + noise, strict=True)]
folder, note = Path(__file__).parent, "Synthetic, not lattice data: see make_synthetic.py"
lines = [f"# {note}", "Psq,irrep,level,n1sq,n2sq,a_shift", *rows, ""]
(folder / "synthetic_levels.csv").write_text("\n".join(lines))
np.savetxt(folder / "synthetic_covariance.csv", covariance, "%.5e", ",", header=note)

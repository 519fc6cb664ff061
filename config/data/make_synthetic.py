"""Writes the levels and covariances of the synthetic examples, by the plane-wave solver."""

from pathlib import Path

import numpy as np

import fveft
from fveft.theory.free import free_energy

R0, SPACING, SITES, LATTICE_MASS = 0.4, 0.1, 42, 0.7
CORRELATION = 0.5
# For each example: its files' stem, the channel, the LECs, the error in MeV, and the number of
# levels by frame and irrep.
EXAMPLES = [
    (
        "synthetic",
        "deuteron",
        fveft.Lecs(c0=-170, c2=-0.3, csd=-0.7),
        0.04,
        {"000 T1g": 2, "001 A2": 2, "001 E": 2, "011 B1": 1, "011 B2": 1, "111 A2": 1},
    ),
    (
        "synthetic_waves",
        "isovector",
        fveft.Lecs(c0=-170, c2=-0.3, c3p0=-20, c3p1=15, c3p2=-8, c1d2=-1.5),
        0.08,
        {"000 A1g": 2, "000 A1u": 1, "000 T1u": 1, "000 Eu": 1, "000 Eg": 1}
        | {"001 A1": 3, "001 A2": 1, "001 E": 2, "011 A1": 3, "111 A1": 3, "002 A1": 2},
    ),
]

unit = fveft.HBARC / SPACING
folder, note = Path(__file__).parent, "Synthetic, not lattice data: see make_synthetic.py"
for stem, channel, truth, error, counts in EXAMPLES:
    labels, shifts = [], []
    for sector, count in counts.items():
        system = fveft.System(LATTICE_MASS * unit, SITES * SPACING, R0, channel, *sector.split())
        found = fveft.spectrum(system, truth, count, relativistic="covariant", solver="plane-wave")
        for index, level in enumerate(found.levels):
            psq, (first, second) = sum(n * n for n in system.frame), level.free_level
            labels.append(f"{psq},{system.irrep},{index},{first},{second}")
            shifts.append(
                (level.energy - free_energy(system, level.free_level, "covariant")) / unit
            )

    covariance = (error / unit) ** 2 * (CORRELATION + (1 - CORRELATION) * np.eye(len(shifts)))
    noise = np.linalg.cholesky(covariance) @ np.random.default_rng(1).standard_normal(len(shifts))
    rows = [f"{label},{shift:.7f}" for label, shift in zip(labels, shifts + noise, strict=True)]
    lines = [f"# {note}", "Psq,irrep,level,n1sq,n2sq,a_shift", *rows, ""]
    (folder / f"{stem}_levels.csv").write_text("\n".join(lines))
    np.savetxt(folder / f"{stem}_covariance.csv", covariance, "%.5e", ",", header=note)

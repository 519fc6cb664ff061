"""Writes the made-up levels of the example of hyperons and nucleons."""

from pathlib import Path

import numpy as np

import fveft

MASSES = {"N": 939, "Lambda": 1116, "Sigma": 1193}
BOX, R0, ERROR = 4.0, 0.6, 0.5
TRUTH = fveft.Lecs(c0_27=-380, c0_8s=250, c0_10=80, c0_10bar=-470, c0_8a=-250)
# The number of levels, by channel, frame and irrep.
COUNTS = {
    "S=-1,I=1/2": {"000 A1g": 3, "000 T1g": 3, "001 A1": 3, "001 A2": 3},
    "S=-1,I=3/2": {"000 A1g": 1, "000 T1g": 1, "001 A1": 1},
    "S=0,I=0": {"000 T1g": 1},
}

random = np.random.default_rng(1)
lines = [
    "# Synthetic, not lattice data: see make_hyperons.py",
    "channel,psq,irrep,level,energy,error",
]
for channel, counts in COUNTS.items():
    for sector, count in counts.items():
        frame, irrep = sector.split()
        system = fveft.System.of_hadrons(MASSES, BOX, R0, channel, frame=frame, irrep=irrep)
        found = fveft.spectrum(system, TRUTH, count, relativistic="covariant")
        for index, energy in enumerate(found.energies):
            cm = system.cm_energy(energy) + ERROR * random.standard_normal()
            lines.append(f'"{channel}",{frame.count("1")},{irrep},{index},{cm:.2f},{ERROR}')
(Path(__file__).parent / "hyperon_levels.csv").write_text("\n".join([*lines, ""]))

"""Writes the levels of the example `pion`: those of Argonne v8', by the plane-wave solver."""

from pathlib import Path

import fveft

MASS, BOX, ERROR = 938.918, 5.0, 0.1  # MeV and fm; that mass has ħ²/M = 41.47106 MeV·fm²
# The frames and irreps whose ground states lie below the cut of two pions, |k| < m_π.
SECTORS = {
    "deuteron": ["000 T1g", "001 A2", "001 E", "011 A2", "011 B1", "011 B2", "111 A2", "111 E"],
    "dineutron": ["000 A1g", "001 A1", "011 A1"],
}

folder = Path(__file__).parent
lines = [
    "# Synthetic, not lattice data: see make_argonne.py",
    "channel,psq,irrep,level,energy,error",
]
for channel, sectors in SECTORS.items():
    for frame, irrep in map(str.split, sectors):
        system = fveft.System(MASS, BOX, 0.8, channel, frame, irrep)  # no term feels its r0
        (energy,) = fveft.spectrum(
            system,
            levels=1,
            relativistic="covariant",
            solver="plane-wave",
            potential=folder / "argonne_v8p.csv",
        ).energies
        lines.append(f"{channel},{frame.count('1')},{irrep},0,{energy:.3f},{ERROR}")
(folder / "argonne_levels.csv").write_text("\n".join([*lines, ""]))

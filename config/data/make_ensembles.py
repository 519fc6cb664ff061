"""Writes the made-up ensembles of the example continuum-limit, by the plane-wave solver."""

from pathlib import Path

import numpy as np

import fveft

R0, ERROR, CORRELATION = 0.4, 0.5, 0.5  # fm, and MeV for each level
PHYSICAL_PION, PHYSICAL_MASS = 140, 939
# By name: the spacing in fm, L/a, and the pion mass in MeV.
ENSEMBLES = {
    "A1": (0.050, 120, 480),
    "A2": (0.050, 96, 720),
    "B1": (0.065, 96, 450),
    "B2": (0.065, 80, 620),
    "C1": (0.080, 72, 520),
    "C2": (0.080, 64, 680),
    "D1": (0.095, 64, 460),
    "D2": (0.095, 56, 590),
}
LEVELS = {"000": 2, "001": 1, "011": 1}  # by frame


def truth(spacing: float, pion_mass: float) -> tuple[float, fveft.Lecs]:
    """The mass and the LECs."""
    heavier = pion_mass**2 - PHYSICAL_PION**2
    lecs = fveft.Lecs(c0=-520 - 6000 * spacing**2 + 2e-4 * heavier, c2=-4 + 2e-6 * heavier)
    return round(PHYSICAL_MASS + 1e-3 * heavier, 1), lecs


note, rng = "# Synthetic, not lattice data: see make_ensembles.py", np.random.default_rng(0)
ensembles = [note, "name,spacing,sites,pion_mass,mass"]
levels = [note, "ensemble,frame,level,energy,error"]
for name, (spacing, sites, pion_mass) in ENSEMBLES.items():
    (mass, lecs), shared = truth(spacing, pion_mass), CORRELATION**0.5 * rng.normal()
    ensembles.append(f"{name},{spacing},{sites},{pion_mass},{mass}")
    for frame, count in LEVELS.items():
        system = fveft.System(mass, sites * spacing, R0, "dineutron", frame)
        found = fveft.spectrum(system, lecs, count, relativistic="covariant", solver="plane-wave")
        for index, energy in enumerate(found.energies):
            noise = ERROR * (shared + (1 - CORRELATION) ** 0.5 * rng.normal())
            levels.append(f"{name},{frame},{index},{energy + noise:.4f},{ERROR}")

for stem, lines in (("ensembles", ensembles), ("levels", levels)):
    Path(__file__).with_name(f"continuum_{stem}.csv").write_text("\n".join([*lines, ""]))
mass, lecs = truth(0, PHYSICAL_PION)
print("The limit:", fveft.scattering(mass, R0, lecs, relativistic="covariant"))

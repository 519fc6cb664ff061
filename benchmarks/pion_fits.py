"""CPU time of a covariant plane-wave fit with the pion, against the same fit without it.

The levels are made up, in four frames at a pion mass of 450 MeV. The 16 deuteron levels of the
ensemble C103 (Hörz et al., arXiv:2009.11825) are not shipped: give the path of their table to
include them.
"""

import argparse
import time
from typing import Any

import numpy as np
from timing import print_table

import fveft
from fveft.inputs.lattice import LatticeData

R0, MASS, PION_MASS, BOX, ERROR = 0.4, 1220.0, 450.0, 4.0, 0.5
LEVELS = [
    ((0, 0, 0), "T1g", 2),
    ((0, 0, 1), "A2", 2),
    ((0, 0, 1), "E", 2),
    ((0, 1, 1), "B1", 1),
    ((1, 1, 1), "A2", 1),
]
NATURE = {"g_a": 1.29, "f_pi": 92.4}
FITS: dict[str, tuple[str, dict[str, Any]]] = {
    "none": ("nlo", {}),
    "cpi fixed": ("nlo+pi", NATURE),
    "cpi fitted": ("nlo+pi", {}),
}


def made_up() -> LatticeData:
    rng, rows, lecs = np.random.default_rng(0), [], fveft.Lecs(c0=-150, c2=-1, cpi=374)
    for frame, irrep, count in LEVELS:
        system = fveft.System(MASS, BOX, R0, "deuteron", frame, irrep, pion_mass=PION_MASS)
        found = fveft.spectrum(system, lecs, count, relativistic="covariant", solver="plane-wave")
        rows += [
            {"frame": frame, "irrep": irrep, "level": n, "energy": rng.normal(energy, ERROR)}
            for n, energy in enumerate(found.energies)
        ]
    rows = [row | {"channel": "deuteron", "error": ERROR} for row in rows]
    scales: dict[str, Any] = {"mass": MASS, "pion_mass": PION_MASS, "box": BOX}
    return fveft.load_levels(rows, units="MeV", energy="threshold_shift", **scales)


def c103(path: str) -> LatticeData:
    return fveft.load_levels(
        path,
        channels={"deuteron": "isoscalar"},
        units="lattice",
        energy="free_shift",
        columns={"energy": "a_dE_lab", "error": "a_dE_lab_err"},
        mass=0.7025161,
        pion_mass=714 * 0.086 / fveft.HBARC,
        sites=48,
        spacing=0.086,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("c103", nargs="?", help="c103_2020_deuteron_levels.csv")
    path, table, fit_all = parser.parse_args().c103, [], fveft.fit
    for name, data in ({"made up": made_up()} | ({"C103": c103(path)} if path else {})).items():
        baseline = 0.0
        for kind, (order, pion) in FITS.items():
            start = time.process_time()
            fits = fit_all(
                data, R0, order, relativistic="covariant", solver="plane-wave", pion=pion
            )
            seconds, fit = time.process_time() - start, next(iter(fits.values()))
            baseline = baseline or seconds
            figures = f"{seconds:.2f}", f"{seconds / baseline:.2f}", f"{fit.chi2:.1f}/{fit.dof}"
            table.append([name, kind, *figures])
    print_table(["levels", "pion", "time (s)", "against none", "χ²/dof"], table)


if __name__ == "__main__":
    main()

"""CPU time of one fit of πΣ–K̄N, and of two nucleons under the released code and today's.

The 14 levels of the Λ(1405) are not shipped: give the path of a config that loads them. Without
one, the fit is of made-up levels in the same box and frames.
"""

import sys
import time
from pathlib import Path

import numpy as np
from release import TODAY, released_source, run_python
from tabulate import tabulate

import fveft
from fveft.campaign.study import Study
from fveft.inputs.lattice import LatticeData

CHANNEL, BOX = "pi+Sigma,Kbar+N", 4.0512
MASSES = {"pi": 203.6, "Sigma": 1194.0, "Kbar": 486.4, "N": 979.7}
COUNTS = {"0,0,0": 3, "0,0,1": 4, "0,1,1": 3, "1,1,1": 4}
NUCLEONS = """
import time, fveft, fveft.fits.fit, fveft.spectra.plane_wave
rows = [{"channel": "dineutron", "level": n, "energy": e} for n, e in enumerate(%r)]
data = fveft.load_levels(rows, units="MeV", energy="threshold_shift", mass=1636.02, box=4.6496)
system, lecs = fveft.System(1636.02, 4.6496, 0.3, "dineutron", "001"), fveft.Lecs(c0=-146, c2=-0.6)
settings = {"relativistic": "covariant", "solver": "plane-wave"}
for task in (lambda: fveft.spectrum(system, lecs, 4, **settings),
             lambda: fveft.fit(data, 0.3, "nlo", **settings)):
    times = []
    for _ in range(3):
        start = time.process_time()
        task()
        times.append(time.process_time() - start)
    print(min(times))
""" % ["-3.3(7)", "30.7(1.2)", "72.6(1.4)"]


def made_up_levels() -> LatticeData:
    truth, rows = fveft.Lecs(c0_aa=-500, c0_ab=162, c0_bb=-435), []
    random = np.random.default_rng(0)
    for frame, count in COUNTS.items():
        system = fveft.System.of_hadrons(MASSES, BOX, 0.3, CHANNEL, frame=frame)
        energies = fveft.spectrum(system, truth, count, relativistic="covariant").energies
        rows += [
            {"frame": frame, "irrep": system.irrep, "level": n, "energy": e, "error": 3.0}
            for n, e in enumerate((energies + random.normal(0, 3.0, count)).tolist())
        ]
    masses = {name: f"{mass}(2.0)" for name, mass in MASSES.items()}
    return fveft.load_levels(
        rows,
        units="MeV",
        energy="threshold_shift",
        masses=masses,
        box=BOX,
        defaults={"channel": CHANNEL},
    )


def main() -> None:
    data, table = Study.load(Path(sys.argv[1])).data if sys.argv[1:] else made_up_levels(), []
    for r0 in (0.2, 0.3):
        start = time.process_time()
        (fit,) = fveft.fit(data, r0, "lo", relativistic="covariant").values()
        table.append([r0, time.process_time() - start, fit.chi2, fit.dof])
    print(tabulate(table, ["πΣ–K̄N, r0 (fm)", "time (s)", "χ²", "dof"], "github", ".3g"), end="\n\n")
    with released_source() as released:
        before, after = (
            map(
                float,
                run_python(source, NUCLEONS, env={"OPENBLAS_NUM_THREADS": "1"}).stdout.split(),
            )
            for source in (released, TODAY)
        )
    rows = [[n, a, b, b / a] for n, a, b in zip(("spectrum", "fit"), before, after, strict=True)]
    print(tabulate(rows, ["two nucleons", "released (s)", "today (s)", "ratio"], "github", ".3g"))


if __name__ == "__main__":
    main()

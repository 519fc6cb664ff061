"""CPU time of one covariant fit with c0 and c2 linear in a², against the number of ensembles.

Each made-up ensemble has the ground states of five frames, as those of the H dibaryon have (Green,
Hanlon, Junnarkar and Wittig, arXiv:2103.01054). The time includes every solver's set-up, and
leaves out imports and the making of the levels.
"""

import argparse
import time

import numpy as np
from timing import print_table

import fveft
from fveft.inputs.lattice import LatticeData

R0, ERROR = 0.4, 1.5
FRAMES = (0, 0, 0), (0, 0, 1), (0, 1, 1), (1, 1, 1), (0, 0, 2)
TRUTH = {"c0": -450.0, "c2": -4.0, "c0_a2": -30_000.0, "c2_a2": -300.0}


def made_up(count: int) -> LatticeData:
    rng, ensembles, rows = np.random.default_rng(0), [], []
    for index, spacing in enumerate(np.linspace(0.05, 0.1, count).tolist()):
        box, mass = rng.uniform(2.1, 3.1), rng.uniform(1160, 1190)
        ensembles.append({"name": f"E{index}", "spacing": spacing, "box": box, "mass": mass})
        lecs = fveft.Lecs(
            *(TRUTH[name] + TRUTH[f"{name}_a2"] * spacing**2 for name in ("c0", "c2"))
        )
        for frame in FRAMES:
            system = fveft.System(mass, box, R0, "isovector", frame)
            found = fveft.spectrum(
                system, lecs, 1, relativistic="covariant", solver="plane-wave", tolerance=0.01
            )
            energy = rng.normal(found.energies[0], ERROR)
            rows.append({"ensemble": f"E{index}", "frame": frame, "energy": energy, "error": ERROR})
    return fveft.load_levels(
        rows,
        ensembles=ensembles,
        units="MeV",
        energy="threshold_shift",
        defaults={"channel": "isovector"},
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("counts", type=int, nargs="*", default=[7, 70], help="of ensembles")
    table, baseline, fit_all = [], 0.0, fveft.fit
    for count in parser.parse_args().counts:
        data = made_up(count)
        start = time.process_time()
        fit = fit_all(data, R0, "nlo", vary={"c0": "a2", "c2": "a2"})["isovector"]
        seconds = time.process_time() - start
        baseline = baseline or seconds / count
        pull = max(abs(getattr(fit.lecs, name) - x) / fit.errors[name] for name, x in TRUTH.items())
        figures = f"{seconds:.2f}", f"{seconds / count / baseline:.2f}", f"{fit.chi2:.1f}/{fit.dof}"
        table.append([count, len(data.levels), *figures, f"{pull:.1f}"])
    heads = "time (s)", "per ensemble, against the first", "χ²/dof", "largest pull of an LEC"
    print_table(["ensembles", "levels", *heads], table)


if __name__ == "__main__":
    main()

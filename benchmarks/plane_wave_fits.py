"""CPU time of whole fits of two nucleons, under the released code and today's.

The five ground states of the ensemble N202 (Green, Hanlon, Junnarkar and Wittig, arXiv:2103.01054)
are not shipped: give the path of their table, mainz_h_dibaryon_levels.csv, to include them.
"""

import itertools
import json
import sys
from typing import Any

from release import TODAY, released_source, run_python
from tabulate import tabulate

import fveft

FIT = """
import json, time, fveft, fveft.fits.fit, fveft.spectra.plane_wave
fveft.fit  # loads its modules
rows, mass, box, r0, mode, solver = json.loads({!r})
data = fveft.load_levels(rows, units="MeV", energy="threshold_shift", mass=mass, box=box)
if solver == "gaussian":  # compiles or loads its kernels
    fveft.fit(data, r0, "lo", relativistic=mode)
start = time.process_time()
fit = fveft.fit(data, r0, "nlo", relativistic=mode, solver=solver)["dineutron"]
print(time.process_time() - start, fit.chi2)
"""
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1"}
PAPER = [{"level": n, "energy": e} for n, e in enumerate(["-3.3(7)", "30.7(1.2)", "72.6(1.4)"])]
LARGE_BOX = [{"level": n, "energy": e, "error": 0.1} for n, e in enumerate([-3.495, 0.56, 5.488])]


def n202(path: str) -> list[dict[str, Any]]:
    """In a form that the release reads too."""
    data = fveft.load_levels(
        path,
        units="GeV",
        energy="p2",
        mass=1.17,
        box=48 * 0.0642,
        defaults={"channel": "dineutron"},
        cuts={"labels": "N202", "max_level": 0},
    )
    return [
        {"frame": ",".join(map(str, row.frame)), "level": 0, "energy": row.energy, "error": error}
        for row, error in zip(data.levels, data.errors.tolist(), strict=True)
    ]


def main() -> None:
    cases: dict[str, tuple[Any, ...]] = {
        "the paper's levels, Gaussians": (PAPER, 1636.02, 4.6496, 0.3, "gaussian"),
        "the paper's levels": (PAPER, 1636.02, 4.6496, 0.3, "plane-wave"),
        "three levels, L = 20 fm": (LARGE_BOX, 939, 20, 1.0, "plane-wave"),
    }
    for path, r0 in itertools.product(sys.argv[1:], (0.2, 0.4)):
        cases[f"N202, r0 = {r0} fm"] = n202(path), 1170, 48 * 0.0642, r0, "plane-wave"
    table = []
    with released_source() as released:
        for name, (rows, *setting, solver) in cases.items():
            rows = [row | {"channel": "dineutron"} for row in rows]
            for mode in "first-order", "covariant":
                code = FIT.format(json.dumps([rows, *setting, mode, solver]))
                (before, old_chi2), (after, chi2) = (
                    map(float, run_python(source, code, env=ONE_THREAD).stdout.split())
                    for source in (released, TODAY)
                )
                table.append([name, mode, before, after, after / before, old_chi2, chi2])
    heads = ["fit", "mode", "released (s)", "today (s)", "ratio", "χ², released", "χ², today"]
    print(tabulate(table, heads, "github", ".3g"))


if __name__ == "__main__":
    main()

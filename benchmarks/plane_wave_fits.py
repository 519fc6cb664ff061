"""CPU time of whole plane-wave fits, under the released code and today's.

The five ground states of the ensemble N202 (Green, Hanlon, Junnarkar and Wittig, arXiv:2103.01054)
are not shipped: give the path of their table, mainz_h_dibaryon_levels.csv, to include them.
"""

import json
import sys
from typing import Any

from release import TODAY, released_source, run_python
from tabulate import tabulate

import fveft

FIT = """
import json, time, fveft, fveft.fits.fit, fveft.spectra.plane_wave
fveft.fit  # loads its modules
rows, mass, box, r0, mode = json.loads({!r})
data = fveft.load_levels(rows, units="MeV", energy="threshold_shift", mass=mass, box=box)
start = time.process_time()
fit = fveft.fit(data, r0, "nlo", relativistic=mode, solver="plane-wave")["dineutron"]
print(time.process_time() - start, fit.chi2)
"""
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
    cases: dict[str, tuple[Any, ...]] = {"three levels, L = 20 fm": (LARGE_BOX, 939, 20, 1.0)}
    for path in sys.argv[1:]:
        cases |= {f"N202, r0 = {r} fm": (n202(path), 1170, 48 * 0.0642, r) for r in (0.2, 0.3, 0.4)}
    table = []
    with released_source() as released:
        for name, (rows, *setting) in cases.items():
            rows, baseline = [row | {"channel": "dineutron"} for row in rows], 0.0
            for source, mode in (
                (released, "first-order"),
                (TODAY, "first-order"),
                (TODAY, "covariant"),
            ):
                code = FIT.format(json.dumps([rows, *setting, mode]))
                run = run_python(source, code, env={"OPENBLAS_NUM_THREADS": "1"})
                seconds, chi2 = map(float, run.stdout.split())
                baseline = baseline or seconds
                which = "today" if source == TODAY else "released"
                table.append([name, which, mode, seconds, baseline / seconds, chi2])
    print(tabulate(table, ["fit", "code", "mode", "time (s)", "speed-up", "χ²"], "github", ".3g"))


if __name__ == "__main__":
    main()

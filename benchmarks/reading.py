"""`fveft.load_levels` on 36 MB of samples in text, beside `numpy.loadtxt` on the same file.

Each reads in a process of its own. --release adds the released code, which takes minutes.
"""

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from release import TODAY, released_source, run_python
from tabulate import tabulate

SIZE = 36_000_000  # bytes
MEASURE = """
import json, time, numpy, fveft
load_levels = fveft.load_levels
start = time.process_time()
{call}
seconds = time.process_time() - start
peak = open("/proc/self/status").read().split("VmHWM:")[1].split()[0]
print(json.dumps([seconds, peak]))
"""
LOAD = (
    "load_levels('levels.csv', units='MeV', energy='threshold_shift', mass=1612, "
    "samples='samples.txt', resampling='bootstrap')"
)
# The levels in each file, the bytes of a number, pandas' options, and those of loadtxt.
LAYOUTS: dict[str, tuple[int, float, dict[str, Any], str]] = {
    "spaces, 19 digits": (
        100,
        26,
        {"sep": " ", "float_format": "%.18e", "header": False, "index": False},
        "",
    ),
    "CSV with names and row numbers": (
        10,
        10.7,
        {"float_format": "%.6f"},
        "delimiter=',', skiprows=1",
    ),
    "one level": (1, 10, {"float_format": "%.6f", "header": False, "index": False}, ""),
    "a row for each level": (
        100,
        10,
        {"float_format": "%.6f", "header": False, "index": False},
        "delimiter=','",
    ),
}


def write_files(folder: Path, layout: str) -> None:
    count, width, options, _ = LAYOUTS[layout]
    labels = [f"box{n}" for n in range(count)]
    levels = {"label": labels, "channel": "deuteron", "box": np.linspace(4, 8, count), "energy": -5}
    pd.DataFrame(levels).to_csv(folder / "levels.csv", index=False)
    values = np.random.default_rng(0).normal(-5, 0.5, (int(SIZE / width / count), count))
    samples = pd.DataFrame(values, columns=labels)
    (samples.T if "each level" in layout else samples).to_csv(folder / "samples.txt", **options)


def measure(source: Path, folder: Path, call: str, repeats: int = 3) -> tuple[float, float]:
    """The least CPU seconds of the call, and its process's peak memory in MB."""
    code = MEASURE.format(call=call)
    runs = [json.loads(run_python(source, code, folder).stdout) for _ in range(repeats)]
    return min(seconds for seconds, _ in runs), int(runs[0][1]) / 1000


def main() -> None:
    rows = []
    for layout, (*_, options) in LAYOUTS.items():
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            write_files(folder, layout)
            plain = measure(TODAY, folder, f"numpy.loadtxt('samples.txt', {options})")
            ours = measure(TODAY, folder, LOAD)
            row = {
                "layout": layout,
                "MB": (folder / "samples.txt").stat().st_size / 1e6,
                "loadtxt s": plain[0],
                "fveft s": ours[0],
                "ratio": ours[0] / plain[0],
                "loadtxt MB": plain[1],
                "fveft MB": ours[1],
            }
            if "--release" in sys.argv:
                with released_source() as released:
                    row["release s"], row["release MB"] = measure(released, folder, LOAD, 1)
            rows.append(row)
    print(tabulate(rows, headers="keys", floatfmt=".3g"))


if __name__ == "__main__":
    main()

"""What the releases wrote, and how today's results are held against it.

fixtures/ is of release 0.1 (commit 2e28f9d), and fixtures/0.2/ of commit 6d60cef.
"""

import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np
import pandas as pd

FIXTURES = Path(__file__).parent / "fixtures"
MANUAL = json.loads((FIXTURES / "manual.json").read_text())

LEVEL_TOLERANCE = 1e-3  # MeV: two solutions, each within the solver's 0.0005
FIT_KEYS = ["channel", "r0", "order"]
LEVEL_KEYS = [*FIT_KEYS, "frame", "irrep", "spatial_irrep", "level"]


def unpack(name, scratch, release=""):
    """A campaign of release 0.1 or of a later one: finished, less its report and checkpoints."""
    with tarfile.open(FIXTURES / release / "campaigns.tar.xz") as archive:
        members = [member for member in archive if Path(member.name).parts[0] == name]
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # from Python 3.11.4
        archive.extractall(scratch, members)
    return scratch / name


def example(language, page):
    return "\n".join(MANUAL[language][page]) + "\n"


def python(folder, *arguments):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env=os.environ | {"PATH": path},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=1800,
    )
    assert done.returncode == 0, done.stdout
    return done.stdout


def snakemake(folder, *arguments):
    return python(folder, "-m", "snakemake", "--cores", "1", *arguments)


def columns(results):
    return {table.name: set(pd.read_csv(table)) for table in results.glob("*.csv")}


def states(results, *folders):
    files = (file for folder in folders for file in (results / folder).rglob("*"))
    return {file: (file.stat().st_mtime_ns, file.read_bytes()) for file in files if file.is_file()}


def go_on(folder, *arguments):
    """Runs to the report, which must write every table and column anew."""
    results = folder / "results"
    released = columns(results)
    for name in released:
        (results / name).unlink()
    snakemake(folder, *arguments)
    found = columns(results)
    assert {name: lost for name in released if (lost := released[name] - found[name])} == {}
    assert "Low-energy constants" in (results / "report/index.html").read_text()
    assert r"\begin{tabular}" in (results / "report/lecs.tex").read_text()


def assert_default_results(results):
    """The folder holds the fits and levels of the release's default campaign, and its files."""
    fits, levels = (pd.read_csv(FIXTURES / f"default_{name}.csv") for name in ("fits", "levels"))
    assert_same_fits(pd.read_csv(results / "fits.csv"), fits)
    assert_same_levels(pd.read_csv(results / "levels.csv"), levels)
    figures = [f"spectrum-{fit.channel}-{fit.order}-r0_{fit.r0}" for fit in fits.itertuples()]
    for figure in (*figures, "ellipses"):
        assert (results / f"report/figures/{figure}.pdf").is_file(), figure


def assert_same_fits(found, released):
    found, released = _aligned(found, released, FIT_KEYS)
    for name in ("c0", "c2", "csd"):
        error = released[f"{name}_err"]
        _assert_close(found[name] / error, released[name] / error, f"{name} / error", atol=0.01)
        _assert_close(found[f"{name}_err"], error, f"{name}_err", rtol=0.01)
    for name in ("chi2", "p_value", "c0_c2_correlation"):
        _assert_close(found[name], released[name], name, atol=2e-3)
    for name in ("dof", "modes_cut", "relativistic", "treated_as_uncorrelated"):
        assert list(found[name]) == list(released[name]), name


def assert_same_levels(found, released):
    found, released = _aligned(found, released, LEVEL_KEYS)
    for name in ("theory", "plane_wave", "relativistic_shift", "basis_error"):
        _assert_close(found[name], released[name], name, atol=LEVEL_TOLERANCE)
    _assert_close(found.theory_err, released.theory_err, "theory_err", rtol=0.01)
    _assert_close(found.pull, released.pull, "pull", atol=2e-3)
    for name in ("box", "lattice", "lattice_err"):
        _assert_close(found[name], released[name], name, atol=1e-9)
    for name in ("above", "fitted"):
        assert list(found[name]) == list(released[name]), name


def _aligned(found, released, keys):
    assert not set(released) - set(found), f"lost columns: {set(released) - set(found)}"
    found, released = (table.set_index(keys).sort_index() for table in (found, released))
    assert len(released) and list(found.index) == list(released.index), "the rows differ"
    return found, released


def _assert_close(found, released, name, rtol=0.0, atol=0.0):
    np.testing.assert_allclose(found, released, rtol=rtol, atol=atol, err_msg=name)

"""The release's config keys, and the names and forms of the columns in a table of levels."""

import h5py
import numpy as np
import pytest
from release.pinned import example

import fveft
from fveft.cli.main import main

MASS, BOX = 1636.02, 4.6496
PHYSICAL = {"units": "MeV", "energy": "threshold_shift", "mass": MASS}

WITH_LATTICE = """
title: Every key
output: elsewhere
lattice:
  levels:
    - {level: 0, energy: -3.4(7)}
    - {level: 1, energy: 29.5(1.3)}
    - {level: 2, energy: 70(2)}
  units: MeV
  energy: threshold_shift
  mass: 1636.0(8)
  box: 4.6496
  pion_mass: 806
  correlation: 0.5
  defaults: {channel: deuteron, frame: "0,0,0", irrep: T1g, spatial_irrep: A1g, level: 0}
r0: [0.3, 0.4]
relativistic: full
seed: 2
basis:
  gaussians: 6
  grid: [{c0: -130, c2: -1, csd: 0.1, r0: 0.3}]
  sets: 3
  seeds: 2
  max_steps: 100
fit:
  orders: [lo, nlo, nlo+sd]
  lo_levels: all
  svd_cut: 0.001
  fixed: {deuteron: {c2: -1}}
  priors: {deuteron: {csd: 0(1)}}
  refits: 0
nuclei: {predict: [triton], d0: 60, order: nlo}
execution: {jobs_per_r0: 2, ranks: 2, mpi_launcher: srun, memory_mb: 500, minutes: 5, retries: 2}
"""
WITH_OBSERVABLES = """
observables:
  mass: 938.9187
  deuteron: {binding: 2.224575(9), scattering_length: 5.42(1), effective_range: 1.75(1)}
  dineutron: {scattering_length: -23.740(20), effective_range: 2.77}
  triton: {binding: 8.4818}
  helium3: {binding: 7.718(500)}
  helium4: {binding: 28.3(5)}
r0: [1.0]
relativistic: none
basis: {grid: auto}
fit: {lo_levels: ground}
nuclei:
  predict: [triton, helium3, helium4]
  boxes: [5, inf]
  order: lo
  tolerance: 0.01
  max_sets: 4
  experiment: {deuteron: 2.2246, helium4: 28.296}
"""
WITH_FILES = {
    "data": {
        "my_levels.csv": "channel,psq,irrep,level,free_psq1,free_psq2,a_dE_lab,a_dE_lab_err\n"
        "deuteron,0,T1g,0,0,0,-0.0017,0.0002\ndeuteron,1,A2,0,0,1,-0.0021,0.0002\n"
    },
    "tutorial": {
        "data/my_levels.csv": "Psq,irrep,level,n1sq,n2sq,a_shift\n"
        "0,T1g,0,0,0,-0.0017925\n0,T1g,1,1,1,-0.0068185\n",
        "data/my_covariance.csv": "4e-10,2e-10\n2e-10,4e-10\n",
    },
}


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()


@pytest.fixture
def load(tmp_path):
    def levels(table, **keys):
        (tmp_path / "levels.csv").write_text(table.replace(" | ", "\n") + "\n")
        return fveft.load_levels("levels.csv", **(PHYSICAL | keys))

    return levels


@pytest.mark.parametrize(
    ("config", "files", "shown"),
    [
        (WITH_LATTICE, {}, "29.5"),
        (WITH_OBSERVABLES, {}, "2.224575"),
        (example("yaml", "data") + "r0: [0.4]", WITH_FILES["data"], "-3.9006"),
        (example("yaml", "tutorial") + "r0: [0.4]", WITH_FILES["tutorial"], "-3.537"),
    ],
    ids=["lattice", "observables", "data page", "tutorial"],
)
def test_a_config_is_understood(tmp_path, capsys, config, files, shown):
    for name, text in {"config.yaml": config, **files}.items():
        (tmp_path / name).write_text(text)
    assert main(["check", "config.yaml"]) == 0, capsys.readouterr().err
    assert shown in capsys.readouterr().out


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        *((name, '"0,0,1"') for name in ("frame", "momentum", "mom", "boost", "ptot")),
        *(("frame", cell) for cell in ("(0 0 1)", "001")),
        *((names, "0,0,1") for names in ("dx,dy,dz", "px,py,pz", "nx,ny,nz")),
        *((name, "1") for name in ("psq", "P²", "dsq", "d2")),
    ],
)
def test_columns_of_the_frame(load, names, cells):
    data = load(f"channel,{names},level,E | dineutron,{cells},0,14(1)", box=BOX)
    assert data.levels[0].frame == (0, 0, 1)


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        *((name, "4.8") for name in ("box", "L_fm")),
        *((names, "48,0.1") for names in ("sites,spacing", "L/a,a_fm", "L_over_a,a_fm")),
    ],
)
def test_columns_of_the_box(load, names, cells):
    data = load(f"channel,{names},level,energy | dineutron,{cells},0,-3(1)")
    assert data.levels[0].box == pytest.approx(4.8)


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        *((f"energy,{name}", "-3,0.5") for name in ("error", "err", "sigma", "uncertainty")),
        *(("E", cell) for cell in ("-3.0(5)", "-3.0(3)(4)", "-30(5)e-01", "-3 ± 0.5")),
        *((f"energy,{name}", "-3.0(5),MeV") for name in ("units", "unit")),
    ],
)
def test_columns_of_the_energy(load, names, cells):
    data = load(f"channel,level,{names} | dineutron,0,{cells}", box=BOX)
    assert (*data.energies, *data.errors) == pytest.approx((-3, 0.5))


@pytest.mark.parametrize(
    ("cell", "keys"),
    [
        ("3269.04(50)", {"energy": "lab"}),
        ("3269.04(50)", {"energy": "cm"}),
        ("3.0(5)", {"energy": "binding"}),
        ("-0.0030(5)", {"units": "GeV", "mass": MASS / 1000}),
    ],
)
def test_forms_and_units_of_the_energy(load, cell, keys):
    data = load(f"channel,level,energy | dineutron,0,{cell}", box=BOX, **keys)
    assert (*data.energies, *data.errors) == pytest.approx((-3, 0.5))


@pytest.mark.parametrize("cell", ['"0,1"', "N(0)N(1)"])
def test_the_free_level(load, cell):
    table = f"channel,psq,level,free_level,energy | dineutron,1,0,{cell},-4(1)"
    assert load(table, box=BOX, energy="free_shift").levels[0].free_level == (0, 1)


@pytest.mark.parametrize(("size", "cell"), [("box", 4.8), ("sites", 48)])
def test_every_column_can_be_renamed(load, size, cell):
    cells = {"channel": "deuteron", "frame": "001", "psq": 1, "irrep": "E", "spatial_irrep": "A1"}
    cells |= {"level": 0, "energy": -4, "error": 1, "free_level": "N(0)N(1)", size: cell}
    cells |= {"spacing": 0.1, "units": "MeV", "label": "mine", "ignore": "x"}
    columns = {role: f"column{index}" for index, role in enumerate(cells)}
    table = f"{','.join(columns.values())} | {','.join(map(str, cells.values()))}"
    (level,) = load(table, energy="free_shift", columns=columns).levels
    assert (level.irrep, level.spatial_irrep, level.label) == ("E", "A1", "mine")
    assert (level.energy, level.box) == pytest.approx((-4, 4.8))


@pytest.mark.parametrize(
    "cut",
    [
        {"channels": ["dineutron"]},
        {"max_psq": 0},
        {"max_level": 0},
        {"min_box": 4.5},
        {"max_energy_mev": 10},
        {"exclude_labels": ["b"]},
        {"exclude_rows": [2]},
    ],
    ids=str,
)
def test_cuts(load, cut):
    rows = "dineutron,0,A1g,0,5,-3(1),a | deuteron,1,E,1,4,90(1),b"
    data = load(f"channel,psq,irrep,level,box,energy,label | {rows}", cuts=cut)
    assert list(data.energies) == [-3]


@pytest.mark.parametrize(
    "keys",
    [
        {"covariance": "covariance.csv"},
        {"correlation": "correlation.csv"},
        {"correlation": 0.5},
        {"samples": "samples.npy", "resampling": "bootstrap"},
        {"samples": {"file": "jackknife.csv", "first_row": "sample"}, "resampling": "jackknife"},
        {"samples": {"file": "jackknife.csv", "rescale": True}, "resampling": "jackknife"},
        {
            "samples": {"file": "s.h5", "group": "g", "select": ["b", "a"], "first_row": "central"},
            "resampling": "bootstrap",
        },
    ],
    ids=str,
)
def test_sources_of_the_covariance(load, keys):
    centre, covariance = np.array([-3, 30]), np.array([[1, 1], [1, 4]])
    noise = np.random.default_rng(0).multivariate_normal([0, 0], covariance, 4000)
    np.savetxt("covariance.csv", covariance)
    np.savetxt("correlation.csv", [[1, 0.5], [0.5, 1]])
    np.save("samples.npy", centre + noise)
    np.savetxt("jackknife.csv", centre + noise / len(noise) ** 0.5)
    with h5py.File("s.h5", "w") as file:
        file["g/b"], file["g/a"] = np.vstack([centre, centre + noise]).T
    data = load("channel,level,energy | dineutron,0,-3(1) | dineutron,1,30(2)", box=BOX, **keys)
    np.testing.assert_allclose(data.covariance, covariance, rtol=0.1)

"""Folders that the release laid out and ran go on, by their own copied rules."""

import json
import shutil

import h5py
import numpy as np
import pandas as pd
import pytest
from release.pinned import (
    FIXTURES,
    assert_default_results,
    assert_same_fits,
    assert_same_levels,
    columns,
    example,
    go_on,
    python,
    snakemake,
    states,
    unpack,
)

from fveft.campaign.hdf5 import read_bases
from fveft.campaign.plan import Job, Plan
from fveft.spectra.matrix_solver import MatrixSolver
from fveft.spectra.plane_wave import PlaneWaveSolver
from fveft.theory.lecs import Lecs

PLANS = json.loads((FIXTURES / "fingerprints.json").read_text())


def at_rest(results, name):
    """The dineutron has no level in a moving frame."""
    return pd.read_csv(results / f"{name}.csv").query("channel == 'dineutron'")


@pytest.mark.parametrize(
    "arguments",
    [(), pytest.param(("--forcerun", "matrices"), marks=pytest.mark.slow)],
    ids=["as it is", "from its sets"],
)
def test_a_campaign_reaches_its_report_and_optimises_nothing(tmp_path, arguments):
    folder = unpack("pairs", tmp_path)
    results = folder / "results"
    stored = states(results, "sets", "grids")
    fits, levels = at_rest(results, "fits"), at_rest(results, "levels")
    moving = pd.read_csv(results / "levels.csv").query("frame == '0,0,1'")
    assert len(stored) == 5

    go_on(folder, *arguments)
    assert states(results, "sets", "grids") == stored
    assert not states(results, "checkpoints")
    assert_same_fits(at_rest(results, "fits"), fits)
    assert_same_levels(at_rest(results, "levels"), levels)
    # The kinematics of moving frames may be refined, but the two solvers must still agree.
    now = pd.read_csv(results / "levels.csv").query("frame == '0,0,1'")
    np.testing.assert_allclose(now.theory, moving.theory, atol=0.2)
    np.testing.assert_allclose(now.theory, now.plane_wave, atol=2e-3)


def test_snakemake_would_notice_another_fingerprint(tmp_path):
    """Otherwise the stored metadata would be dead, and the test above would prove little."""
    folder = unpack("pairs", tmp_path)
    planned = snakemake(folder, "--dry-run", "--config", "seed=1")
    assert "Params have changed" in planned
    assert all(f"rule {step}:" in planned for step in ("grid", "sets"))


@pytest.mark.parametrize("released", PLANS, ids=lambda plan: json.dumps(plan["overrides"]))
def test_grids_and_sets_keep_their_fingerprints(tmp_path, released):
    plan = Plan.load(unpack("pairs", tmp_path) / released["config"], released["overrides"])
    jobs = released["jobs"]
    assert {name: plan.fingerprint(Job(*name.split())) for name in jobs} == jobs


def test_finished_checkpoints_are_picked_up(tmp_path):
    folder = unpack("pairs", tmp_path)
    results = folder / "results"
    (folder / "checkpoints-set-aside").rename(results / "checkpoints")
    (results / "sets").rename(folder / "released-sets")
    batches = [file.relative_to(folder / "released-sets") for file in folder.glob("rel*/*/*.h5")]
    stored = states(results, "checkpoints", "grids")
    assert len(batches) == 4

    snakemake(folder, *(f"results/sets/{batch}" for batch in batches))
    assert states(results, "checkpoints", "grids") == stored
    for batch in batches:
        with (
            h5py.File(folder / "released-sets" / batch) as released,
            h5py.File(results / "sets" / batch) as found,
        ):
            assert set(found) == set(released)
            assert set(found.attrs) >= set(released.attrs)
            for name, group in released.items():
                assert set(found[name].attrs) >= set(group.attrs)
                for array in ("precision", "centre", "energies", "curve"):
                    np.testing.assert_array_equal(found[name][array], group[array])


def test_stored_matrices_give_levels_by_the_documented_example(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(unpack("pairs", tmp_path))
    shutil.copy("results/matrices/r0_0.4.h5", "results/matrices/r0_0.2.h5")
    exec(example("python", "files"), {})
    lines = [line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines()]
    found = sorted((channel, json.loads(energies)) for channel, energies in lines)
    assert [channel for channel, _ in found] == ["deuteron", "deuteron", "dineutron"]
    deuteron, moving, dineutron = (energies for _, energies in found)
    assert deuteron == pytest.approx([-1.808616, 36.503264, 43.097041], abs=1e-5)
    assert dineutron == pytest.approx([-1.808397, 36.503413, 78.723607], abs=1e-5)
    assert moving == pytest.approx([18.31, 58.77, 64.4], abs=0.2)


def test_stored_matrices_gain_the_boost_term_and_the_covariant_mode(tmp_path):
    bases = read_bases(unpack("pairs", tmp_path) / "results/matrices/r0_0.4.h5")
    ((system, basis),) = ((s, basis) for s, basis in bases.items() if any(s.frame))
    for mode in ("first-order", "covariant"):
        stored, exact = (
            solver.levels(Lecs(-170, -0.3), 1, mode)[0].relativistic_shift
            for solver in (MatrixSolver(system, basis.matrices), PlaneWaveSolver(system))
        )
        assert stored == pytest.approx(exact, abs=2e-3)


def test_the_copied_rules_plan_the_paper_for_a_cluster(tmp_path):
    folder = unpack("pairs", tmp_path)
    assert "results/paper/index.html" in snakemake(folder, "paper", "-n", "--cluster", "slurm")
    assert "sets,example,page" in python(folder, "-m", "fveft.paper.run", "--help")


@pytest.mark.slow
def test_a_campaign_on_nuclei_reaches_its_report(tmp_path):
    folder = unpack("nuclei", tmp_path)
    (folder / "checkpoints-set-aside").rename(folder / "results/checkpoints")
    assert {"three_body.csv", "nuclei.csv"} <= set(columns(folder / "results"))
    fits = pd.read_csv(folder / "results/fits.csv")
    go_on(folder)
    assert pd.read_csv(folder / "results/fits.csv").c0[0] == pytest.approx(fits.c0[0], rel=1e-5)
    energies = pd.read_csv(folder / "results/nuclei.csv").set_index("channel").energy
    assert (energies.deuteron, energies.triton) == pytest.approx((-2.2246, -8.4818), abs=0.1)


@pytest.mark.parametrize(
    ("table", "column", "change"),
    [("fits", "c0", 0.2), ("fits", "c2_err", 0.02), ("levels", "theory", 0.002)],
)
def test_the_comparison_with_the_default_campaign_is_strict(tmp_path, table, column, change):
    for name in ("fits", "levels"):
        shutil.copy(FIXTURES / f"default_{name}.csv", tmp_path / f"{name}.csv")
    changed = pd.read_csv(tmp_path / f"{table}.csv")
    changed.loc[1, column] += change
    changed.to_csv(tmp_path / f"{table}.csv", index=False)
    with pytest.raises(AssertionError, match=column):
        assert_default_results(tmp_path)

"""All that release 0.2 (commit 6d60cef) accepted, documented and wrote."""

import json
import re
import shutil

import pandas as pd
import pytest
from release import surface
from release.pinned import FIXTURES, go_on, states, unpack

from fveft.campaign.hdf5 import read_bases
from fveft.campaign.plan import Job, Plan
from fveft.spectra.matrix_solver import MatrixSolver
from fveft.spectra.plane_wave import PlaneWaveSolver
from fveft.theory.lecs import Lecs

RELEASED = json.loads((FIXTURES / "0.2/manual.json").read_text())
# These describe a basis, and not the physics.
OF_THE_BASIS = re.compile("gaussians|remaining_change.*|notes|warnings")


def slow_if_nuclear(names, text=str):
    return [
        pytest.param(name, marks=[pytest.mark.slow] * bool(re.search("triton|helium", text(name))))
        for name in names
    ]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(unpack("elements", tmp_path, "0.2"))
    surface.write_inputs()
    return tmp_path / "elements"


def assert_holds(found, released, path=""):
    """More keys may have come, and numbers may move within the solvers' tolerances."""
    if isinstance(released, dict):
        assert not released.keys() - found.keys(), path
        for key in released:
            if not OF_THE_BASIS.fullmatch(key):
                assert_holds(found[key], released[key], f"{path}.{key}")
    elif path.endswith(".lecs"):  # a new term acts too
        assert found[: len(released)] == released, path
    elif isinstance(released, list):
        assert len(found) == len(released), path
        for number, pair in enumerate(zip(found, released, strict=True)):
            assert_holds(*pair, f"{path}[{number}]")
    elif isinstance(released, float):
        assert found == pytest.approx(released, rel=3e-3, abs=2e-3), path
    else:
        assert found == released, path


def test_every_flag_and_choice_is_kept_and_none_is_newly_required():
    today = surface.flags()
    for flag, (_, *choices) in RELEASED["flags"].items():
        assert set(today[flag][1:]) >= set(choices) or not today[flag][1:], flag
    required = {flag for flag, (is_required, *_) in RELEASED["flags"].items() if is_required}
    assert {flag for flag, (is_required, *_) in today.items() if is_required} <= required


def test_every_config_key_and_word_is_kept():
    assert not set(RELEASED["config_keys"]) - set(surface.config_keys())


def test_arguments_keep_their_names_and_places():
    today = surface.arguments()
    for name, (positional, named) in RELEASED["arguments"].items():
        assert today[name][0][: len(positional)] == positional, name
        assert set(named) <= {*today[name][0], *today[name][1]}, name


@pytest.mark.parametrize("command", slow_if_nuclear(RELEASED["commands"]))
def test_a_documented_command_gives_its_keys_and_numbers(folder, command):
    assert_holds(surface.output_of_command(command), RELEASED["commands"][command])


@pytest.mark.parametrize(
    "name", slow_if_nuclear(RELEASED["programs"], lambda name: str(RELEASED["programs"][name]))
)
def test_a_documented_program_prints_its_numbers(folder, name):
    shutil.copy("results/matrices/r0_0.5.h5", "results/matrices/r0_0.2.h5")
    lines, numbers = RELEASED["programs"][name]
    assert_holds(surface.numbers_of_program("\n".join(lines)), numbers)


@pytest.mark.parametrize("config", RELEASED["fingerprints"])
def test_the_shipped_configs_keep_their_grids_and_sets(folder, config):
    plan, jobs = Plan.load(folder / config), RELEASED["fingerprints"][config]
    assert {name: plan.fingerprint(Job(*name.split())) for name in jobs} == jobs


def test_stored_matrices_gain_the_shape_term(folder):
    bases = read_bases(folder / "results/matrices/r0_0.5.h5")
    assert len(bases) == 3
    for system, basis in bases.items():
        stored, exact = (
            solver.levels(Lecs(c0=-400, c4=10), 1, "covariant")[0].energy
            for solver in (MatrixSolver(system, basis.matrices), PlaneWaveSolver(system))
        )
        assert stored == pytest.approx(exact, abs=0.05)


def test_stored_nuclei_give_their_energies(folder):
    results = folder / "results"
    lecs = Lecs(**pd.read_csv(results / "three_body.csv").loc[0, ["c0_s", "c0_t", "d0"]])
    found = {
        (system.channel, system.box): MatrixSolver(system, basis.matrices)
        for file in results.glob("nuclei/*/predicted_*.h5")
        for system, basis in read_bases(file).items()
    }
    assert {channel for channel, _ in found} >= {"dineutron", "triton"}
    for row in pd.read_csv(results / "nuclei.csv").query("channel == 'triton'").itertuples():
        (level,) = found[row.channel, row.box].levels(lecs, 1, "none")
        assert level.energy == pytest.approx(row.energy, abs=1e-6)


@pytest.mark.slow
def test_its_campaign_goes_on_to_the_same_nuclei_and_elements(folder):
    results = folder / "results"
    (folder / "checkpoints-set-aside").rename(results / "checkpoints")
    stored = states(results, "sets", "grids")
    released = {table.stem: pd.read_csv(table) for table in results.glob("*.csv")}
    go_on(folder)
    assert states(results, "sets", "grids") == stored
    for name, keys, column, tolerance in [
        ("fits", ["channel"], "c0", 0.01),
        ("three_body", ["r0"], "d0", 2),
        ("nuclei", ["channel", "box"], "energy", 0.2),
        ("elements", ["channel", "box"], "ratio", 0.002),
    ]:
        before, now = (
            table.set_index(keys)[column].sort_index()
            for table in (released[name], pd.read_csv(results / f"{name}.csv"))
        )
        assert list(now) == pytest.approx(list(before), abs=tolerance), name

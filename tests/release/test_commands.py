"""The release's commands, flags and JSON keys."""

import json
import re
import shlex

import numpy as np
import pytest
from release.pinned import MANUAL

from fveft.cli.arguments import parse
from fveft.cli.main import main

PAIR = "--mass 1636.02 --box 4.6496 --r0 0.4"
SPECTRUM_KEYS = {"levels", "irrep", "converged", "remaining_change_mev", "gaussians", "warnings"}
LEVEL_KEYS = {"energy_mev", "multiplicity", "relativistic_shift_mev", "spatial_content", "warnings"}
FIT_KEYS = {
    *("channel", "c0", "c0_err", "c2", "c2_err", "csd", "csd_err", "c0_c2_correlation"),
    *("chi2", "dof", "p_value", "condition_number", "modes_cut", "warnings"),
}
# With the manual's commands, these have every flag and choice that the release's --help lists.
OTHER_COMMANDS = [
    f"spectrum {PAIR} --channel helium3 --c2-s 1 --c2-t -1 --levels 1 --tolerance 0.1 --seed 1",
    f"spectrum {PAIR} --channel deuteron --relativistic full --solver gaussian --recipe default",
    f"spectrum {PAIR} --channel deuteron --relativistic first-order --optimiser descent",
    f"fit a.csv {PAIR} --order lo --lo-levels all --svd-cut 0.01 --relativistic none --seed 1",
    "fit a.csv --mass 1636 --r0 0.4 --order nlo+sd --lo-levels ground --solver gaussian",
    f"fit a.csv {PAIR} --order nlo --samples s.csv --resampling jackknife --first-row sample",
    "scattering --mass 1636.02 --r0 0.4 --c0 -260 --c2 -1 --csd 0.5",
    "check other.yaml",
]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def output(command):
        assert main(shlex.split(command)) == 0, capsys.readouterr().err
        text = capsys.readouterr().out
        return json.loads(text) if "--json" in command else text

    return output


def documented(start):
    commands = (command.removeprefix("fveft ") for command in MANUAL["commands"])
    filled = (c.replace("descent|adam", "adam").replace("steps N", "steps 3") for c in commands)
    return [re.sub(r"[][]", "", command) for command in filled if command.startswith(start)]


@pytest.mark.parametrize("command", [*documented(""), *OTHER_COMMANDS])
def test_it_parses(command):
    assert parse(shlex.split(command)).command == command.split()[0]


@pytest.mark.parametrize("command", ["--version", "--help", "spectrum --help", "fit --help"])
def test_help(command, capsys):
    with pytest.raises(SystemExit) as stop:
        main(command.split())
    assert stop.value.code == 0
    assert "fveft" in capsys.readouterr().out


def test_spectrum_at_rest(run):
    found = run(documented("spectrum")[0] + " --solver plane-wave --json")
    assert set(found) >= SPECTRUM_KEYS
    assert all(set(level) >= LEVEL_KEYS for level in found["levels"])
    energies = [level["energy_mev"] for level in found["levels"]]
    assert energies == pytest.approx([-3.0098, 30.1975, 72.2763], abs=1e-3)


def test_spectrum_in_a_moving_frame(run):
    found = run(documented("spectrum")[1])
    assert (found["irrep"], found["levels"][0]["multiplicity"]) == ("E", 2)
    assert found["levels"][0]["energy_mev"] == pytest.approx(15.43, abs=0.2)


def test_spectrum_in_infinite_volume(run):
    bound = "--mass 1636.02 --r0 0.4 --c0 -260 --relativistic none --tolerance 0.1 --json"
    (level,) = run(f"spectrum {bound} --box inf --channel dineutron")["levels"]
    assert set(level) >= LEVEL_KEYS | {"binding_mev", "radius_fm"}
    assert level["binding_mev"] == pytest.approx(4.34584, abs=0.01)


@pytest.mark.slow
def test_the_flags_for_nuclei_and_the_published_recipe(run):
    # Equal LECs in both channels keep the state symmetric, as the release had it.
    lecs = "--c0-s -330 --c0-t -330 --c2-s 0 --c2-t 0 --d0 150 --tolerance 1 --relativistic none"
    (level,) = run(f"spectrum --mass 1634 --box inf --r0 0.5 --channel triton {lecs} --json")[
        "levels"
    ]
    assert level["energy_mev"] == pytest.approx(-31.18, abs=0.3)
    found = run(documented("spectrum")[-1] + " --levels 1 --json")
    assert (found["gaussians"], found["converged"]) == (40, False)


def test_fit(run):
    run("init .")
    found = run(documented("fit")[0] + " --solver plane-wave --json")
    assert set(found) >= {"fits", "notes", "warnings"}
    fits = {fit["channel"]: fit for fit in found["fits"]}
    assert all(set(fit) >= FIT_KEYS and fit["csd"] is None for fit in fits.values())
    assert (fits["deuteron"]["c0"], fits["dineutron"]["c0"]) == pytest.approx(
        (-152.06, -158.11), abs=0.3
    )


@pytest.mark.parametrize(
    "errors",
    ["--covariance cov.csv", "--samples samples.csv --resampling bootstrap --first-row central"],
)
def test_fit_with_errors_from_a_file(run, tmp_path, errors):
    (tmp_path / "one.csv").write_text("channel,level,energy\ndineutron,0,-3.3\n")
    np.savetxt("cov.csv", [0.49])
    np.savetxt("samples.csv", [-3.3, *[-4.0, -2.6] * 100])
    (fit,) = run(f"fit one.csv {PAIR} --order lo --solver plane-wave {errors} --json")["fits"]
    assert (fit["c0"], fit["c0_err"]) == pytest.approx((-169.66, 18.4), abs=0.1)


def test_scattering(run):
    (command,) = documented("scattering")
    found = run(command + " --json")
    values = found["a_fm"], found["r_fm"], found["binding_mev"]
    assert values == pytest.approx((2.74328, 0.690006, 4.34584), rel=1e-5)
    first = found["phase_shifts"][0]
    assert (first["k_mev"], first["delta_deg"]) == pytest.approx((25, 160.561), abs=1e-3)
    assert run("scattering --mass 1636.02 --r0 0.4 --c0 -100 --json")["binding_mev"] is None


@pytest.mark.parametrize("option", ["", "--example synthetic-frames", "--example physical-point"])
def test_init_and_check(run, tmp_path, option):
    run(f"init . {option}")
    for profile in ("default", "slurm"):
        assert (tmp_path / f"workflow/profiles/{profile}/config.yaml").is_file()
    assert (tmp_path / "Snakefile").is_file()
    assert "jobs" in run("check")

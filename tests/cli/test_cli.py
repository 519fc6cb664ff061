import json
import os
import subprocess
import sys

import numpy as np
import pytest
from references import PAPER_BOX, PAPER_LEVELS, PAPER_MASS, ROOT

from fveft.cli.main import main
from fveft.fits.covariance import with_common_correlation

PAPER = f"--mass {PAPER_MASS} --box {PAPER_BOX} --r0 0.4"


@pytest.fixture
def run(capsys):
    def command(words, *more):
        status = main([*words.split(), *map(str, more)])
        return status, *capsys.readouterr()

    return command


@pytest.mark.parametrize("solver", ["gaussian", "plane-wave"])
def test_spectrum_as_json(run, solver):
    status, out, _ = run(
        f"spectrum {PAPER} --channel deuteron --frame -1,0,0 --irrep e --c0 -1.61e2 --c2 0.25 "
        f"--csd -0.6 --levels 2 --solver {solver} --json"
    )
    levels = json.loads(out)["levels"]
    assert status == 0
    assert [level["energy_mev"] for level in levels] == pytest.approx([15.454, 49.977], abs=2e-3)
    assert [level["multiplicity"] for level in levels] == [2, 2]


def test_a_nucleus_feels_each_channel_and_says_what_it_counts(run):
    status, out, _ = run(
        "spectrum --mass 1400 --box 3 --r0 0.45 --channel helium3 --c0-s -260 --c0-t -160 "
        "--d0 110 --relativistic none"
    )
    assert status == 0
    assert "-30.67" in out
    assert "total spin 1/2" in out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--channel dineutron --c2 3.5", "limit 2.999"),
        ("--channel deuteron --csd -9.5", "-1/3·csd = 3.167"),
        ("--channel dineutron --csd 0.1", "csd does not act on the dineutron"),
        ("--channel dineutron --frame 0,1,1 --irrep E", "it has A1, A2, B1, B2"),
        ("--channel dineutron --frame 0,1,2", "not supported"),
        ("--channel triton --frame 0,0,1", "at rest only"),
        ("--channel deuteron --cpi 100", "needs --pion-mass"),
        ("--channel deuteron --theory t.json", "--theory takes the place of --mass"),
        ("--channel deuteron --mass 1.6", "is it in GeV"),
        ("--channel proton", "unknown channel"),
        ("--channel deuteron --c0 nan", "finite"),
        ("--channel deuteron --levels 0", "number of levels"),
        ("--channel deuteron --steps 5", "--recipe published"),
    ],
)
def test_bad_input_names_its_cause(run, arguments, cause):
    status, out, err = run(f"spectrum {PAPER} {arguments}")
    assert (status, out) == (1, "")
    assert cause in err


def test_fit_with_a_covariance(run, tmp_path):
    errors = np.diag([0.7, 1.3, 1.4, 0.7, 1.2, 1.4])
    np.savetxt(tmp_path / "c.csv", with_common_correlation(errors**2, 0.9), delimiter=",")
    status, out, _ = run(
        f"fit {PAPER} --order nlo --json", PAPER_LEVELS, "--covariance", tmp_path / "c.csv"
    )
    fit = json.loads(out)["fits"][0]
    assert (status, fit["channel"], fit["dof"]) == (0, "deuteron", 1)
    assert (fit["c0"], fit["c0_err"]) == pytest.approx((-162.41, 12.59), abs=0.1)


def test_fit_as_a_table(run):
    status, out, _ = run(f"fit {PAPER} --order lo --solver plane-wave", PAPER_LEVELS)
    assert status == 0
    assert "−172(18)" in out
    assert "uncorrelated" in out


def test_samples_need_their_kind(run):
    status, _, err = run(f"fit {PAPER} --order lo --samples samples.csv", PAPER_LEVELS)
    assert status == 1
    assert "bootstrap|jackknife" in err


def test_scattering(run):
    bound, unbound = (
        json.loads(run(f"scattering --mass {PAPER_MASS} --r0 0.4 --json --c0 {c0}")[1])
        for c0 in (-260, 0)
    )
    assert (bound["a_fm"], bound["binding_mev"]) == pytest.approx((2.74328, 4.34584), rel=1e-4)
    assert (unbound["a_fm"], unbound["binding_mev"]) == (0, None)


def test_init_overwrites_nothing(run, tmp_path):
    (tmp_path / "config").mkdir()
    (tmp_path / "config/config.yaml").write_text("mine")
    status, _, err = run("init", tmp_path)
    assert status == 1
    assert "config.yaml exists already" in err
    assert [path.name for path in tmp_path.rglob("*")] == ["config", "config.yaml"]


@pytest.mark.parametrize("example", [p.stem for p in sorted(ROOT.glob("config/examples/*.yaml"))])
def test_every_example_checks_in_place_and_after_init(run, tmp_path, example):
    assert run("init --example", example, tmp_path)[0] == 0
    copied, kept = tmp_path / "config/config.yaml", ROOT / f"config/examples/{example}.yaml"
    assert [run("check", path)[0] for path in (copied, kept)] == [0, 0]


def test_check_shows_the_levels_and_the_jobs(run):
    status, out, _ = run("check", ROOT / "config/config.yaml")
    assert status == 0
    assert "29.50000" in out
    assert "31 jobs will run" in out


def test_help_loads_no_numerical_library():
    code = "import sys, fveft.cli.main; print({'numpy', 'jax', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_an_ascii_terminal_is_no_error():
    command = [sys.executable, "-c", "from fveft.cli.main import main; main(['spectrum', '-h'])"]
    output = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert b"MeV?fm?" in output

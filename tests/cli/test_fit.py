import json
import re

import numpy as np
import pytest
from lattice_files import BOX, ENERGIES, ERRORS, LEVELS, MASS, write
from references import ROOT

import fveft
from fveft.cli.arguments import parse
from fveft.cli.data_flags import in_flags
from fveft.cli.fit import _by_channel
from fveft.cli.main import main
from fveft.inputs.lattice_config import LatticeConfig

METHOD = "--r0 1 --order lo --solver plane-wave --json"
PLAIN = f"--mass {MASS} --box {BOX}"


@pytest.fixture
def fit(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(content, words):
        write(tmp_path / "levels.csv", content)
        status = main(["fit", "levels.csv", *METHOD.split(), *words.split()])
        out, err = capsys.readouterr()
        return json.loads(out)["fits"] if status == 0 else err

    return command


def test_other_units_forms_and_names_give_the_same_fit(fit):
    (expected,) = fit(LEVELS, f"{PLAIN} --cut channels=d")
    table = f"set,n,W\nA,0,{(2 * MASS - 3.4) / 1000:.5f}(70)\nB,0,3.3(1)\n"
    words = (
        f"--mass {MASS / 1000} --sites 32 --spacing {BOX / 32} --units GeV --energy cm "
        "--column energy=W --column level=n --cut where.set=A --default channel=mine "
        "--name mine=3S1"
    )
    (found,) = fit(table, words)
    assert found["channel"] == "mine"
    assert (found["c0"], found["c0_err"]) == pytest.approx((expected["c0"], expected["c0_err"]))


def test_a_file_for_each_level_and_a_fixed_lec(fit, tmp_path):
    for name, energy, error in zip("abc", ENERGIES, ERRORS, strict=True):
        np.savetxt(tmp_path / name, [energy, energy - error, energy, energy + error])
    words = "--samples a --samples b --samples c --resampling bootstrap --first-row central"
    constrained = "--order nlo --cut max_level=0 --fix c2=0 --cut channels=deuteron"
    (found,) = fit(LEVELS, f"{PLAIN} {words} {constrained}")
    assert found["c0_err"] == pytest.approx(fit(LEVELS, PLAIN)[0]["c0_err"])


@pytest.mark.parametrize(
    ("content", "words", "advice"),
    [
        ("level,energy\n0,-3(1)\n", PLAIN, "--default channel=…"),
        ("channel,W\nd,-3(1)\n", PLAIN, "--column energy=…"),
        ("channel,E (GeV)\nd,-3(1)\n", PLAIN, "--units GeV"),
        (LEVELS, f"--mass {MASS}", "--box in fm or --sites"),
        (LEVELS, f"{PLAIN} --first-row central", "describes --samples"),
    ],
)
def test_messages_advise_flags(fit, content, words, advice):
    message = fit(content, words)
    assert advice in message
    assert "`" not in message


def test_every_key_that_a_message_advises_has_a_flag():
    files = [
        *(ROOT / "fveft/inputs/levels").glob("*.py"),
        *(ROOT / "fveft/inputs/files").glob("*.py"),
    ]
    files += [ROOT / "fveft/inputs" / name for name in ("load.py", "samples.py")]
    text = "".join(file.read_text() for file in files).replace("{wish.holds}", "samples")
    advised = {
        advice.replace("{{", "{").replace("}}", "}")
        for advice in re.findall(r"`[a-z_.]+(?:: [^`\n]+)?`", text)
        if re.split("[`.:]", advice)[1] in LatticeConfig.model_fields
    }
    flags = {in_flags(advice).split()[0] for advice in advised - {"`levels`"}}
    assert len(flags) > 15
    for flag in flags:
        value = {"--rescale": [], "--first-row": ["central"]}.get(flag, ["a=b"])
        parse(["fit", "levels.csv", *METHOD.split(), flag, *value])


def test_pair_lecs_for_a_table_of_nuclei():
    found = _by_channel([("c0_s", "-260"), ("c2", "0")], {"triton": "triton"})
    assert found == {"deuteron": {"c0": "-260", "c2": "0"}, "dineutron": {"c2": "0"}}


ENSEMBLES = "name,spacing,box,mass\nA,0.05,4,1000\nB,0.07,4,1000\nC,0.1,4,1000\n"
ON_ENSEMBLES = "ensemble,channel,energy\nA,nn,-8.0(3)\nB,nn,-9.1(3)\nC,nn,-11.0(3)\n"


def test_ensembles_their_limit_and_alternatives(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "levels.csv", ON_ENSEMBLES)
    write(tmp_path / "ensembles.csv", ENSEMBLES)
    words = (
        "fit levels.csv --ensembles ensembles.csv --r0 1 --order lo --vary c0=a2 --at spacing=0.05 "
        "--each-ensemble --alternatives vary.c0=a,none --alternatives max_spacing=0.08,0.2"
    )
    assert main([*words.split(), "--json", "--save", "theory.json"]) == 0
    found = json.loads(capsys.readouterr().out)
    (fit,), (average,), own = found["fits"], found["averages"], found["ensembles"]
    assert (found["relativistic"], found["at"]["spacing"]) == ("covariant", 0.05)
    assert fit["c0"] == pytest.approx(own[0]["c0"], abs=own[0]["c0_err"] / 2)
    assert fit["c0_a2"] == pytest.approx((own[2]["c0"] - own[0]["c0"]) / 0.0075, rel=0.05)
    assert [row["form"] for row in average["alternatives"]] == ["c0(a²)", "c0(a)", "c0(a)", "", ""]
    assert average["pole_mev_choice"] > 0
    assert fveft.Theory.load("theory.json").values == {"dineutron.c0": pytest.approx(fit["c0"])}
    assert main(words.split()) == 0
    assert "Results hold at a = 0.05 fm, M = 1000 MeV" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("--vary c0=a2", "List them under --ensembles"),
        ("--order lo+pi", "give --pion-mass"),
        ("--g-a 1.3 --f-pi 92", "need an order with"),
        ("--alternatives max_spacing=0.1", "--cut max_spacing"),
        ("--observable binding=2", "needs its channel"),
        ("--shrinkage 2", "shrinkage"),
        ("--save nowhere/theory.json", "no such folder"),
    ],
)
def test_what_a_fit_cannot_use_is_refused(fit, words, advice):
    assert advice in fit(LEVELS, f"{PLAIN} {words}")

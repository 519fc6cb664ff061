import json

import pytest

from fveft.cli.main import main

HADRONS = ["--channel", "pi+Sigma,Kbar+N", "--masses", "pi=204,Sigma=1194,K=486,N=980,Xi=1300"]


def test_levels_lists_the_free_levels_of_all_pairs(capsys):
    assert main(["levels", *HADRONS, "--box", "4.05", "--levels", "2", "--json"]) == 0
    levels = json.loads(capsys.readouterr().out)["levels"]
    assert [(level["pair"], level["irrep"]) for level in levels] == [
        ("pi+Sigma", "G1u"),
        ("Kbar+N", "G1u"),
    ]
    assert [level["e_cm_mev"] for level in levels] == pytest.approx([1398, 1466])
    assert levels[1]["lecs"] == ["c0_bb"]
    assert main(["levels", *HADRONS]) != 0
    assert "needs --masses and --box" in capsys.readouterr().err


def test_scattering_prints_phases_lengths_and_poles(capsys):
    lecs = ["--c0-aa", "-500", "--c0-ab", "162", "--c0-bb", "-435"]
    assert main(["scattering", *HADRONS, "--r0", "0.3", *lecs, "--e-cm", "1420,1500"]) == 0
    text = capsys.readouterr().out
    assert all(part in text for part in ("85.2158", "1.6680 − 0.8436i", "1459.6633 − 25.9556i"))

import json

import pytest

from fveft.cli.main import main


def levels(capsys, words):
    assert main(["levels", "--json", *words.split()]) == 0
    return json.loads(capsys.readouterr().out)["levels"]


def test_both_spins_are_numbered_together(capsys):
    found = levels(capsys, "--channel isoscalar --frame 011 --irrep B2 --levels 4")
    assert [(level["spin"], level["free_level"]) for level in found[:4]] == [
        (1, [0, 2]),
        (1, [1, 1]),
        (0, [1, 1]),
        (1, [1, 3]),
    ]
    assert found[2]["lecs"] == ["c1p1"]
    assert found[0]["momenta"] == [[0, 0, 0], [0, 1, 1]]


def test_each_p_wave_has_an_irrep_of_its_own_at_rest(capsys):
    found = levels(capsys, "--channel I=1 --irrep all --levels 1 --mass 1400 --box 4 --r0 0.4")
    lowest = {level["irrep"]: level for level in found if level["level"] == 0}
    moved = [lowest[irrep]["lecs"] for irrep in ("A1u", "T1u", "Eu", "T2u", "A2u")]
    assert moved == [["c3p0"], ["c3p1"], ["c3p2"], ["c3p2"], []]
    assert lowest["A1u"]["energy_mev"] == pytest.approx(2 * (1400**2 + 309.9605**2) ** 0.5 - 2800)


@pytest.mark.parametrize(
    ("words", "cause"),
    [("--channel triton", "two nucleons"), ("--channel d --mass 939", "go together")],
)
def test_bad_input_names_its_cause(capsys, words, cause):
    assert main(["levels", *words.split()]) == 1
    assert cause in capsys.readouterr().err

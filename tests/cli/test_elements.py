import json

import pytest

from fveft.cli.main import main
from fveft.theory.currents import ELEMENTS

COMMAND = "elements --mass 1400 --box 3 --r0 0.45 --c0-s -260 --c0-t -160 --d0 110 --channel"


def test_json_has_every_element(capsys):
    assert main([*COMMAND.split(), "np-transition", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert list(found["elements"]) == list(found["remaining_changes"]) == list(ELEMENTS)
    assert found["elements"]["sigma_tau"] == pytest.approx(1.99171, abs=1e-4)
    assert found["converged"]


def test_the_table_names_the_state(capsys):
    assert main([*COMMAND.split(), "deuteron"]) == 0
    out = capsys.readouterr().out
    assert "0.15390" in out
    assert "the deuteron at -13.88" in out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("carbon", "choose from"),
        ("helium3 --coulomb", "Coulomb needs infinite volume"),
        ("np-transition --box inf", "no bound state"),
        ("triton --tolerance 2", "share of each element"),
        ("triton --c2 50", "unbounded"),
    ],
)
def test_bad_input_names_its_cause(capsys, words, cause):
    assert main([*COMMAND.split(), *words.split()]) == 1
    assert cause in capsys.readouterr().err

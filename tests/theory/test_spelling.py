import subprocess
import sys

import pytest

from fveft.errors import InputError
from fveft.theory.spelling import parse_frame, spelled_channel, spelled_irrep

SPELLINGS = {"dineutron": ["nn", "1S0"], "deuteron": ["3S1"], "helium3": [], "triton": ["3H"]}
CUBIC = ["A1g", "A1u", "Eg", "T1g", "T1u", "G1g"]
MOVING = ["A1", "A2", "E"]


@pytest.mark.parametrize(
    ("channel", "texts"),
    [
        ("dineutron", ["nn", "Di-neutron", "¹S₀", "$^1S_0$", "NN(1S0)", "np 1S0", "1s0_nn"]),
        ("deuteron", [" DEUTERON", r"${}^{3}\mathrm{S}_{1}$", "np (³S₁)"]),
        ("helium3", ["3He", "He3", "he-3", "³He", r"$^3\text{He}$", "Helium 3", r"^3{\rm He}"]),
        ("triton", ["H3", "³H", "hydrogen-3"]),
    ],
)
def test_channels(channel, texts):
    assert [spelled_channel(text, SPELLINGS) for text in texts] == [channel] * len(texts)


@pytest.mark.parametrize("text", ["np", "pn", "NN", "singlet", "Triplet"])
def test_ambiguous_channels(text):
    with pytest.raises(InputError, match="say which"):
        spelled_channel(text, SPELLINGS)


@pytest.mark.parametrize("text", ["", "He", "3He4", "deutron", "H"])
def test_unknown_channels(text):
    with pytest.raises(InputError, match="choose from dineutron, deuteron"):
        spelled_channel(text, SPELLINGS)


@pytest.mark.parametrize(
    ("choices", "irrep", "texts"),
    [
        (CUBIC, "A1g", ["A1+", "A1p", "A_{1g}", "$A_1^+$", "A₁⁺", r"\mathbb{A}_1^{+}", "A1gm"]),
        (CUBIC, "T1u", ["T1-", "T₁⁻", "T1m", "T_1^−", "t1u", "T1up"]),
        (CUBIC, "Eg", ["E+", "E", "E_g"]),
        (CUBIC, None, ["T1", "A1", "E-", "T2+", "E2", "", "0"]),
        (MOVING, "A1", ["a_1", "A₁", "A1+"]),
        (MOVING, "E", ["E2", r"$\mathbb{E}$"]),
        (MOVING, None, ["A1g", "A1-", "A", "E1"]),
    ],
)
def test_irreps(choices, irrep, texts):
    assert [spelled_irrep(text, choices) for text in texts] == [irrep] * len(texts)


@pytest.mark.parametrize(
    ("frame", "texts"),
    [
        ((0, 0, 0), ["0", "000", "P000", "rest", "PSQ0", "P0", "(0, 0, 0)", "d=0,0,0"]),
        ((0, 0, 1), ["001", "P001", "d001", "[0 0 1]", "P=(0,0,1)", "PSQ1", "P²=1", "p_0_0_1"]),
        ((0, 0, 1), [r"$\vec{d} = (0,0,1)$", r"\frac{2\pi}{L}(0,0,1)", "(2π/L)[001]", "{0,0,1}"]),
        ((0, 1, 1), ["px0py1pz1", "px=0, py=1, pz=1", "d^2 = 2", "nsq2", "psq_2", "0.0,1.0,1.0"]),
        ((0, 0, -2), ["00-2", "P00−2", "(0;0;−2)"]),
        ((2, 0, 0), ["P200", "d200"]),
    ],
)
def test_frames(frame, texts):
    assert [parse_frame(text) for text in texts] == [frame] * len(texts)


@pytest.mark.parametrize("text", ["1", "P2", "P21", "0,0", "0,0,0.5", "0011", "PSQ9", "0,0,11", ""])
def test_what_is_no_frame(text):
    with pytest.raises(InputError):
        parse_frame(text)


def test_numpy_is_not_loaded():
    code = "import sys, fveft.theory.spelling; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"

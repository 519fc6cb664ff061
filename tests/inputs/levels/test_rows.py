import math

import pytest
from lattice_files import LEVELS, load

from fveft.errors import InputError


def one_level(folder, row, **keys):
    levels = [{"channel": "dineutron", "energy": "-3(1)"} | row]
    return load(folder, levels=levels, **keys).levels[0]


@pytest.mark.parametrize(
    ("row", "frame", "irrep"),
    [
        ({}, (0, 0, 0), "A1g"),
        ({"channel": "Deuteron"}, (0, 0, 0), "T1g"),
        ({"channel": "helium-3"}, (0, 0, 0), "G1g"),
        ({"P²": 4}, (0, 0, 2), "A1"),
        ({"frame": "PSQ3"}, (1, 1, 1), "A1"),
        ({"frame": "(1, 0, −1)", "irrep": "a_1"}, (0, 1, 1), "A1"),
        ({"px": 0, "py": -2, "pz": 0, "psq": 4}, (0, 0, 2), "A1"),
    ],
)
def test_frames_and_irreps(tmp_path, row, frame, irrep):
    level = one_level(tmp_path, row)
    assert (level.frame, level.irrep, level.level) == (frame, irrep, 0)


def test_boxes(tmp_path):
    assert one_level(tmp_path, {"L/a": 32}, box=None, spacing=0.125).box == 4
    assert one_level(tmp_path, {"sites": 32, "a (fm)": 0.25}, box=None).box == 8
    assert one_level(tmp_path, {"L (fm)": 5}, box=None).box == 5
    assert one_level(tmp_path, {"box": math.inf}, box=None).box == math.inf


@pytest.mark.parametrize(
    ("row", "keys", "message"),
    [
        ({"channel": None}, {}, "no channel"),
        ({"frame": 2}, {}, "named psq"),
        ({"frame": ""}, {}, "frame is empty"),
        ({"frame": "0,1,2"}, {}, "not supported"),
        ({"psq": 9}, {}, "0,0,3 or 1,2,2"),
        ({"psq": 7}, {}, "no frame has"),
        ({"psq": 2, "frame": "001"}, {}, "does not have P² = 2"),
        ({"channel": "deuteron", "psq": 1}, {}, "A2 and E"),
        ({"channel": "triton", "psq": 1}, {}, "at rest only"),
        ({"irrep": "G1"}, {}, "has no irrep"),
        ({"level": 0.5}, {}, "whole number"),
        ({"energy": "29.5(1.3)"}, {}, "cannot tell which level"),
        ({"energy": "NaN"}, {}, "not a finite number"),
        ({"energy": "3 GeV"}, {}, "GeV"),
        ({"energy": -3}, {}, "has no error"),
        ({"energy": -3, "error": -1}, {}, "must be positive"),
        ({"error": 2}, {}, "give it once"),
        ({"box": 5}, {}, "for the whole table"),
        ({"sites": 32}, {}, "both in fm and as sites"),
        ({"sites": 32}, {"box": None}, "need the `spacing`"),
        ({}, {"box": None}, "no box"),
        ({"psq": 1}, {"box": math.inf}, "no moving frames"),
        ({}, {"energy": "free_shift"}, "needs a free_level"),
        ({"free_level": "0,1"}, {"energy": "free_shift"}, "no two nucleons"),
        ({"free_level": "pi(0)N(0)"}, {"energy": "free_shift"}, "baryons of one kind"),
        ({"spin": 1}, {}, "no states of spin 1"),
        ({"isospin": "singlet"}, {}, "the isospin is 0"),
        ({}, {"units": "lattice", "mass": 0.7}, "need the `spacing`"),
        ({}, {"mass": None}, "no mass"),
        ({"mass": 806}, {}, "for the whole table"),
    ],
)
def test_refusals(tmp_path, row, keys, message):
    with pytest.raises(InputError, match=f"row 1: .*{message}"):
        one_level(tmp_path, row, **keys)


def test_duplicates_in_any_orientation(tmp_path):
    content = LEVELS + 'dineutron,"-1,0,0",a1,0,5,1\n'
    with pytest.raises(InputError, match="line 5: duplicate of line 4"):
        load(tmp_path, content)
    assert load(tmp_path, content, cuts={"exclude_rows": 3}).energies[-1] == 5


def test_cut_rows_need_not_be_usable(tmp_path):
    content = LEVELS + 'dineutron,"0,1,2",A,0,n/a,\n'
    assert len(load(tmp_path, content, cuts={"max_psq": 4}).levels) == 3


@pytest.mark.parametrize("names", ["err_plus,err_minus", "err+,err-", "E_errp,E_errm", "+,-"])
def test_the_two_sides_of_an_error_are_found_by_their_names(tmp_path, names):
    data = load(tmp_path, f"channel,level,E,{names}\nnn,0,-3.3,0.8,0.6\n")
    assert data.errors == pytest.approx([0.7])


def test_a_level_without_an_error_names_the_columns_that_might_hold_one(tmp_path):
    with pytest.raises(InputError, match=r"has no error.*error: \[stat, syst\]"):
        load(tmp_path, "channel,level,energy,stat,syst,chi2\nnn,0,-3.3,0.8,0.6,1\n")

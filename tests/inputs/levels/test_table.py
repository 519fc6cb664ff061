import random

import pytest
from lattice_files import ENERGIES, ERRORS, LEVELS, load

from fveft.errors import InputError
from fveft.inputs.files.table import MAX_BYTES
from fveft.inputs.levels.table import MAX_LEVELS

HEADER, BODY = LEVELS.split("\n", 1)
SEMICOLONS = LEVELS.replace(",", ";").replace('"0;0;', '"0,0,')
SPACES = SEMICOLONS.replace(";", "   ").replace('"', "")


def with_column(name, cell):
    return f"{HEADER},{name}\n" + BODY.replace("\n", f",{cell}\n")


@pytest.mark.parametrize(
    "content",
    [
        LEVELS.encode("utf-8-sig"),
        SEMICOLONS.replace(";", "\t").encode("utf-16"),
        LEVELS.replace("\n", "\r"),
        LEVELS.upper(),
        LEVELS.replace("-", "−"),
        LEVELS.replace("-", "–").encode("cp1252"),
        LEVELS.replace("\n", ",\n,,,\n\n"),
        LEVELS.replace(",", ", "),
        LEVELS.replace("5.25", "5.25 MeV").replace("1.2", "1.2  # checked"),
        LEVELS.replace("energy,error", "E [MeV],Error (MeV)"),
        LEVELS.replace('"0,0,1"', "[1 0 0]").replace('"0,0,0"', "000"),
        "sep=;\n" + SEMICOLONS.replace(".", ","),
        "Energy of each level, 2021\n\n# source: Table I\n" + LEVELS,
        f"{HEADER}\n,,,,MeV,MeV\n{BODY}",
        SPACES,
        "# a comment\n# " + SPACES,
        "# # # # # # # # # # # # \n\n" * 30 + LEVELS,
        with_column("remarks", '"two\nlines"'),
        with_column("unit", "MeV"),
    ],
)
def test_ways_of_saving(tmp_path, content):
    data = load(tmp_path, content)
    assert data.levels == load(tmp_path).levels
    assert list(data.energies) == ENERGIES
    assert data.errors == pytest.approx(ERRORS)
    assert not data.warnings


def test_thousands_marks(tmp_path):
    keys = {"energy": "lab", "defaults": {"channel": "deuteron"}}
    for cell in "3,268.64", "3.268,64", "3\u00a0268,64":
        data = load(tmp_path, f"energy;error\n{cell};1\n", **keys)
        assert data.energies == pytest.approx([-3.4])
    for row in "3,268;1", "3,268;0.7", "3.268;0,7":
        with pytest.raises(InputError, match=r"line 2.*thousands or decimals"):
            load(tmp_path, f"energy;error\n{row}\n", **keys)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (HEADER, "has no levels"),
        (BODY, "line 1: expected a header"),
        (b"PK\x03\x04", "damaged archive"),
        (LEVELS.encode("utf-16")[:-1], "damaged"),
        (LEVELS.replace('"', ""), "line 2: 8 cells"),
        (SPACES.replace("T1g", "", 1), "line 2: 5 cells"),
        (with_column("label", "x").replace(",x", ',"x', 3).replace('"x', "x", 2), "line 4: a quot"),
        (LEVELS.replace("energy", "energy (GeV)"), "line 1.*GeV"),
        (LEVELS.replace("energy", "E_cm"), "has no energy column.*E_cm"),
        (f"{HEADER}\n,,,,GeV,GeV\n{BODY}", "GeV"),
        (with_column("unit", "GeV"), "line 2.*GeV"),
        (LEVELS.replace("frame", "frmae"), "did you mean 'frame'"),
        (with_column("spatial_irep", "A1g"), "did you mean 'spatial_irrep'"),
        (with_column("Energy", "1"), "cannot tell the energy"),
        pytest.param(LEVELS + BODY * MAX_LEVELS, "more than the limit", id="rows"),
        pytest.param("#" * (MAX_BYTES + 1), "larger than the limit", id="bytes"),
    ],
)
def test_refusals(tmp_path, content, message):
    with pytest.raises(InputError, match=f"levels.csv.*{message}"):
        load(tmp_path, content)


def test_unused_error_column_warns_until_it_is_ignored(tmp_path):
    content = with_column("syst", "2")
    assert "'syst' is not used" in load(tmp_path, content).warnings[0]
    assert not load(tmp_path, content, columns={"ignore": "syst"}).warnings


def test_labels_stay_as_written(tmp_path):
    label = "<script>−1,5 １</script>"
    assert load(tmp_path, with_column("label", f'"{label}"')).levels[0].label == label
    assert "Windows-1252" in load(tmp_path, with_column("label", "é").encode("cp1252")).warnings[0]


def test_rows_that_pass_for_titles_or_comments_warn(tmp_path):
    above = 'dineutron,"0,0,0",A1g,0,-3,1\n' + LEVELS
    assert "line 1: skipped" in load(tmp_path, above).warnings[0]
    hashed = "label,channel,energy\nx,deuteron,-3(1)\n#2,dineutron,-3(1)\n"
    assert "line 3: skipped" in load(tmp_path, hashed).warnings[0]


def test_inline_rows(tmp_path):
    rows = [
        {"channel": "deuteron", "level": 0, "energy": "-3.4(7)"},
        {"channel": "deuteron", "level": 1, "energy": 29.5, "error": 1.3},
        {"channel": "dineutron", "frame": [0, 0, 1], "energy": "5.25 ± 1.2"},
    ]
    data = load(tmp_path, levels=rows)
    assert data.levels == load(tmp_path).levels
    assert data.errors == pytest.approx(ERRORS)
    with pytest.raises(InputError, match="unknown key 'colour'"):
        load(tmp_path, levels=[rows[0] | {"colour": "red"}])


def test_damaged_tables_load_or_raise_input_errors(tmp_path):
    generator, refused = random.Random(0), 0
    for _ in range(500):
        characters = list(generator.choice([LEVELS, SEMICOLONS, SPACES]))
        for _ in range(2):
            pieces = [*'",;\n\t #(-.09²é', "", "e300", "e-300", "inf"]
            characters[generator.randrange(len(characters))] = generator.choice(pieces)
        try:
            assert (load(tmp_path, "".join(characters)).errors > 0).all()
        except InputError:
            refused += 1
    assert 0 < refused < 500

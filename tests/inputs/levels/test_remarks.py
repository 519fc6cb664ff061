import pytest
from lattice_files import load

TABLE = "level dE err\n0 -3.3 0.7\n"


def read(folder, content, **keys):
    return load(folder, content, **{"defaults": {"channel": "nn"}} | keys)


@pytest.mark.parametrize(
    "title",
    ["# frame (0,0,1)", "d = (0, 0, 1), A1", "% P001", "# PSQ1", "# P² = 1", "# boost: 0 0 1"],
)
def test_a_title_that_only_names_a_frame_gives_it(tmp_path, title):
    data = read(tmp_path, f"{title}\nlevel dE err\n0 7.3 0.7\n")
    assert (data.levels[0].frame, data.warnings) == ((0, 0, 1), ())


@pytest.mark.parametrize(
    "content",
    [
        "level dE\n# at rest, irrep Eg\n0 43(1)\n# frame (0,0,1), irrep A1\n0 7(1)",
        "level,dE,err\nat rest: Eg,,\n0,43,1\nd=(0 0 1) A1,,\n0,7,1",
        r"level & dE \\ \multicolumn{2}{c}{$\vec d=(0,0,0)$, $E^+$} \\ 0 & 43(1) \\" + "\n"
        r"\multicolumn{2}{c}{$\mathbf{d}=(0,0,1)$, $A_1$} \\" + "\n" + r"0 & 7(1) \\",
    ],
)
def test_each_section_has_its_title(tmp_path, content):
    data = read(tmp_path, content)
    assert [(row.frame, row.irrep) for row in data.levels] == [((0, 0, 0), "Eg"), ((0, 0, 1), "A1")]
    assert not data.warnings


@pytest.mark.parametrize(
    ("title", "read_as"),
    [
        ("Fitted levels in the frame (0,0,1)", "in the frame"),
        ("moving frame, one unit of momentum", "in the frame"),
        ("volume 5.8 fm", "L = 4.6496 fm"),
        ("Spectrum of the irrep Eg", "in A1g"),
        ("Spectrum in T2+", "in A1g"),
        ("L = 6.7 fm", "L = 4.6496 fm"),
        ("box: 3.4", "L = 4.6496 fm"),
        ("m_N = 1.17 GeV", "M = 1636.02 MeV"),
        ("nucleon mass 1612(3)", "M = 1636.02 MeV"),
        ("Deuteron levels", "as the dineutron"),
    ],
)
def test_a_title_that_the_levels_contradict_warns(tmp_path, title, read_as):
    for content in f"# {title}\n{TABLE}", f"{TABLE}# {title}":
        (warning,) = read(tmp_path, content).warnings
        assert title in warning
        assert read_as in warning


def test_sites_and_the_spacing(tmp_path):
    keys = {"box": None, "sites": 32, "spacing": 0.1453}
    for title in "L = 48", "48^3 x 64", "L/a = 24", "a = 0.086 fm", "aM = 0.7":
        assert len(read(tmp_path, f"# {title}\n{TABLE}", **keys).warnings) == 1
    assert not read(tmp_path, f"# 32³×48, L=32, a=0.145 fm, aM=1.205\n{TABLE}", **keys).warnings


@pytest.mark.parametrize(
    "title",
    [
        "Table A1 of arXiv:2108.10835 (2021), ensemble B2",
        "1S0 levels at rest, A1+, L = 4.6 fm, M = 1.636 GeV",
        "m_pi = 806 MeV, pion mass 806, beta = 6.1, L = 0 wave",
        "written 2021-03-04 12:00:01 by fit.py 1.2.3 from 100 samples",
    ],
)
def test_titles_that_agree_or_say_nothing(tmp_path, title):
    assert not read(tmp_path, f"# {title}\n{TABLE}").warnings


def test_a_wordy_title_among_plain_ones(tmp_path):
    content = "level dE\n# at rest\n0 -3(1)\n# and now for the frame (0,0,1)\n1 31(1)"
    assert "line 4 says" in read(tmp_path, content).warnings[0]


def test_a_title_does_not_overrule_the_config(tmp_path):
    data = read(tmp_path, f"# frame (0,0,1)\n{TABLE}", defaults={"channel": "nn", "frame": "000"})
    assert (data.levels[0].frame, len(data.warnings)) == ((0, 0, 0), 1)

import numpy as np
import pandas as pd
import pytest
from lattice_files import write
from references import EXTERNAL_DATA, needs_external_data

import fveft
from fveft.errors import InputError
from fveft.inputs.ensembles import data_files
from fveft.inputs.lattice_config import Cuts, LatticeConfig
from fveft.inputs.levels.cuts import rows_passing
from fveft.inputs.load import load_lattice
from fveft.inputs.schema import validate

HBARC = fveft.HBARC
LEVELS = """\
ensemble,level,energy,error
A,0,-3,0.5
B,0,-5,0.4
A,1,50,1
C,0,-7,0.3
"""
TABLE = """\
Ensemble,N_f,L/a,a [fm],a_err,m_N [GeV],m_pi [MeV]
A,3,48,0.08,0.001,1.20,420
B,3,32,0.08,0.001,1.21,425
C,2,32,0.10,0.002,1.25,440
D,2,32,unknown,,,
"""
LIST = [
    {"name": "A", "sites": 48, "spacing": "0.080(1)", "mass": 1200, "pion_mass": 420},
    {"name": "B", "sites": 32, "spacing": "0.080(1)", "mass": 1210, "pion_mass": 425},
    {"name": "C", "sites": 32, "spacing": "0.100(2)", "mass": 1250, "pion_mass": 440},
]


def config_of(**keys):
    section = {"levels": "levels.csv", "units": "MeV", "energy": "threshold_shift"}
    section |= {"defaults": {"channel": "dineutron"}, "ensembles": LIST} | keys
    return validate(LatticeConfig, {k: v for k, v in section.items() if v is not None}, "config")


def load(folder, levels=LEVELS, table=TABLE, **keys):
    write(folder / "levels.csv", levels)
    write(folder / "ensembles.csv", table)
    return load_lattice(config_of(**keys), folder)


def with_keys(**by_name):
    return [entry | by_name.get(entry["name"], {}) for entry in LIST]


def samples_around(values, errors, count, seed):
    noise = np.random.default_rng(seed).normal(size=(count, len(values)))
    return values + (noise - noise.mean(axis=0)) / noise.std(axis=0, ddof=1) * errors


@pytest.mark.parametrize("ensembles", [LIST, "ensembles.csv"], ids=["list", "table"])
def test_each_row_takes_the_box_and_masses_of_its_ensemble(tmp_path, ensembles):
    data = load(tmp_path, ensembles=ensembles)
    assert [row.ensemble for row in data.levels] == list("ABAC")
    assert [row.box for row in data.levels] == pytest.approx([3.84, 2.56, 3.84, 3.2])
    assert [row.mass for row in data.levels] == pytest.approx([1200, 1210, 1200, 1250])
    assert (data.mass, data.pion_mass) == pytest.approx((1220, 1285 / 3))
    assert [one.spacing for one in data.ensembles.values()] == [0.08, 0.08, 0.1]
    assert [row.pion_mass for row in data.with_pions().levels] == [420, 425, 420, 440]
    assert not any(row.pion_mass for row in data.levels)
    np.testing.assert_allclose(data.covariance, np.diag([0.25, 0.16, 1, 0.09]))


@pytest.mark.parametrize("ensembles", [LIST, "ensembles.csv"], ids=["list", "table"])
def test_ensembles_with_one_spacing_share_its_error(tmp_path, ensembles):
    data = load(tmp_path, ensembles=ensembles)
    stretches = {
        name: [new.box / old.box for new, old in zip(moved.levels, data.levels, strict=True)]
        for name, moved in data.rescaled.items()
    }
    assert stretches == {
        "spacing 0.08": pytest.approx([1.0125, 1.0125, 1.0125, 1]),
        "spacing 0.1": pytest.approx([1, 1, 1, 1.02]),
    }


def test_lattice_units_are_each_ensembles_own(tmp_path):
    table = "name,Ns,a,aM,m_pi (MeV)\nA,48,0.08,0.5,420\nB,32,0.1,0.62,400\n"
    levels = "ensemble,level,energy\nB,0,-0.002(1)\nA,0,-0.002(1)\n"
    data = load(tmp_path, levels, table, ensembles="ensembles.csv", units="lattice")
    assert data.energies == pytest.approx([-0.002 * HBARC / 0.1, -0.002 * HBARC / 0.08])
    assert (data.ensembles["A"].mass, data.ensembles["B"].pion_mass) == pytest.approx(
        (0.5 * HBARC / 0.08, 400)
    )


@pytest.mark.parametrize(
    ("cuts", "kept"),
    [
        ({"max_spacing": 0.08}, [0, 1, 2]),
        ({"where": {"N_f": 2}}, [3]),
        ({"where": {"m_pi": ["> 420", "<=425"]}}, [1]),
        ({"where": {"ensemble": ["A", "C"]}, "max_level": 0}, [0, 3]),
        ({"min_box": 3, "max_energy_mev": 0}, [0, 3]),
    ],
)
def test_cuts_keep_the_same_rows_before_and_after_loading(tmp_path, cuts, kept):
    whole = load(tmp_path, ensembles="ensembles.csv")
    assert rows_passing(whole, Cuts(**cuts)) == kept
    cut = load(tmp_path, ensembles="ensembles.csv", cuts=cuts)
    assert list(cut.energies) == list(whole.take(kept).energies)
    assert cut.ensembles == whole.take(kept).ensembles


def test_each_ensemble_can_have_its_own_errors_and_levels(tmp_path):
    own = samples_around([-3, 50], [0.5, 1], 40, seed=0)
    np.savetxt(tmp_path / "a.txt", own)
    np.savetxt(tmp_path / "b.txt", [0.16])
    write(tmp_path / "c.csv", "level,energy\n0,-7.0(3)\n")
    ensembles = with_keys(
        A={"samples": "a.txt", "resampling": "bootstrap"},
        B={"covariance": "b.txt"},
        C={"levels": "c.csv"},
    )
    data = load(tmp_path, LEVELS.removesuffix("C,0,-7,0.3\n"), ensembles=ensembles)
    expected = np.diag([0, 0.16, 0, 0.09])
    expected[np.ix_([0, 2], [0, 2])] = np.cov(own.T)
    assert list(data.energies) == [-3, -5, 50, -7]
    np.testing.assert_allclose(data.covariance, expected, atol=1e-12)
    assert list(map(data.sample_count, data.levels)) == [40, None, 40, None]
    files = data_files(config_of(ensembles=ensembles), tmp_path)
    assert sorted(files) == ["a.txt", "b.txt", "c.csv", "levels.csv"]


def test_samples_in_one_file_are_independent_unless_the_user_says_otherwise(tmp_path):
    samples = samples_around([-3, -5, 50, -7], [0.5, 0.4, 1, 0.3], 20, seed=1)
    np.savetxt(tmp_path / "s.txt", samples)
    keys = {"samples": "s.txt", "resampling": "bootstrap"}
    same = np.equal.outer(list("ABAC"), list("ABAC"))
    np.testing.assert_allclose(load(tmp_path, **keys).covariance, np.cov(samples.T) * same)
    paired = load(tmp_path, independent_ensembles=False, **keys)
    np.testing.assert_allclose(paired.covariance, np.cov(samples.T))
    assert any("chance correlations" in warning for warning in paired.warnings)


def test_a_matrix_is_taken_as_it_is_and_an_assumed_correlation_stays_within_ensembles(tmp_path):
    errors, same = np.array([0.5, 0.4, 1, 0.3]), np.equal.outer(list("ABAC"), list("ABAC"))
    matrix = (0.8 * np.eye(4) + 0.2) * np.outer(errors, errors)
    np.savetxt(tmp_path / "c.txt", matrix)
    np.testing.assert_allclose(load(tmp_path, covariance="c.txt").covariance, matrix)
    for keys in ({"covariance": "c.txt", "independent_ensembles": True}, {"correlation": 0.2}):
        np.testing.assert_allclose(load(tmp_path, **keys).covariance, matrix * same)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"levels": LEVELS + "Z9,0,-1,1\n"}, "line 6: `ensembles` lacks 'Z9'"),
        ({"levels": "level,energy,error\n0,-3,1\n"}, "no ensemble; fill an ensemble column"),
        ({"ensembles": LIST + LIST[:1]}, "has 'A' twice"),
        ({"ensembles": "ensembles.csv", "levels": LEVELS + "D,0,-1,1\n"}, "line 5: 'a .fm.'"),
        ({"ensembles": {"file": "ensembles.csv", "columns": {"spacng": "a"}}}, "'spacing'"),
        ({"ensembles": with_keys(A={"N_f": 3})}, "unknown key"),
        ({"ensembles": with_keys(A={"box": 3})}, "ensemble 'A': give `box`"),
        ({"cuts": {"max_spacing": 0.01}}, "the cuts leave none"),
        ({"cuts": {"where": {"beta": 3.4}}}, "'beta'"),
    ],
)
def test_faults_are_named(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, **changes)


def test_with_pions_the_cut_moves_to_two_of_them(tmp_path):
    data = load(tmp_path)
    assert any("|k| > m_π/2" in warning for warning in data.warnings)
    assert not any("t-channel" in warning for warning in data.with_pions().warnings)
    light = load(tmp_path, ensembles=with_keys(A={"pion_mass": 140})).with_pions()
    (warning,) = (warning for warning in light.warnings if "t-channel" in warning)
    assert warning.startswith("level 1 of A1g") and "two pions" in warning


@needs_external_data
def test_the_mainz_ensembles():
    columns = {"name": "Label", "sites": "size_L"}
    data = fveft.load_levels(
        EXTERNAL_DATA / "mainz_h_dibaryon_levels.csv",
        ensembles={"file": EXTERNAL_DATA / "mainz_ensembles.csv", "columns": columns},
        columns={"ensemble": "label"},
        units="GeV",
        energy="p2",
        defaults={"channel": "isovector"},
        cuts={"max_level": 0, "max_spacing": 0.1, "where": {"N_f": 3}},
    )
    assert (len(data.levels), len(data.ensembles)) == (35, 7)
    fine = data.ensembles["N202"]
    assert (fine.box, fine.mass, fine.pion_mass) == pytest.approx((48 * 0.0642, 1170, 412))


@needs_external_data
def test_the_volumes_of_the_xi_xi_samples_are_independent():
    path = EXTERNAL_DATA / "hal_xixi_jackknife_mev.csv"
    samples = pd.read_csv(path)
    table = {
        "label": list(samples),
        "sites": [int(name[1:3]) for name in samples],
        "level": [int(name[-1]) for name in samples],
    }
    data = fveft.load_levels(
        table,
        samples=path,
        resampling="jackknife",
        units="MeV",
        energy="threshold_shift",
        mass=0.665 * 2194,
        spacing=HBARC / 2194,
        defaults={"channel": "dineutron"},
    )
    same = np.equal.outer(table["sites"], table["sites"])
    np.testing.assert_allclose(data.covariance, np.cov(samples.T, bias=True) * 19 * same)
    np.testing.assert_allclose(data.energies, samples.mean())

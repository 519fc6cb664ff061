import numpy as np
import pandas as pd
import pytest
from external_configs import C103_LATTICE, N202_LATTICE, NPLQCD_2012_LATTICE, OWN_CHANNELS
from lattice_files import BOX, ENERGIES, ERRORS, LEVELS, MASS, lattice_config, load, write
from references import EXTERNAL_DATA, PAPER_LEVELS, ROOT, needs_external_data

from fveft.errors import InputError
from fveft.inputs.lattice import LatticeLevel
from fveft.inputs.lattice_config import LatticeConfig
from fveft.inputs.levels.kinematics import cm_shift
from fveft.inputs.load import load_lattice, scale_variations
from fveft.theory.constants import HBARC


def test_the_papers_levels(tmp_path):
    data = load(tmp_path, PAPER_LEVELS.read_text())
    assert data.levels[1] == LatticeLevel("deuteron", BOX, (0, 0, 0), "T1g", 1, 29.5, "A1g")
    assert data.covariance == pytest.approx(np.diag([0.7, 1.3, 1.4, 0.7, 1.2, 1.4]) ** 2)
    assert any("treated as uncorrelated" in note for note in data.notes)
    assert not data.warnings


@pytest.mark.parametrize("units", ["MeV", "GeV", "lattice"])
@pytest.mark.parametrize("form", ["threshold_shift", "lab", "cm", "binding"])
def test_every_form_and_unit_gives_the_same_samples(tmp_path, units, form):
    random = np.random.default_rng(0)
    spacing = random.uniform(0.05, 0.15)
    mev = {"MeV": 1, "GeV": 1000, "lattice": HBARC / spacing}[units]
    channels, psq = ["dineutron"] * 3 + ["triton", "helium4"], np.array([0, 1, 4, 0, 0])
    threshold = np.array([2, 2, 2, 3, 4]) * MASS
    shifts = random.uniform(-30, 30, 5) + random.normal(size=(40, 5)) / 100
    lab = threshold + shifts
    cm = np.sqrt(lab**2 - psq * (2 * np.pi * HBARC / (32 * spacing)) ** 2)
    given = {"threshold_shift": shifts, "lab": lab, "cm": cm, "binding": threshold - cm}[form] / mev
    np.save(tmp_path / "s.npy", given)
    table = pd.DataFrame(
        {"channel": channels, "psq": psq, "level": 0, "energy": given.mean(axis=0)}
    )
    keys = {"units": units, "energy": form, "mass": MASS / mev, "spacing": spacing, "sites": 32}
    data = load(tmp_path, table.to_csv(), box=None, samples="s.npy", resampling="bootstrap", **keys)
    assert data.mass == pytest.approx(MASS)
    np.testing.assert_allclose(data.samples, shifts, rtol=0, atol=1e-7)
    np.testing.assert_allclose(data.covariance, np.cov(shifts.T), rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("cuts", "kept"),
    [
        ({"channels": ["deuteron"]}, [0, 1]),
        ({"max_psq": 0}, [0, 1]),
        ({"max_level": 0}, [0, 2]),
        ({"max_energy_mev": 0}, [0, 2]),  # the moving level is bound in its own frame
        ({"exclude_rows": [1, 2]}, [2]),
        ({"exclude_labels": "b"}, [0, 2]),
        ({"min_box": 4.5}, [2]),
    ],
)
def test_cuts(tmp_path, cuts, kept):
    extra = ["label,box", "a,4", "b,4", "c,5"]
    content = "\n".join(map(",".join, zip(LEVELS.splitlines(), extra, strict=True)))
    data = load(tmp_path, content, cuts=cuts, box=None)
    assert list(data.energies) == [ENERGIES[row] for row in kept]
    assert data.errors == pytest.approx([ERRORS[row] for row in kept])
    assert f"keep {len(kept)} of 3" in data.notes[-1]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"cuts": {"channels": "triton"}}, "leave none"),
        ({"cuts": {"exclude_rows": 4}}, "only 3 rows"),
        ({"cuts": {"exclude_labels": "x"}}, "no label 'x'"),
        ({"mass": 1.636}, "no nucleon's"),
        ({"energy": "lab"}, "line 2.*more than a nucleon's mass"),
        ({"energy": "cm"}, "line 2.*not positive"),
        ({"levels": "absent.csv"}, "cannot read"),
        ({"columns": {"energy": "enrgy"}}, "did you mean 'energy'"),
    ],
)
def test_refusals(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, **keys)


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (LEVELS, {"pion_mass": 430}, "line 3: beyond the t-channel cut"),
        (LEVELS, {"box": 32}, "if that is L/a"),
        (LEVELS.replace("29.5", "-9"), {}, "line 3 lies below"),
        ("channel,level,energy\ndeuteron,1,-3(1)\n", {}, "count from 0"),
        ("channel,level,energy\ndeuteron,0,-3(1)\n", {"energy": "binding"}, "check the sign"),
    ],
)
def test_warnings(tmp_path, content, keys, message):
    assert message in load(tmp_path, content, **keys).warnings[-1]


def test_levels_below_the_t_channel_cut_do_not_warn(tmp_path):
    assert not load(tmp_path, pion_mass=450).warnings


def test_scale_variations_keep_the_rows(tmp_path):
    write(tmp_path / "levels.csv", "channel,level,energy\ntriton,0,2.99(1)\ntriton,1,3.01(1)\n")
    keys = {"units": "lattice", "energy": "lab", "box": None, "sites": 32}
    keys["cuts"] = {"max_energy_mev": 0}
    assert scale_variations(lattice_config(mass=1, spacing=0.1, **keys), tmp_path) == {}
    moved = scale_variations(lattice_config(mass="1.00(1)", spacing="0.100(25)", **keys), tmp_path)
    for name, mass, spacing in ("mass", 1.01, 0.1), ("spacing", 1, 0.125):
        data, mev = moved[name], HBARC / spacing
        assert data.mass == pytest.approx(mass * mev)
        assert data.levels[0].box == pytest.approx(32 * spacing)
        assert data.energies == pytest.approx([(2.99 - 3 * mass) * mev])
        assert data.errors == pytest.approx([0.01 * mev])


@needs_external_data
def test_c103_agrees_with_the_files_derived_columns():
    table, mev = pd.read_csv(C103_LATTICE["levels"]), HBARC / 0.086
    data = load_lattice(LatticeConfig(**C103_LATTICE), ROOT)
    assert data.energies == pytest.approx(table.a_dE_lab * mev)
    cm = [cm_shift(level, data.mass) / mev for level in data.levels]
    assert cm == pytest.approx(table.derived_aE_cm_minus_2m, abs=3e-7)

    keys = {"energy": "cm", "columns": {"energy": "derived_aE_cm", "error": "derived_err"}}
    boosted = load_lattice(LatticeConfig(**C103_LATTICE | keys), ROOT)
    assert (boosted.energies + 2 * data.mass) / mev == pytest.approx(table.derived_aE_lab, abs=3e-7)
    assert boosted.errors == pytest.approx(data.errors, rel=1e-3)


@needs_external_data
def test_nplqcd_2012_with_either_column_for_the_box():
    data = load_lattice(LatticeConfig(**NPLQCD_2012_LATTICE), ROOT)
    assert (data.energies[0], data.errors[0]) == pytest.approx((-25.4, np.hypot(2.6, 4.7)))
    assert data.levels[0].box == pytest.approx(24 * 0.1453)

    columns = {"energy": "B_MeV", "error": ["stat", "syst"]}
    rounded = NPLQCD_2012_LATTICE | {"columns": columns | {"box": "L_fm"}}
    assert load_lattice(LatticeConfig(**rounded), ROOT).levels[0].box == 3.4
    with pytest.raises(InputError, match="choose one"):
        load_lattice(LatticeConfig(**NPLQCD_2012_LATTICE | {"columns": columns}), ROOT)


@needs_external_data
def test_mainz_ensemble_as_momenta_with_intervals():
    data = load_lattice(LatticeConfig(**N202_LATTICE), ROOT, OWN_CHANNELS)
    table = pd.read_csv(N202_LATTICE["levels"]).query("label == 'N202' and level == 0")
    psq, lower, upper = table.iloc[:, 3:].to_numpy().T * 1e6
    total = np.array([0, 1, 2, 3, 4]) * (2 * np.pi * HBARC / (48 * 0.0642)) ** 2
    lab = np.sqrt(4 * (1170**2 + psq) + total)
    assert data.energies == pytest.approx(lab - 2340)
    assert data.errors == pytest.approx(2 / lab * (upper - lower) / 3.92, rel=1e-4)
    assert [data.name_of(channel) for channel in data.channels] == ["h-dibaryon"]
    assert not data.warnings


@needs_external_data
@pytest.mark.parametrize(("units", "form"), [("lattice", "cm"), ("mass", "lab")])
def test_sigmonds_long_table(units, form):
    path = EXTERNAL_DATA / "c103_rest_estimates.csv"
    keys = {"units": units, "mass_units": "lattice", "energy": form, "sites": 48, "spacing": 0.086}
    defaults = {"channel": {"T1g": "deuteron", "A1g": "dineutron"}}
    data = load_lattice(LatticeConfig(levels=str(path), defaults=defaults, **keys), ROOT)
    values = pd.read_csv(path).drop_duplicates().set_index("obs").val * HBARC / 0.086
    assert data.mass == pytest.approx(values["single_hadrons/N(0)"])
    assert [len(data.levels), *sorted(data.channels)] == [12, "deuteron", "dineutron"]
    totals = [values[f"PSQ0/{row.irrep}/ecm_{row.level}"] for row in data.levels]
    assert data.energies + 2 * data.mass == pytest.approx(totals)


def test_two_names_for_one_channel_are_not_fitted_together(tmp_path):
    write(tmp_path / "levels.csv", "channel,energy\nH-Dibaryon,-3(1)\nnn,-4(1)\n")
    with pytest.raises(InputError, match="would share the LECs"):
        load_lattice(lattice_config(), tmp_path, {"h-dibaryon": "1S0"})
    config = lattice_config(cuts={"channels": "h dibaryon"})
    assert load_lattice(config, tmp_path, {"h-dibaryon": "1S0"}).names == {
        "dineutron": "h-dibaryon"
    }

"""Levels of any two hadrons."""

import math

import numpy as np
import pytest
from references import EXTERNAL_DATA, needs_external_data

import fveft
from fveft.errors import InputError

BOX, MASSES = 4.0, {"pi": 200, "Sigma": 1200, "K": 490, "N": 980}
UNIT = 2 * math.pi * fveft.HBARC / BOX
CHANNEL = "pi+Sigma,Kbar+N"


def load(rows, **keys):
    keys = {"units": "MeV", "energy": "cm", "box": BOX, "masses": MASSES} | keys
    return fveft.load_levels(rows, **{"defaults": {"channel": CHANNEL}} | keys)


def test_energies_are_in_the_lab_and_above_the_lowest_threshold():
    data = load([{"psq": 1, "irrep": "G1", "level": 1, "below": 1, "energy": "1380(3)"}])
    (level,) = data.levels
    assert level.energy == pytest.approx(math.hypot(1380, UNIT) - 1400)
    assert (level.level, level.number, data.warnings) == (0, 1, ())
    assert dict(level.masses) == {"pi": 200, "Sigma": 1200, "Kbar": 490, "N": 980}
    assert level.system(data.mass, 0.3).threshold == 1400


def test_a_free_level_names_its_pair_and_gives_the_number():
    names = ["N(0)k(0)", "['S(1)', 'pi(1)']", "pi(0)Sigma(0)"]
    data = load([{"free_level": name, "energy": "-5(1)"} for name in names], energy="free_shift")
    back_to_back = math.hypot(200, UNIT) + math.hypot(1200, UNIT) - 1400
    assert data.energies == pytest.approx([65, back_to_back - 5, -5])
    assert [level.level for level in data.levels] == [1, 3, 0]  # K̄(1)N(1) lies just below


def test_a_plain_error_of_a_mass_enters_the_covariance():
    rows = [{"level": 0, "energy": "1390(3)"}, {"level": 1, "energy": "1450(4)"}]
    data = load(rows, masses=MASSES | {"Sigma": "1200(2)", "N": "980(5)"})
    np.testing.assert_allclose(data.covariance, [[13, 4], [4, 20]], rtol=1e-6)
    errors = data.mass_errors
    assert [hadron for _, hadron in errors.keys] == ["pi", "Sigma", "Kbar", "N"]
    np.testing.assert_allclose(errors.covariance, np.diag([0, 4, 0, 25]))
    np.testing.assert_allclose(errors.with_levels, [[0, -4, 0, 0]] * 2, atol=1e-6)


@pytest.mark.parametrize(("channel", "threshold"), [(CHANNEL, "pi+Sigma"), ("dineutron", "N+N")])
def test_masses_from_the_samples_are_subtracted_sample_by_sample(channel, threshold):
    noise = np.random.default_rng(0).normal(size=(5, 300))
    masses = {
        name: mass + 3 * own for (name, mass), own in zip(MASSES.items(), noise, strict=False)
    }
    shifts = -8 + noise[4]
    samples = {"E0": sum(masses[name] for name in threshold.split("+")) + shifts} | masses
    data = load(
        [{"level": 0}],
        samples={"file": samples, "select": "E0"},
        resampling="bootstrap",
        masses={name: name for name in masses},
        defaults={"channel": channel},
    )
    assert (data.energies[0], data.errors[0]) == pytest.approx((shifts.mean(), shifts.std(ddof=1)))
    np.testing.assert_allclose(data.samples[:, 0], shifts, atol=1e-6)


def test_one_mass_serves_the_octet():
    data = load(
        [{"irrep": "A1g", "level": 0, "energy": "2335(2)"}],
        masses={},
        mass=1170,
        defaults={"channel": "S=-2,I=0"},
    )
    assert data.energies == pytest.approx([-5])


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ({"level": 0, "energy": "1120(3)"}, "likely a single hadron"),
        ({"level": 1, "energy": "1380(3)"}, "column `below`"),
        ({"level": 0, "energy": "1900(3)"}, "check its number"),
    ],
)
def test_a_level_that_the_theory_counts_otherwise_warns(row, warning):
    found = load([{"psq": 1, "irrep": "G1"} | row]).warnings[0]
    assert warning in found


@pytest.mark.parametrize(
    ("row", "keys", "message"),
    [
        ({}, {"masses": {"pi": 200, "N": 980}}, "needs the masses of Sigma, Kbar"),
        ({}, {"masses": MASSES | {"pi": "m_pi"}}, "there are no `samples`"),
        ({"below": 1}, {}, "level 0 cannot have 1 level"),
        ({"free_level": "0,0"}, {"energy": "free_shift"}, "must name its hadrons"),
        ({"free_level": "pi(0)N(0)"}, {"energy": "free_shift"}, "is not of pi.Sigma or"),
    ],
)
def test_faults_are_named(row, keys, message):
    with pytest.raises(InputError, match=message):
        load([{"level": 0, "energy": "1390(3)"} | row], **keys)


@needs_external_data
def test_the_spectrum_of_the_lambda_1405():
    names = {"pi": "pi", "Sigma": "S", "Kbar": "k", "N": "N"}
    data = load(
        [{"psq": 1, "irrep": "G1", "level": 1, "below": 1}],
        samples=EXTERNAL_DATA / "pycalq_piSigma_spectrum_samplings.hdf5",
        resampling="bootstrap",
        masses={hadron: f"single_hadrons/{name}(0)" for hadron, name in names.items()},
        units="lattice",
        box=None,
        sites=64,
        spacing=0.0633,
    )
    above = 0.4538405404762738 - 0.0653255012768562 - 0.3830322604229129  # its elab_1
    assert data.energies == pytest.approx([above * fveft.HBARC / 0.0633], abs=0.01)
    assert not data.warnings

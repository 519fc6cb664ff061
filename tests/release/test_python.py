"""The release's Python examples, functions, arguments and attributes."""

import inspect
import math
from dataclasses import replace

import numpy as np
import pytest
from release.pinned import example, unpack

import fveft
from fveft import GaussianTerm, Lecs, Recipe, System
from fveft.spectra.luscher import luscher_k_cot_delta
from fveft.spectra.scattering import k_cot_delta, phase_shifts, scattering_parameters

MASS, BOX = 1636.02, 4.6496
# The arguments that may come by position, in order, and those that come by name alone.
SIGNATURES = [
    (System, "mass box r0 channel frame irrep", ""),
    (Lecs, "c0 c2 csd d0", ""),
    (GaussianTerm, "strength reach", ""),
    (Recipe, "optimiser projected steps sets gaussians spread", ""),
    (
        fveft.spectrum,
        "system lecs levels",
        "relativistic solver potential recipe tolerance seed progress",
    ),
    (fveft.fit, "data r0 order", "relativistic solver lo_levels svd_cut seed progress"),
    (fveft.scattering, "mass r0 lecs", ""),
    (scattering_parameters, "mass r0 lecs", ""),
]


def attributes(value, names):
    return tuple(getattr(value, name) for name in names.split())


@pytest.mark.parametrize(("function", "positional", "named"), SIGNATURES)
def test_arguments_keep_their_names_and_places(function, positional, named):
    signature, names = inspect.signature(function), positional.split()
    by_place = signature.bind(*names, **{name: name for name in named.split()})
    assert all(by_place.arguments[name] == name for name in names)
    signature.bind(**dict.fromkeys([*names, *named.split()]))


def test_lecs_and_systems_are_values():
    lecs = Lecs(-161, 0.25, 0.6, 60)
    assert attributes(lecs, "c0 c2 csd d0") == (-161, 0.25, 0.6, 60)
    assert attributes(Lecs(), "c0 c2 csd d0") == (0, 0, 0, 0)
    assert replace(lecs, c2=1, d0=0) == Lecs(c0=-161, c2=1, csd=0.6)

    fields = (MASS, BOX, 0.4, "deuteron", (0, 0, 1), "E")
    system = System(*fields)
    assert attributes(system, "mass box r0 channel frame irrep") == fields
    assert replace(system, r0=0.3, irrep="A2") == System(MASS, BOX, 0.3, "deuteron", (0, 0, 1))
    assert len({system, System(*fields), lecs, replace(lecs)}) == 2


def test_the_irrep_defaults_to_that_of_the_s_wave():
    irreps = [System(MASS, BOX, 0.4, channel).irrep for channel in ("dineutron", "deuteron")]
    assert irreps == ["A1g", "T1g"]


def test_the_recipe_keeps_its_defaults():
    defaults = attributes(Recipe(), "optimiser projected steps sets gaussians spread")
    assert defaults == ("descent", True, 2000, 5, 8, 50)


def test_errors_share_a_base():
    with pytest.raises(fveft.FveftError):
        fveft.spectrum(System(MASS, BOX, 0.2, "dineutron"), Lecs(c2=1), solver="plane-wave")


def test_a_spectrum_and_its_levels():
    system = System(MASS, BOX, 0.4, "deuteron")
    spectrum = fveft.spectrum(system, Lecs(-161, 0.25, 0.6), 2, solver="plane-wave")
    assert spectrum.converged and not spectrum.warnings
    assert attributes(spectrum, "remaining_change conditioning") == (None, None)
    level = spectrum.levels[0]
    assert (level.energy, level.multiplicity, level.radius) == (spectrum.energies[0], 3, None)
    found = level.energy, level.relativistic_shift, level.gradient["csd"], level.content["A1g"]
    assert found == pytest.approx((-3.2395, -0.0797, -0.0582, 0.9999), abs=1e-3)
    assert set(level.gradient) >= {"c0", "c2", "csd"} and not level.warnings


def test_a_fit_and_its_scattering():
    energies = ["-3.3(7)", "30.7(1.2)", "72.6(1.4)"]
    rows = [{"channel": "dineutron", "level": n, "energy": e} for n, e in enumerate(energies)]
    data = fveft.load_levels(rows, units="MeV", energy="threshold_shift", mass=MASS, box=BOX)
    fit = fveft.fit(data, 0.4, "nlo", solver="plane-wave")["dineutron"]
    assert (fit.lecs.c0, fit.errors["c0"]) == pytest.approx((-168.61, 34.06), abs=0.05)
    assert (fit.chi2, fit.dof, fit.p_value) == pytest.approx((0.0637, 1, 0.8007), abs=1e-3)
    assert np.shape(fit.covariance) == (2, 2) and len(fit.predictions) == 3 and not fit.warnings

    found = fveft.scattering(MASS, 0.4, Lecs(-260))
    assert attributes(found, "length inverse_length effective_range binding") == pytest.approx(
        (2.74328, 1 / 2.74328, 0.690006, 4.34584), rel=1e-5
    )


def test_the_plane_wave_example():
    names = {}
    exec(example("python", "two-body"), names)
    energies = [level.energy for level in names["levels"]]
    assert energies == pytest.approx([-3.2249, 29.4056, 71.6815], abs=1e-3)


def test_the_scattering_functions_and_luschers_condition():
    lecs, k = Lecs(-260), 25 / fveft.HBARC
    assert scattering_parameters(MASS, 0.4, lecs).bound_states == 1
    (delta,) = phase_shifts(MASS, 0.4, lecs, [k])
    assert math.degrees(delta) == pytest.approx(160.561, abs=1e-3)
    assert k_cot_delta(MASS, 0.4, lecs, [k**2]) == pytest.approx([k / math.tan(delta)])
    assert luscher_k_cot_delta(0.5, BOX) == pytest.approx(-0.494113, abs=1e-6)


def test_the_samples_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    samples = np.random.default_rng(0).normal(size=(2000, 2))
    np.savetxt("samples.csv", [[0, 0], *samples], delimiter=",")
    imports, expression = example("python", "data").split("\n\n")
    names = {}
    exec(imports, names)
    np.testing.assert_allclose(eval(expression, names), np.cov(samples.T), atol=2e-3)


@pytest.mark.slow
def test_the_main_example(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(unpack("pairs", tmp_path))
    names = {}
    # It puts first-order LECs into the radial equation, which is wrong and now warns.
    with pytest.warns(fveft.ModeWarning):
        exec(example("python", "api"), names)
    assert names["spectrum"].converged and names["spectrum"].conditioning
    assert names["fit"].lecs.c0 == pytest.approx(-168.61, abs=0.3)
    assert "[-8.46" in capsys.readouterr().out  # Volkov's triton

import re

import numpy as np
import pytest
from references import PAPER_BOX, PAPER_MASS, ROOT
from synthetic import paper_data

import fveft
from fveft import FveftError, Lecs, Theory
from fveft.paper.recipe.jax_setup import jax


def made_up(mode, channel="dineutron", **lecs):
    keys = [f"{channel}.{name}" for name in lecs]
    errors = [0.05 * abs(value) for value in lecs.values()]
    return Theory(PAPER_MASS, 0.4, {channel: Lecs(**lecs)}, mode, keys, np.diag(errors) ** 2)


def exact(theory, system, function, point, count):
    names = [key.partition(".")[2] for key in function.parameters]
    lecs = theory.lecs_for(system.channel).but(dict(zip(names, point.tolist(), strict=True)))
    return fveft.spectrum(system, lecs, count, solver="plane-wave").levels, names


@pytest.fixture(scope="module")
def at_rest():
    theory = made_up("first-order", c0=-160.0, c2=-1.0)
    return theory, theory.function(theory.system("dineutron", PAPER_BOX))


def test_values_and_gradients_are_those_of_the_other_solver(at_rest):
    theory, function = at_rest
    point = function.centre + 0.6 * (function.bounds[1] - function.centre)
    levels, names = exact(theory, theory.system("nn", PAPER_BOX), function, point, 3)
    assert function.error < 0.02 and not function.warnings
    assert jax.jit(function)(point) == pytest.approx([v.energy for v in levels], abs=0.01)
    slopes = np.array([[level.gradient[name] for name in names] for level in levels])
    assert np.array(jax.jacrev(function)(point)) == pytest.approx(slopes, rel=5e-3)


def test_second_derivatives_agree_with_differences(at_rest):
    function = at_rest[1]
    slope = jax.grad(lambda lecs: function(lecs)[0])
    step = np.array([1e-3, 0.0])
    difference = (slope(function.centre + step) - slope(function.centre - step)) / 2e-3
    curvature = jax.jacfwd(slope)(function.centre)[:, 0]
    assert np.array(curvature) == pytest.approx(np.array(difference), rel=1e-4)


def test_beyond_its_bounds_it_gives_no_number(at_rest):
    function = at_rest[1]
    points = np.array([function.centre, function.bounds[1] + 1e-6, [-160, 50]])
    assert function.valid(points).tolist() == [True, False, False]
    assert np.isfinite(jax.vmap(function)(points)).all(axis=1).tolist() == [True, False, False]
    assert (function({"dineutron.c0": -150.0}) == function([-150, -1])).all()
    with pytest.raises(FveftError, match="no parameter 'c0'"):
        function({"c0": -150.0})


def test_what_has_no_function_is_refused():
    theory = made_up("none", c0=-160.0)
    with pytest.raises(FveftError, match="csd' is no parameter"):
        theory.function(theory.system("nn", 5.0), ["dineutron.csd"])
    hadrons = Theory(939, 0.5, Lecs(c0_27=-100), "covariant")
    with pytest.raises(FveftError, match="roots in the energy"):
        hadrons.function(hadrons.system("S=-1,I=1/2", 5.0))


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["first-order", "covariant"])
def test_a_moving_frame_with_mixed_waves(mode):
    theory = made_up(mode, "deuteron", c0=-200.0, csd=0.8)
    system = theory.system("deuteron", 4.0, frame=(0, 0, 1), irrep="A2")
    function = theory.function([(system, 2)])
    point = (function.centre + function.bounds[0]) / 2
    levels, names = exact(theory, system, function, point, 2)
    assert function(point) == pytest.approx([level.energy for level in levels], abs=0.01)
    slopes = np.array([[level.gradient[name] for name in names] for level in levels])
    assert np.array(jax.jacrev(function)(point)) == pytest.approx(slopes, rel=0.02, abs=2e-3)


@pytest.mark.slow
def test_a_nucleus_and_its_pair_share_their_lecs():
    theory = Theory(1400, 0.45, Lecs(c0_s=-260, c0_t=-160, d0=110), "none")
    systems = [theory.system("helium3", 3.0), (theory.system("deuteron", 3.0), 1)]
    function = theory.function(systems)
    assert function.parameters == ("deuteron.c0", "dineutron.c0", "nuclei.d0")
    lecs = Lecs(c0_s=-265, c0_t=-155, d0=105, relativistic="none")
    three, two = (fveft.spectrum(s, lecs, 1).levels[0] for s in (systems[0], systems[1][0]))
    point = np.array([-265.0, -155, 105])
    assert function(point) == pytest.approx([three.energy, two.energy], abs=0.02)
    slopes = [[three.gradient[n] for n in ("c0_s", "c0_t", "d0")], [two.gradient["c0"], 0, 0]]
    assert np.array(jax.jacrev(function)(point)) == pytest.approx(np.array(slopes), rel=0.01)


@pytest.mark.slow
def test_the_manual_samples_the_posterior(monkeypatch):
    pytest.importorskip("numpyro")
    monkeypatch.chdir(ROOT)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/theory.md").read_text(), re.DOTALL)
    assert len(blocks[-1].splitlines()) <= 15
    exec("\n".join(blocks), found := {})
    function, data = found["levels"], paper_data()
    predicted = np.array(function(found["mcmc"].get_samples()["lecs"]))
    assert np.abs(predicted.mean(axis=0) - data.energies).max() < 2
    assert (predicted.std(axis=0) < 1.3 * data.errors).all()

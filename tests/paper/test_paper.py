import re
from collections import Counter
from dataclasses import astuple, replace

import numpy as np
import pytest

from fveft.campaign.files import read_record
from fveft.paper import steps
from fveft.paper.free import State, default_states, exact_states
from fveft.paper.mixing import default_solver, response
from fveft.paper.page import count_near
from fveft.paper.setting import BATCHES, DINEUTRON

# (E / E_L, P², shift / (E_L²/2M)) and the number of such states, as counted in the paper.
FREE_STATES = {
    (0, 0, 0): 1,
    (1, 1, -1): 6,
    (2, 0, -2): 3,
    (2, 2, -4): 12,
    (2, 2, -2): 12,
    (2, 4, -2): 6,
}
# The powers of Csd in the ground state and the next two levels, by C_S.
POWERS = {0.0: [2, 1, 1], -2.5: [2, 2, 2]}


def values(states):
    return np.array([astuple(state) for state in states])


def test_the_box_is_the_papers():
    assert DINEUTRON.mass == pytest.approx(941.4, abs=0.05)


def test_the_exact_states_are_those_that_the_paper_counts():
    assert Counter(map(astuple, exact_states())) == FREE_STATES


def test_the_default_method_finds_all_33_states_and_their_splitting():
    found = default_states()
    np.testing.assert_allclose(values(found), values(exact_states()), rtol=1e-3, atol=1e-5)
    assert count_near(found, 1e-3, energy=2) == 33
    assert [count_near(found, 1e-3, energy=2, shift=shift) for shift in (-4, -2)] == [12, 21]


def test_the_default_method_responds_to_csd_with_the_right_powers():
    solver, warnings = default_solver()
    assert not warnings
    for c0, powers in POWERS.items():
        assert response("default", solver, [], c0).powers == pytest.approx(powers, abs=0.1)


def test_missing_and_distant_states_are_not_counted():
    states = [State(2.03, 2, -4), State(2.05, 2, -4), State(2, 2, -3), State(*[np.nan] * 3)]
    assert count_near(states, 0.02, energy=2, shift=-4) == 1


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Every job of `snakemake paper`, with the training curves cut short."""
    folder = tmp_path_factory.mktemp("paper")
    batches = {name: folder / f"{name}.h5" for name in BATCHES}
    needs = {"training": "descent adam", "free": "unprojected projected", "mixing": "unprojected"}
    examples = {name: folder / f"{name}.json" for name in needs}
    with pytest.MonkeyPatch.context() as patch:
        for name in needs["training"].split():
            short = replace(BATCHES[name].recipe, steps=20)
            patch.setitem(BATCHES, name, replace(BATCHES[name], recipe=short))
        for path in batches.values():
            steps.sets(path)
        for name, path in examples.items():
            steps.example(path, *(batches[batch] for batch in needs[name].split()))
        steps.page(folder / "index.html", *examples.values(), *batches.values())
    return folder


def example(folder, name):
    return read_record(folder / f"{name}.json", steps.KIND, None, steps.EXAMPLES[name][1])


@pytest.mark.slow
class TestWholeRun:
    def test_the_recipe_gives_the_two_lowest_free_levels(self, results):
        found = example(results, "free").all_states["published"]
        assert count_near(found, 1e-3, energy=0, momentum2=0) == 1
        assert count_near(found, 0.02, energy=1, momentum2=1) == 6
        assert found[7].energy >= 2 - 1e-6
        assert 0 < count_near(found, 0.02, energy=2) < 33

    def test_the_recipe_gives_the_lowest_shifts_within_two_percent(self, results):
        found = example(results, "free").symmetric["published"][:4]
        expected = [(0, 0), (2, -2), (1, -1), (3, -5)]
        np.testing.assert_allclose(values(found)[:, ::2], expected, rtol=0.02, atol=1e-4)
        assert [round(state.momentum2) for state in found] == [0, 0, 1, 1]

    def test_every_method_responds_to_csd_with_the_right_powers(self, results):
        responses = example(results, "mixing")
        assert len(responses) == 6
        exact = {found.c0: found.energies for found in responses if found.method == "exact"}
        for found in responses:
            assert found.powers == pytest.approx(POWERS[found.c0], abs=0.1), found.method
            np.testing.assert_allclose(found.energies, exact[found.c0], rtol=0, atol=1e-3)

    def test_training_stays_above_the_exact_energy(self, results):
        for training in example(results, "training"):
            excess = {name: c.energies[-1] - training.exact for name, c in training.curves.items()}
            assert -1e-6 < excess["default"] < 1e-4 < min(excess["descent"], excess["adam"])

    def test_the_page_is_whole_and_flags_unconverged_training(self, results):
        page = (results / "index.html").read_text()
        assert page.count('<img src="data:image/svg+xml') == 5
        links = set(re.findall(r'(?:href|src)="(?!data:|#)([^"]+)"', page))
        assert len(links) == 5
        assert all((results / link).read_bytes().startswith(b"%PDF") for link in links)
        assert page.count('flag">step limit') >= 6

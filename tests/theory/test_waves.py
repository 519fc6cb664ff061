import numpy as np
import pytest
from scipy.special import eval_legendre

from fveft.theory.system import System
from fveft.theory.waves import Wave, tensor_power, wave_states


@pytest.mark.parametrize(("orbital", "spin"), [(1, 0), (1, 1), (2, 0), (2, 1)])
def test_the_waves_of_one_orbital_momentum_add_up_to_legendres_polynomial(orbital, spin):
    first, second = np.random.default_rng(orbital).normal(size=(2, 3))
    total = 0
    for j in range(abs(orbital - spin), orbital + spin + 1):
        states = wave_states(Wave(orbital, spin, j))
        assert len(states) == 2 * j + 1
        left, right = (tensor_power(p[None], orbital)[0] @ states for p in (first, second))
        total += left.T @ right
    size = np.linalg.norm(first) * np.linalg.norm(second)
    expected = (2 * orbital + 1) * size**orbital * eval_legendre(orbital, first @ second / size)
    np.testing.assert_allclose(total, expected * np.eye(2 * spin + 1), atol=1e-12)


@pytest.mark.parametrize(
    ("channel", "irrep", "part", "waves"),
    [
        ("isoscalar", "T1g", "A1g", ["3S1"]),
        ("isoscalar", "T1g", "Eg", ["3D1", "3D3"]),
        ("isoscalar", "T1u", "T1u", ["1P1"]),
        ("isovector", "Eu", "T1u", ["3P2"]),
        ("isovector", "A2u", "T2u", ["3F3"]),
        ("isoscalar", "A1u", "A1u", ["1M9"]),
    ],
)
def test_leading_waves_at_rest(channel, irrep, part, waves):
    system = System(1000, 4, 0.4, channel, irrep=irrep)
    assert [wave.label for wave in system.waves(part)] == waves

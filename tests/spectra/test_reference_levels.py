"""Every row of the two-body reference tables, by both solvers and in all three modes."""

import numpy as np
import pytest
from references import reference

import fveft
from fveft import Lecs, System
from fveft.gaussians.kernel import Kernel
from fveft.matrices.growth import GrowingBasis
from fveft.spectra.gaussian import Growth
from fveft.spectra.plane_wave import PlaneWaveSolver
from fveft.theory.free import levels_to_aim_at
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.terms import PAIR_TERMS

MODES = "none", "first-order", "covariant"


def cases(name):
    table = reference(name)
    lecs = [name for name in PAIR_TERMS if name in table]
    keys = ["mass", "box", "r0", "channel", "frame", "irrep", *lecs]
    return [
        pytest.param(
            System(*key[:6]),
            Lecs(**dict(zip(lecs, key[6:], strict=True))),
            rows,
            id="-".join(map(str, key[1:9])),
        )
        for key, rows in table.groupby(keys, sort=False)
    ]


CASES = cases("two_body_levels") + cases("wave_levels")


def excess(levels, rows, mode):
    if "spin" in rows and mode == "none":
        assert [level.spin for level in levels] == list(rows.spin)
    expected = rows["energy_" + mode.replace("-", "_")].to_numpy()
    return np.array([level.energy for level in levels]) - expected


@pytest.mark.parametrize(("system", "lecs", "rows"), CASES)
def test_plane_waves(system, lecs, rows):
    solver = PlaneWaveSolver(system)
    for mode in reversed(MODES):
        levels = solver.levels(lecs, len(rows), mode)
        np.testing.assert_allclose(excess(levels, rows, mode), 0, atol=2e-4, err_msg=mode)
        assert mode == "first-order" or not any(level.warnings for level in levels)


@pytest.mark.parametrize(("system", "lecs", "rows"), CASES)
def test_gaussians(system, lecs, rows):
    """The basis that the default mode grows serves the others too."""
    basis = GrowingBasis(Kernel(system), levels_to_aim_at(system, len(rows)))
    growth = Growth({basis: len(rows)}, Hamiltonian(system, lecs))
    growth.run()
    assert growth.spectrum(basis).converged
    for mode, tolerance in zip(MODES, (1e-3, 5e-3, 1e-3), strict=True):
        above = excess(growth.solvers[system].levels(lecs, len(rows), mode), rows, mode)
        np.testing.assert_allclose(above, 0, atol=tolerance, err_msg=mode)
        assert mode != "none" or (above > -1e-4).all()  # variational, to the table's precision


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["none", "covariant"])
@pytest.mark.parametrize(("system", "lecs", "rows"), CASES[-28::3])
def test_gaussians_that_are_grown_in_the_other_modes(system, lecs, rows, mode):
    spectrum = fveft.spectrum(system, lecs, len(rows), relativistic=mode)
    np.testing.assert_allclose(excess(spectrum.levels, rows, mode), 0, atol=1e-3)

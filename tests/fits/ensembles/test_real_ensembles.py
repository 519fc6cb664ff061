"""The H dibaryon on the Mainz ensembles, and ΞΞ in the three volumes of HAL QCD."""

import numpy as np
import pytest
from references import EXTERNAL_DATA, needs_external_data, reference

import fveft
from fveft.campaign.study import Study

pytestmark = needs_external_data
H_DIBARYON = EXTERNAL_DATA.parent / "cases/h_dibaryon/config.yaml"


@pytest.mark.slow
@pytest.mark.parametrize("row", list(reference("continuum_fits").itertuples()), ids=["0.1", "0.08"])
def test_the_continuum_limit_of_the_h_dibaryon(row):
    data = Study.load(H_DIBARYON, {"lattice": {"cuts": {"max_spacing": row.max_spacing}}}).data
    fits = fveft.fit(data, row.r0, vary={"c0": "a2", "c2": "a2"}, at={"mass": row.mass})
    fit, limit = fits["h-dibaryon"], fits.theory.scattering()
    assert (fit.chi2, fit.dof) == pytest.approx((row.chi2, row.dof), abs=0.02)
    for name, error in fit.errors.items():
        assert error == pytest.approx(getattr(row, f"{name}_err"), rel=0.01)
        assert getattr(fit.lecs, name) == pytest.approx(getattr(row, name), abs=0.01 * error)
    expected = row.inverse_a_per_fm, row.r_fm, row.binding_mev
    found = limit.inverse_length, limit.effective_range, limit.binding
    assert found == pytest.approx(expected, rel=5e-3)


def test_three_volumes_fit_as_independent_with_few_samples():
    sizes = {"L40": 40, "L48": 48, "L64": 64}
    rows = [
        {"ensemble": name, "sites": sites, "level": n, "label": f"{name}_A1g_{n}"}
        for name, sites in sizes.items()
        for n in range(3)
    ]
    data = fveft.load_levels(
        rows,
        samples={"file": str(EXTERNAL_DATA / "hal_xixi_jackknife_mev.csv"), "first_row": "sample"},
        resampling="jackknife",
        units="MeV",
        energy="threshold_shift",
        mass=0.665 * 2194,
        spacing=fveft.HBARC / 2194,
        defaults={"channel": "dineutron"},
    )
    fit = fveft.fit(data, 0.8, relativistic="covariant", solver="plane-wave")["dineutron"]
    residuals = (fit.predictions - data.energies).reshape(3, 3)
    blocks = [data.covariance[n : n + 3, n : n + 3] for n in (0, 3, 6)]
    separately = sum(r @ np.linalg.solve(c, r) for r, c in zip(residuals, blocks, strict=True))
    assert fit.chi2 == pytest.approx(separately)
    assert "3 levels comes from only 20 samples" in fit.warnings[0]

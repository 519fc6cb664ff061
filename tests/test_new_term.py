"""A new term is one row: a copy of the package gets one, and nothing else is touched."""

import json
import shutil
import sys

import campaigns
import pytest
from campaigns import Campaign
from references import PAPER_BOX, PAPER_MASS, ROOT

import fveft

ROW = 'Term("cwide", "Cʷ", "C^w", "a wider Gaussian", "wide", Local(reach=1.5), (SINGLET,)),'
R0, TRUTH = 0.4, {"c0": -120.0, "cwide": -60.0}


@pytest.fixture
def campaign(tmp_path, monkeypatch):
    source = tmp_path / "source"
    for folder in ("fveft", "workflow"):
        shutil.copytree(ROOT / folder, source / folder)
    table = source / "fveft/theory/terms.py"
    rows, rest = table.read_text().split("\n]\n", 1)
    table.write_text(f"{rows}\n    {ROW}\n]\n{rest}")
    monkeypatch.setitem(campaigns.ENVIRONMENT, "PYTHONPATH", str(source))
    return Campaign(tmp_path / "campaign")


def test_a_second_gaussian_is_solved_fitted_and_reported(campaign):
    # The same force, as a potential beside the LECs of the package as it is.
    reach = 1.5 * R0 * 2**0.5
    wide = fveft.GaussianTerm(TRUTH["cwide"] / (3.141592653589793 * reach**2) ** 1.5, reach)
    system, lecs = fveft.System(PAPER_MASS, PAPER_BOX, R0), fveft.Lecs(TRUTH["c0"])
    energies = fveft.spectrum(system, lecs, 3, potential=[wide]).energies

    flags = f"--mass {PAPER_MASS} --box {PAPER_BOX} --r0 {R0} --channel nn --solver plane-wave"
    flags += " --relativistic first-order"
    flags += "".join(f" --{name} {value}" for name, value in TRUTH.items())
    command = "import sys; from fveft.cli.main import main; sys.exit(main())"
    output = campaign.run(sys.executable, "-c", command, "spectrum", "--json", *flags.split())
    found = [level["energy_mev"] for level in json.loads(output)["levels"]]
    assert found == pytest.approx(energies, abs=1e-3)

    rows = [
        {"channel": "nn", "level": n, "energy": e, "error": 0.05} for n, e in enumerate(energies)
    ]
    campaign.change(
        lattice={"levels": rows},
        basis={"grid": [{"c0": -110, "cwide": -50}, {"c0": -130, "cwide": -70}]},
        fit={"orders": ["lo+wide"], "refits": 0},
    )
    campaign.snakemake()
    (fit,) = campaign.table().to_dict("records")
    assert {name: fit[name] for name in TRUTH} == pytest.approx(TRUTH, abs=0.1)
    assert "Cʷ" in (campaign.folder / "results/report/index.html").read_text()
    assert "C^w" in (campaign.folder / "results/report/lecs.tex").read_text()

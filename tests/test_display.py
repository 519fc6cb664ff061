import pytest
from lattice_files import ENERGIES, ERRORS, load


def test_levels_convert_to_a_dataframe(tmp_path):
    table = load(tmp_path).to_dataframe()
    assert list(table.energy_mev) == ENERGIES
    assert list(table.error_mev) == pytest.approx(ERRORS)
    assert list(table.frame) == ["0,0,0", "0,0,0", "0,0,1"]


def test_users_text_stays_text_in_a_notebook(tmp_path):
    content = "label,channel,energy,<i>systematic err\n<script>,deuteron,-3.4(7),1\n"
    page = load(tmp_path, content)._repr_html_()
    assert "<td>-3.4</td>" in page
    assert "<td>&lt;script&gt;</td>" in page
    assert "Warning" in page
    assert "<i>" not in page

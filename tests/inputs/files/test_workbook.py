import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from lattice_files import ENERGIES, ERRORS, LEVELS, lattice_config, load, write

from fveft.errors import InputError
from fveft.inputs.load import load_lattice

TABLE = pd.read_csv(io.StringIO(LEVELS))
COVARIANCE = (0.5 + np.eye(3) / 2) * np.outer(ERRORS, ERRORS)


def from_book(folder, **keys):
    return load_lattice(lattice_config(levels="book.xlsx", **keys), folder)


def edited(folder, change):
    TABLE.to_excel(folder / "book.xlsx", index=False)
    book = openpyxl.load_workbook(folder / "book.xlsx")
    change(book.active)
    book.save(folder / "book.xlsx")


def test_levels_and_covariance_on_their_own_sheets(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame({"About": ["Table I"]}).to_excel(book, sheet_name="read me")
        TABLE.to_excel(book, sheet_name="data", startrow=3, startcol=2)
        pd.DataFrame(COVARIANCE).to_excel(book, sheet_name="Covariance")
    data = from_book(tmp_path, covariance="book.xlsx")
    assert (data.levels, data.warnings) == (load(tmp_path).levels, ())
    assert data.covariance == pytest.approx(COVARIANCE)


def test_several_sheets_of_levels_need_a_choice(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        TABLE.to_excel(book, sheet_name="old")
        TABLE.iloc[:1].to_excel(book, sheet_name="new")
    with pytest.raises(InputError, match=r"several sheets \('old', 'new'\)"):
        from_book(tmp_path)
    with pytest.raises(InputError, match="no sheet 'newer'"):
        from_book(tmp_path, sheet="newer")
    assert len(from_book(tmp_path, sheet="new").levels) == 1


def test_merged_cells_and_padded_frames(tmp_path):
    def change(sheet):
        sheet.merge_cells("A2:A3")
        sheet["B4"], sheet["B4"].number_format = 1, "000"

    edited(tmp_path, change)
    assert from_book(tmp_path).levels == load(tmp_path).levels


def test_a_formula_without_its_result_is_no_empty_cell(tmp_path):
    edited(tmp_path, lambda sheet: sheet.cell(3, 5, "=29+0.5"))
    with pytest.raises(InputError, match=r"sheet 'Sheet1', line 3.*a formula"):
        from_book(tmp_path)
    assert list(from_book(tmp_path, cuts={"max_level": 0}).energies) == ENERGIES[::2]


def test_what_a_sheet_hides_or_only_names(tmp_path):
    def change(sheet):
        sheet.row_dimensions[3].hidden = True
        sheet.title = "L=6fm"

    edited(tmp_path, change)
    data = from_book(tmp_path)
    assert list(data.energies) == ENERGIES
    assert "hidden rows (3), which are read" in " ".join(data.notes)
    assert "says 'L=6fm'" in data.warnings[0]


def test_damaged_and_old_workbooks(tmp_path):
    edited(tmp_path, lambda sheet: None)
    whole = (tmp_path / "book.xlsx").read_bytes()
    for content, message in (whole[:900], "damaged"), (b"\xd0\xcf\x11\xe0\0", "save it as .xlsx"):
        write(tmp_path / "book.xlsx", content)
        with pytest.raises(InputError, match=message):
            from_book(tmp_path)

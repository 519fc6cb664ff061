"""Two levels, as many programs and papers write them."""

import json

import pandas as pd
import pytest
from lattice_files import load

from fveft.errors import InputError

FRAME = pd.DataFrame({"irrep": "A1g", "level": [0, 1], "energy": [-3.3, 30.7], "error": [0.7, 1.2]})
RECORDS = FRAME.to_dict("records")
ROWS = r"0 & $-3.3(7)$ \\ 1 & $30.7(1.2)$ \\"
PAPER = r"""
\documentclass{revtex4-2}
\begin{document}
\begin{table}\caption{Ensembles.}\begin{tabular}{cc} name & $\beta$ \\ x & 6.1
\end{tabular}\end{table}
\begin{table*}[t]
\renewcommand{\arraystretch}{1.2}
\caption[Levels]{Levels at rest, 68\% errors.\label{tab:e}}
\begin{ruledtabular}\resizebox{\textwidth}{!}{%
\begin{tabular}{@{}l|c|r@{}}\toprule[1pt]
\multirow{2}{*}{Irrep} & \multirow{2}{*}{level} & \multicolumn{1}{c}{$\Delta E$} \\
 & & (MeV) \\ \cmidrule(lr){2-3}\hline% the header ends
\multirow{2}{*}{$A_1^+$} & 0 & $-3.3\pm 0.7$\footnote{Bound.} \\[2pt] \cline{2-3}
  & 1 &
  $\phantom{-}\mathbf{30.7}^{+1.3}_{-1.1}$ \tabularnewline
\bottomrule
\end{tabular}}\end{ruledtabular}
\end{table*}
\end{document}
"""
SAME = [
    PAPER,
    FRAME.to_latex(),
    FRAME.set_index(["irrep", "level"]).reset_index().to_latex(index=False, longtable=True),
    "Table I\n" + r"level & $\Delta E$ \\ " + ROWS,
    "level & $dE$\n0 & $-3.3(7)$ % bound\n1 & $30.7(1.2)$",
    "level & dE\n0 & -3.3(7)\n1 & 30.7(1.2)",
    r"$$\begin{array}{cc} level & dE \\ 0 & -3.3\,(7) \\ 1 & 3.07(12)\times10^{1}\end{array}$$",
    r"irrep & level & dE \\ & 0 & \num{-3.3(7)} \\ \multirow{-2}{*}{A1+} & 1 & \SI{30.7(1.2)}{MeV}",
    r"frame & level & dE \\ \midrule [000] & 0 & $-3.3(7)$ \\ [000] & 1 & 30.7(1.2)\\",
    r"\begin{tabular}{cc} level & dE \\ " + ROWS + r"\end{tabular}\end{table}",
    *(FRAME.to_json(orient=way) for way in ("records", "columns", "index", "split", "table")),
    FRAME.to_json(orient="records", lines=True),
    json.dumps(FRAME.to_dict("list") | {"irrep": "A1g"}, indent=1),
    json.dumps({"about": {"by": "me"}, "levels": [r | {"frame": [0, 0, 0]} for r in RECORDS]}),
    json.dumps(dict(zip("ab", RECORDS, strict=True))),
    '(* levels *)\n{{"level", "dE"},\n {0, Around[-3.3, 0.7]}, {1, Around[30.7, 1.2]}}',
    FRAME.to_string(),
    FRAME.to_string(index=False, show_dimensions=True),
    FRAME.set_index("level").to_string(),
    FRAME.set_axis([4, 9]).rename(columns={"level": "fit level"}).to_string(),
    FRAME.to_markdown(tablefmt="psql"),
    FRAME.to_markdown(tablefmt="simple"),
    '"level","energy","error"\n"1",0,-3.3,0.7\n"2",1,30.7,1.2',
    "level\tenergy\terror\n1\t0\t-3.3\t0.7\n2\t1\t30.7\t1.2",
    "# level dE err\n# units: MeV\n# the energy is from a fit\n0 -3.3 0.7\n1 30.7 1.2",
    "Energy levels\n# level dE err\n0 -3.3 0.7\n1 30.7 1.2",
    f"```json\n{json.dumps(RECORDS)}\n```",
    "My run\n# Columns: level, dE, err\n# -----\n0, -3.3, 0.7\n1, 30.7, 1.2",
    "# level dE err\n#   -  MeV MeV\n0 -3.3 0.7\n# level dE err\n1 30.7 1.2",
    "level dE [MeV]\n0 -3.3 (7)\n1 30.7 (1.2)",
    "level dE (MeV) err (MeV)\n0 -3.3 0.7\n1 30.7 1.2",
    "frame level dE\n(0, 0, 0) 0 -3.3 ± 0.7 MeV\n[0 0 0] 1 30.7 +- 1.2 MeV",
    "frame   level   Delta E\n0 0 0   0   -3.3 +0.8 -0.6\n0 0 0   1   30.7 +1.2 -1.2",
    "level dE +/- err\n0 -3.3 +/- 0.7\n1 30.7 +/- 1.2",
    "level,dE,err\n0,-3.3,0.7\nlevel,dE,err\n1,30.7,1.2\n\nSource: our own fits,,",
    "level,dE,err\n0,-3.3,+0.8/-0.6\n1,30.7,^{+1.2}_{-1.2}",
    r"level & $\Delta E$ & $\sigma$ \\ 0 & -3.3 & 0.7 \\ 1 & 30.7 & 1.2",
    "level,dE,err+,err-\n0,-3.3,+0.8,-0.6\n1,30.7,+1.2,-1.2",
    "level,dE,dE_err_up,dE_err_down\n0,-3.3,0.8,0.6\n1,30.7,1.2,1.2",
]


def read(folder, content, **keys):
    return load(folder, content, **{"defaults": {"channel": "nn"}} | keys)


@pytest.mark.parametrize("content", SAME, ids=range(len(SAME)))
def test_the_same_two_levels(tmp_path, content):
    data = read(tmp_path, content)
    assert [(row.irrep, row.level) for row in data.levels] == [("A1g", 0), ("A1g", 1)]
    assert [*data.energies, *data.errors] == pytest.approx([-3.3, 30.7, 0.7, 1.2])
    assert not [warning for warning in data.warnings if "default stands" not in warning]


def test_a_column_is_mapped_by_its_source_or_as_typeset(tmp_path):
    content = r"level & $\Delta E_{\rm fit}^\alpha$ \\ " + ROWS
    for name in r"$\Delta E_{\rm fit}^\alpha$", "ΔE_fit^α":
        assert len(read(tmp_path, content, columns={"energy": name}).levels) == 2


@pytest.mark.parametrize("names", ["dEp,dEm", "sigmaL,sigmaR", "errhigh,errlow", "upper,lower"])
def test_names_of_two_sides(tmp_path, names):
    data = read(tmp_path, f"dE,{names}\n-3.3,0.8,0.6", columns={"error": names.split(",")})
    assert data.errors == pytest.approx([0.7])


def test_two_sides_and_a_further_error(tmp_path):
    content = "level,dE,a,b,sys\n0,-3.3,4,-2,4"
    assert read(tmp_path, content, columns={"error": ["a", "b"]}).errors == pytest.approx([3])
    content = content.replace("a,b", "stat_hi,stat_lo")
    mapped = {"error": ["sys", "stat_hi", "stat_lo"]}
    assert read(tmp_path, content, columns=mapped).errors == pytest.approx([5])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (r"irrep & level & dE \\ A1g & 0 & -3(1) \\ \mine & 1 & 85(1) \\", "mine"),
        (r"\begin{tabular}{cr@{.}l} level & dE \\ 0 & -3&3(7) \end{tabular}", "split numbers"),
        ("level & dE \\\\\n0 & $-3.3(7) \\\\", "damaged LaTeX"),
        (PAPER.replace(r"name & $\beta$", "level & dE"), r"several sheets \('1', '2'\)"),
        (json.dumps(RECORDS)[:-9], "line 1: damaged JSON"),
        (json.dumps([RECORDS[0], {"level": 1}]), "record 2: the energy is empty"),
        ("level dE err\n0 -3.3 0.7\n1 #WERT! 1.2", "line 3.*'#WERT!'"),
        *(
            (f"dE;err;level\n-3;1;0\n{error};1;1", "line 3")
            for error in ("#NV", "#N/D", "#¡DIV/0!", "#ЗНАЧ!", "#NAME?", "#ÜBERLAUF!", "Err:502")
        ),
        ("channel,level,dE,err\nnn,0,-3,1\nnn 1 30 1", "line 3"),
        ("level,dE\n0,-3,3\n1,30,7", "line 2: 3 cells"),
        ("dE err\n-3.3 0.7 5\n30.7 1.2 6", "line 2: 3 cells"),
        ("level,dE,stat,syst\n0,-3.3,1,1", "no error.*'stat', 'syst'"),
        ("level\tdE\t\n0\t-3.3\t0.7", "no error.*'column 3'"),
    ],
)
def test_refusals(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("level dE err\n0 -3.3 0.7\n# 1 30.7 1.2 bad plateau", "line 3: skipped as a comment"),
        ("level,dE,err\n0,-3,1\n#1,30,1", "line 3: skipped as a comment"),
        ("level dE\n0 -3.3(7) # 1 30.7(1.2)", "line 2: skipped as a comment"),
        ("level & dE \\\\\n0 & $-3.3(7)$ \\\\ % 1 & $30.7(1.2)$ \\\\", "line 2: skipped"),
        (r"\begin{tabular}{cc} level & dE \\ 0 & -3(1)\end{tabular} 1 & 30(1)", "outside the"),
        ("level dE err\n0 0 -3.3 0.7\n1 1 30.7 1.2", "one name short"),
        (PAPER.replace(r"name & $\beta$", "2 & 72.6(1.4)"), "another table begins with numbers"),
        ("3\nlevel dE err\n0 -3.3 0.7", "line 1: skipped as a title"),
        ("level dE err\n# GeV GeV\n0 -3.3 0.7", "is read in MeV"),
    ],
)
def test_what_is_set_aside_and_looks_like_data_warns(tmp_path, content, message):
    (warning,) = read(tmp_path, content).warnings
    assert message in warning

"""Random levels in every layout come back whole, and a damaged number never passes for fewer."""

import io
import json
import random
import re

import numpy as np
import pandas as pd
import pytest
from lattice_files import load, write

from fveft.errors import InputError
from fveft.inputs.files.account import collected_accounts
from fveft.inputs.samples import read_samples

LEVELS = [(0, "A1g", 0, -3), (0, "A1g", 1, 31), (0, "Eg", 0, 43), (1, "A1", 0, 7), (1, "A1", 1, 52)]
NOTATIONS = ["{:.2f} +/- {:.2f}", "{:.2f}({:.2f})", "{:.2f} ({:.2f})", "{0:.2f}^{{+{1}}}_{{-{1}}}"]
CLUTTER = ["", "{} checked twice", "{} --------", "{} see the notes of 3 May"]
DAMAGE = ["", "#NV", "#REF!", "nan", "?", "-", "1.2.3", "x y", "#", "%"]
NUMBER = re.compile(r"(?<![\w.{])-?[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?(?![\w.])")


def cluttered(text, mark, generator):
    lines = text.splitlines()
    for _ in range(generator.randrange(3)):
        lines.insert(generator.randrange(len(lines) + 1), generator.choice(CLUTTER).format(mark))
    return generator.choice(["\n", "\r\n"]).join(lines)


def braces(rows):
    return json.dumps(rows, indent=None).replace("[", "{").replace("]", "}").replace("}, ", "},\n")


def workbook(frame):
    frame.to_excel(stored := io.BytesIO(), index=False, startrow=2, startcol=1)
    return stored.getvalue()


# Each writer with the mark of its comments, if it has any.
TABLES = {
    "csv": (lambda f: f.to_csv(index=False), "#"),
    "german": (lambda f: "Our levels\n" + f.to_csv(sep=";", decimal=","), "#"),
    "tabs": (lambda f: f.to_csv(sep="\t", index=False), "//"),
    "savetxt": (lambda f: "# " + f.to_csv(sep="\t", index=False).replace("\t", " "), "#"),
    "printed": (lambda f: f.to_string(), "#"),
    "r": (lambda f: f.rename(index=str).to_csv(sep=" ", index_label=False, quoting=2), "#"),
    "markdown": (lambda f: f.to_markdown(index=False), ""),
    "latex": (lambda f: f.to_latex(index=False, caption="Levels.", float_format="$%.2f$"), "%"),
    "latex rows": (lambda f: f.to_csv(sep="&", index=False).replace("\n", r" \\ "), "%"),
    "records": (lambda f: f.to_json(orient="records", indent=1), ""),
    "columns": (lambda f: json.dumps(f.to_dict("list")), ""),
    "mathematica": (lambda f: braces([list(f), *f.to_numpy().tolist()]), ""),
    "workbook": (workbook, ""),
}


def random_table(generator, layout):
    rows = [
        (*numbers, round(energy + generator.uniform(-1, 1), 2), generator.randrange(51, 150) / 100)
        for *numbers, energy in generator.sample(LEVELS, generator.randrange(2, 6))
    ]
    frame = pd.DataFrame(rows, columns=["psq", "irrep", "level", "energy", "error"])
    if generator.random() < 0.5:
        notation = generator.choice(NOTATIONS[: 3 if layout == "mathematica" else 4])
        frame = frame.drop(columns="error").assign(energy=[notation.format(*r[3:]) for r in rows])
    return rows, frame[generator.sample(list(frame), frame.shape[1])]


def read(folder, content):
    return load(folder, content, defaults={"channel": "nn"})


def damaged(text, generator):
    match = generator.choice(list(NUMBER.finditer(text)))
    return text[: match.start()] + generator.choice(DAMAGE) + text[match.end() :]


def unaccounted(text, accounts):
    (account,) = accounts.values()
    entered = {line for entry in account.entries for line in range(entry.first, entry.last + 1)}
    lines = enumerate(text.splitlines(), 1)
    return [line for number, line in lines if line.strip() and number not in entered]


@pytest.mark.parametrize("layout", TABLES)
def test_levels(tmp_path, layout):
    generator, (writer, mark) = random.Random(layout), TABLES[layout]
    for _ in range(8):
        rows, frame = random_table(generator, layout)
        content = cluttered(writer(frame), mark, generator) if mark else writer(frame)
        with collected_accounts() as accounts:
            data = read(tmp_path, content)
        found = [(row.frame[2], row.irrep, row.level, row.energy) for row in data.levels]
        assert (found, data.warnings) == ([row[:4] for row in rows], ()), content
        assert data.errors == pytest.approx([row[4] for row in rows])
        assert not (mark and unaccounted(content, accounts)), content
        for _ in range(2 if layout == "workbook" else 8):
            if layout == "workbook":
                cells = frame.astype(object)
                cells.iloc[generator.randrange(len(rows)), 0] = generator.choice(DAMAGE)
            broken = writer(cells) if layout == "workbook" else damaged(content, generator)
            try:
                data = read(tmp_path, broken)
            except InputError:
                continue
            assert len(data.levels) == len(rows) or data.warnings, broken


def lines_of(values, form="{}"):
    return "".join(f"{form.format(value)}\n" for value in values)


SAMPLES = {
    "plain": lambda a: lines_of(" ".join(map(str, row)) for row in a.tolist()),
    "csv": lambda a: pd.DataFrame(a).add_prefix("E").to_csv(),
    "counted": lambda a: f"{len(a)}\n{SAMPLES['plain'](a)}",
    "json": lambda a: json.dumps({"samples": a.tolist()}),
    "mathematica": lambda a: braces(a.tolist()),
    "latanalyze": lambda a: (
        f"#L latan_begin rs_sample E\n{len(a) - 1}\n#L latan_begin mat E\n{a.shape[1]}\n"
        f"{SAMPLES['plain'](a)}#L latan_end mat\n#L latan_end rs_sample\n"
    ),
    "ensem": lambda a: (
        f"{len(a)} {a.shape[1]} 0 0 1\n"
        + lines_of(
            f"{time} {value}"
            for row in a.mean(0) - (len(a) - 1) * (a - a.mean(0))
            for time, value in enumerate(row)
        )
    ),
}


@pytest.mark.parametrize("layout", SAMPLES)
def test_samples(tmp_path, layout):
    generator, draws = random.Random(layout), np.random.default_rng(0)
    for _ in range(5):
        values = draws.normal(30, 1, (generator.randrange(6, 12), generator.randrange(2, 4))).round(
            4
        )
        text = SAMPLES[layout](values)
        whole = read_samples(write(tmp_path / "s", text), "jackknife")
        assert whole.values == pytest.approx(values[layout == "latanalyze" :])
        for _ in range(12):
            try:
                read = read_samples(write(tmp_path / "s", damaged(text, generator)), "jackknife")
            except InputError:
                continue
            is_whole = read.values.shape == whole.values.shape
            assert is_whole or read.warnings, (tmp_path / "s").read_text()

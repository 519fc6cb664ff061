"""The text files of LatAnalyze and of the ensem tools, whose counts are checked."""

import math
import re
from dataclasses import replace

import numpy as np

from fveft.errors import InputError
from fveft.inputs.files.account import COMMENT, MARKUP, Account
from fveft.inputs.files.number_table import NumberTable, table_of_array
from fveft.inputs.messages import quoted

LATANALYZE = re.compile(r"\s*+(?:#(?!L ).*+\s*+)*+#L +latan_begin ")
# The configurations, the time slices, whether values are complex, and two unused fields.
ENSEM = re.compile(
    r"\s*([0-9]{1,9}[ \t]+){2}[01][ \t]+0[ \t]+1[ \t]*\n\s*0([ \t]+\S+){1,2}[ \t]*\n"
)
_TAG = re.compile(r"#L +latan_(begin|end) +(\w+) *(.*)")


def read_latanalyze(text: str, account: Account) -> dict[str, NumberTable]:
    """The file's matrices and samples by name, each of the latter with its central value first."""
    tables: dict[str, NumberTable] = {}
    opened: list[tuple[str, list[float], list[np.ndarray]]] = []  # names, numbers, inner matrices
    for line, words in enumerate(map(str.strip, text.split("\n")), 1):
        tag = _TAG.fullmatch(words)
        if tag and tag[1] == "begin":
            opened.append((tag[3], [], []))
        elif tag and opened:
            name, numbers, inner = opened.pop()
            values = _latan_object(tag[2], numbers, inner, account.where(line))
            if opened:
                opened[-1][2].append(values)
            else:
                table = table_of_array(values, f"{account.source}, {quoted(name)}")
                program = "LatAnalyze" if tag[2] != "mat" else ""
                tables[name] = replace(table, program=program)
        elif words.startswith("#"):
            account.set_aside(line, COMMENT, words[1:])
        elif words and opened:
            account.use(line, "numbers" if opened[-1][1] else "a count")
            opened[-1][1].extend(_numbers(words, account.where(line)))
        elif words:
            raise InputError(
                f"{account.where(line)}: {quoted(words)} is in no object of LatAnalyze"
            )
        if tag:
            account.set_aside(line, MARKUP)
    if opened or not tables:
        raise InputError(f"{account.source} ends before its last latan_end; is it cut short?")
    return tables


def _latan_object(
    kind: str, numbers: list[float], inner: list[np.ndarray], where: str
) -> np.ndarray:
    count = int(numbers[0]) if numbers and math.isfinite(numbers[0]) else 0
    if kind == "mat":
        if count < 1 or len(numbers) == 1 or (len(numbers) - 1) % count:
            raise InputError(f"{where}: {len(numbers) - 1} numbers do not fill {count} column(s)")
        return np.reshape(numbers[1:], (-1, count))
    if len(numbers) != 1 or len({matrix.shape for matrix in inner}) != 1:
        raise InputError(
            f"{where}: this {quoted(kind)} is no count followed by matrices of one size"
        )
    # Samples of a number are one column, and samples of a matrix a matrix each.
    values = inner[0] if len(inner) == 1 else np.array([matrix.ravel() for matrix in inner])
    if len(values) != count + 1:
        raise InputError(f"{where}: {count} samples are announced, but {len(values) - 1} follow")
    return values


def read_ensem(text: str, account: Account) -> NumberTable:
    """Jackknife samples, below their mean, with a column for each time slice."""
    (first, head), *lines = [(n, t) for n, t in enumerate(text.split("\n"), 1) if t.strip()]
    count, slices, is_complex = map(int, head.split()[:3])
    if len(lines) != count * slices or count < 2:
        raise InputError(
            f"{account.where(first)}: {count} samples of {slices} time slice(s) are announced, but "
            f"{len(lines)} lines follow"
        )
    values = []
    for at, (line, words) in enumerate(lines):
        numbers = _numbers(words, account.where(line))
        if len(numbers) != 2 + is_complex or numbers[0] != at % slices or any(numbers[2:]):
            raise InputError(
                f"{account.where(line)}: expected the time slice {at % slices} and a real number"
            )
        values.append(numbers[1])
    account.use(first, "the counts")
    account.use(lines[0][0], "numbers", lines[-1][0])
    account.notes.append(
        f"{account.source} holds the scaled-up values of the ensem tools, whose error is sd/√N."
    )
    scaled_up = table_of_array(np.reshape(values, (count, slices)), account.source).checked().values
    mean = scaled_up.mean(axis=0)
    table = table_of_array(
        np.vstack([mean, mean - (scaled_up - mean) / (count - 1)]), account.source
    )
    names = tuple(map(str, range(slices))) if slices > 1 else ()
    return replace(table, names=names, program="ensem", remarks=("jackknife",))


def _numbers(words: str, where: str) -> list[float]:
    try:
        return list(map(float, words.split()))
    except ValueError:
        raise InputError(f"{where}: {quoted(words)} is not a number") from None

"""Which column of a matrix or of samples belongs to which level, by the names that they carry."""

import contextlib
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from fveft.errors import InputError
from fveft.inputs.files.number_table import NumberTable, is_counter, name_key, short_name
from fveft.inputs.files.units import without_unit
from fveft.inputs.levels.cuts import same_irrep
from fveft.inputs.levels.rows import LevelRow
from fveft.inputs.levels.table import LevelTable
from fveft.inputs.messages import listed, quoted
from fveft.theory.channels import CHANNELS, Channel, find_channel
from fveft.theory.spelling import parse_frame, squared

_FRAME = re.compile(
    r"(?<![a-z])[pdn](?:sq[=_ ]?|\^?2=)[0-9]+|(?:(?<![a-z])[pd]_?|(?<=frame=)|^)[0-9]{3}(?![0-9])"
    r"|[(\[=]-?[0-9](?:[, ]+-?[0-9]){2}[)\]]?",
    re.IGNORECASE,
)
_IRREP = re.compile(r"(?<![A-Za-z])(?:[ABGT]_?[12][gu+]?(?![A-Za-z])|E[gu]?(?![A-Za-z0-9]))")


@dataclass(frozen=True)
class _Description:
    """What a name such as PSQ1/A2/ecm_0 or deuteron_P001_E_0 says."""

    channel: Channel | None
    psq: int | None
    irrep: str | None
    # These could mean something else: E the energy, P2 the frame (0,0,2), and 1 any count.
    guessed_irrep: str | None = None
    guessed_psq: int | None = None
    guessed_level: int | None = None

    def allows(self, row: LevelRow) -> bool:
        level, kind = row.level, CHANNELS[row.level.channel]
        return (
            (not self.channel or family(self.channel) == family(kind))
            and self.psq in (None, squared(level.frame))
            and (not self.irrep or has_irrep(row, self.irrep))
        )

    def describes(self, row: LevelRow) -> bool:
        psq = self.guessed_psq if self.psq is None else self.psq
        guessed = replace(self, irrep=self.irrep or self.guessed_irrep, psq=psq)
        return guessed.allows(row) and self.guessed_level in (None, row.level.number)


def columns_of_rows(
    numbers: NumberTable,
    table: LevelTable,
    rows: Sequence[LevelRow],
    wrong_size: InputError | None = None,
    *,
    is_ordered: bool = False,
) -> tuple[list[int], list[str]]:
    """The column of each row, and warnings. `is_ordered` says that the user gave their order."""
    names, count = numbers.names, len(table.records)
    if (found := _by_label(numbers, table, rows, is_ordered)) is not None:
        return found, []
    descriptions = [_describe(name) for name in names]
    has_clues = any(d.channel or d.irrep or d.psq is not None for d in descriptions)
    is_counting = is_counter([short_name(name) for name in names])
    if not is_ordered and (has_clues or not is_counting):
        for reading in (descriptions, [replace(d, guessed_irrep=None) for d in descriptions]):
            choices = [[at for at, d in enumerate(reading) if d.describes(row)] for row in rows]
            if (found := _one_each(choices)) and reading[found[0]] != _Description(
                None, None, None
            ):
                return found, []
    if numbers.program == "Sigmond" and not is_ordered and len(names) > 1:
        raise InputError(
            f"{numbers} has several datasets ({listed(names)}); choose one for each row of "
            f"{table.source} with `samples.select`"
        )
    if numbers.values.shape[1] != count:
        raise wrong_size or InputError(
            f"{numbers}: {numbers.values.shape[1]} columns of samples, but {table.source} has "
            f"{count} rows; give one for each row, cut or not, name them by the rows' labels, or "
            "choose them with `samples.select`"
        )
    positions = [row.index for row in rows]
    if names and (is_ordered or not is_counting):
        check_names([names[at] for at in positions], rows, table, f"{numbers}: ")
    labels = table.labels
    is_shuffled = all(map(str.isdigit, labels)) and sorted(names) == sorted(labels) != []
    if is_ordered or not names or (is_counting and not (is_shuffled and list(names) != labels)):
        return positions, []
    if all(descriptions[row.index].describes(row) for row in rows) and has_clues:
        return positions, []
    return positions, [
        f"{numbers}: the names {listed(names, 3)} are not taken for labels of {table.source}, so "
        "they follow the order of its rows; to be sure, give the rows these names as labels"
    ]


def check_names(
    names: Sequence[str], rows: Sequence[LevelRow], table: LevelTable, where: str = ""
) -> None:
    """Refuse a name that gives another channel, frame or irrep than its row has."""
    for name, row in zip(names, rows, strict=True):
        if not _describe(name).allows(row):
            level = row.level
            raise InputError(
                f"{where}{name!r} stands in the place of {table.source}, {row.place}, which is the "
                f"{row.channel_name} in {level.irrep} at P² = {squared(level.frame)}"
            )


def _by_label(
    numbers: NumberTable, table: LevelTable, rows: Sequence[LevelRow], is_ordered: bool
) -> list[int] | None:
    """Any column of the table that tells its rows apart can serve as their labels."""
    names, partial = numbers.names, None
    others = zip(*(record.whole for record in table.records), strict=True)
    for labels in [table.labels, *map(list, others)] if names else []:
        is_label = labels == table.labels
        if len(set(labels)) < len(labels) or not all(labels):
            continue
        # Numbers may be labels in one file and positions in the other.
        is_numeric = not any(re.search(r"[^-+.,()0-9 ]", label) for label in labels)
        is_position = is_counter(names) and names[0] in ("0", "1")
        if is_numeric and (is_position or not is_label):
            continue
        for strictness, keys in enumerate(_SPELLINGS[: 2 if is_numeric else None]):
            places: dict[str, list[int]] = {}
            for at, name in enumerate(names):
                for key in set(keys(name)):
                    places.setdefault(key, []).append(at)
            choices = [places.get(name_key(label) if strictness else label, []) for label in labels]
            used = {at for found in choices for at in found}
            found = _one_each([choices[row.index] for row in rows])
            if found and (all(choices) or len(used) == len(names)):
                return found
            if used and is_label and strictness < 2:
                partial = [label for label, c in zip(labels, choices, strict=True) if len(c) != 1]
    if partial and not is_ordered:
        raise InputError(
            f"{numbers}: its names ({listed(names, 10)}) match the labels of {table.source} only "
            f"in part; {quoted(partial[0])} is not among them once"
        )
    return None


def _tails(name: str) -> Iterator[str]:
    yield from map(name_key, (name, short_name(name), without_unit(name).strip("()[] _")))


def _parts(name: str) -> Iterator[str]:
    """Each run of words in a name such as run3/E_g0."""
    words = re.split(r"([\s_/=.:-]+)", name)[:39]
    for start in range(0, len(words), 2):
        yield from (
            name_key("".join(words[start:end])) for end in range(start + 1, len(words) + 1, 2)
        )


_SPELLINGS: tuple[Callable[[str], Iterator[str]], ...] = (lambda n: iter([n]), _tails, _parts)


def _one_each(choices: list[list[int]]) -> list[int] | None:
    found = [choice[0] for choice in choices if len(choice) == 1]
    return found if len(set(found)) == len(choices) else None


def _describe(name: str) -> _Description:
    text = short_name(name) if "<" in name else name.removesuffix("_ref")
    psq = channel = None
    if frame := _FRAME.search(text):
        with contextlib.suppress(InputError):
            psq = squared(parse_frame(frame[0].lstrip("=")))
            text = text[: frame.start()] + " " + text[frame.end() :]
    for word in re.findall(r"[^\W_]{2,}", _IRREP.sub(" ", text)):  # T1 is no isospin here
        with contextlib.suppress(InputError):
            channel = CHANNELS[find_channel(word)]
            text = text.replace(word, " ")
    irreps = list(_IRREP.finditer(text))
    plain = [match for match in irreps if match[0] != "E"]
    last = (plain or irreps)[-1] if irreps else None
    before, after = (text[: last.start()], text[last.end() :]) if last else (text, text)
    leading = re.search(r"(?:^|(?<![A-Za-z])P)([0-9]{1,2})[/_ ]", f"{before} " if last else before)
    level = re.search(r"level[=_ ]?([0-9]{1,3})", text) or re.search(r"([0-9]{1,3})\)?$", after)
    is_sure = plain or "irrep=" in text or "/E/" in text
    return _Description(
        channel,
        psq,
        last[0] if last and is_sure else None,
        last[0] if last else None,
        int(leading[1]) if leading else None,
        int(level[1]) if level else None,
    )


def has_irrep(row: LevelRow, text: str) -> bool:
    """A name may leave out the parity, or give the irrep that the row counts within."""
    names = [row.level.irrep, *filter(None, [row.level.spatial_irrep])]
    names += ["A1g"] * (CHANNELS[row.level.channel].particles > 2)
    return any(same_irrep(text, way) for n in names for way in (n, n.rstrip("gu"), f"{n}+"))


def family(channel: Channel) -> tuple[int, float]:
    return channel.particles, channel.isospin

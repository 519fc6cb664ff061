"""Channels, irreps and frames as papers and codes spell them. Pure Python, to load at once."""

import itertools
import math
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping

from fveft.errors import InputError

MAX_PSQ = 100  # P² in (2π/L)²

_LATEX_STYLE = re.compile(r"\\(?:math[a-z]+|text[a-z]*|boldsymbol|ensuremath|vec|left|right|rm|bf)")
_DASHES = dict.fromkeys(map(ord, "−–—‒‐‑"), "-")
_ELEMENTS = {"hydrogen": "h", "helium": "he", "lithium": "li"}
_NUCLIDE = re.compile(r"([0-9]?)(hydrogen|helium|lithium|h|he|li)([0-9]?)")
_PAIR_BESIDE_STATE = re.compile(r"^(?:nn|np|pn|pp)(?=.{2})|(?<=.{2})(?:nn|np|pn|pp)$")
_AMBIGUOUS = {
    "np": "can be the deuteron (3S1) or the dineutron's partner (1S0)",
    "singlet": "can mean the spin (1S0) or the isospin (isoscalar)",
    "triplet": "can mean the spin (3S1) or the isospin (isovector)",
}
_HYPERNUCLEUS = re.compile(r"hyper.+|[0-9]?(?:lambda|λ)*[0-9]?(?:he?|li)[0-9]?(?:lambda|λ)*[0-9]?")
_FLAVOUR = re.compile(r"(?=.*\bs=([+-]?[0-9])\b)(?=.*\bi=([0-9](?:/2|\.[05])?))[-+0-9is=,;/. ]+")
_IRREP = re.compile(r"([abefgth])([12]?)([gu]?)(\+|-|p|m|plus|minus|)")
_PSQ = re.compile(r"(?:[pdn]sq(?:r|uared)?_?=?|\|?[pdn]\|?\^?2 ?=) ?([0-9]{1,9})")
_FRAME_NAME = re.compile(r"^(?:frame|mom|boost|[pdn](?:_?tot)?)_? ?=? ?")
_MOMENTUM_UNIT = re.compile(r"\(?(?:frac)? ?2 ?(?:π|pi) ?/? ?l\)?[ *·×]*")


def channel_key(text: str) -> str:
    """Equal for all ways to write one name, such as ³He, He-3 and helium3."""
    key = re.sub(r"[\W_]", "", _plain(text).replace("α", "alpha"))
    nuclide = _NUCLIDE.fullmatch(key)
    return _ELEMENTS.get(nuclide[2], nuclide[2]) + nuclide[1] + nuclide[3] if nuclide else key


def spelled_channel(
    text: str,
    spellings: Mapping[str, Iterable[str]],
    derived: Callable[[str], str | None] = lambda text: None,
) -> str:
    """The channel that `text` names, by one of its `spellings` or else as `derived` finds it."""
    channels = {
        channel_key(spelling): channel
        for channel, others in spellings.items()
        for spelling in (channel, *others)
    }
    key = channel_key(text)
    state = _PAIR_BESIDE_STATE.sub("", key)  # of np(3S1)
    # In capitals, NN is any two nucleons.
    is_any_pair = key == "pn" or (key == "nn" and "NN" in text)
    if doubt := _AMBIGUOUS.get("np" if is_any_pair else key):
        raise InputError(f"the channel {text!r} {doubt}; say which")
    if found := channels.get(key) or channels.get(state) or derived(text):
        return found
    if re.search("hyper|lambda|λ", key) and _HYPERNUCLEUS.fullmatch(key):
        raise InputError(
            f"{text!r} is a nucleus with hyperons. More than two particles are solved only if all "
            "are nucleons, which share one mass and do not turn into each other"
        )
    raise InputError(
        f"unknown channel {text!r}; choose from {', '.join(spellings)}, or name two octet baryons "
        "as in S=-1,I=1/2, or pairs of hadrons as in pi+Sigma,Kbar+N"
    )


def spelled_flavour(text: str) -> tuple[int, float] | None:
    """The strangeness and the isospin of S=-1,I=1/2."""
    if not (match := _FLAVOUR.fullmatch(re.sub(r" ?= ?", "=", _plain(text).replace("⁄", "/")))):
        return None
    return int(match[1]), float(match[2].removesuffix("/2")) / (1 + match[2].endswith("/2"))


def spelled_irrep(text: str, choices: Collection[str]) -> str | None:
    """The one of `choices` that `text` names, as T1+, T_{1g} and T₁⁺ name T1g.

    The parity can be left out where only one is on offer.
    """
    key = re.sub(r"[\s_^()]", "", _plain(text))
    by_key = {re.sub(r"[\s_^()]", "", choice.lower()): choice for choice in choices}
    parts = _IRREP.fullmatch(key)
    if key in by_key or not parts:
        return by_key.get(key)
    letter, number, parity, sign = parts.groups()
    # After g or u, a sign is the G-parity. In a moving frame, + is a habit from the rest frame.
    is_odd = sign in ("-", "m", "minus")
    endings = [parity] if parity else ["u"] if is_odd else ["g", ""] if sign else ["g", "u"]
    found = [by_key[name] for end in endings if (name := letter + number + end) in by_key]
    if key == "e2" and not found:  # the name of E among the irreps of the double groups
        return by_key.get("e")
    return found[0] if len(found) == 1 else None


def parse_frame(text: str) -> tuple[int, int, int]:
    """Read 0,0,1, (0 0 1), [001], P001, d = (0,0,1), PSQ1, P² = 1 or rest."""
    plain = _plain(text)
    if match := _PSQ.fullmatch(plain):
        return frame_of_psq(int(match[1]))
    if plain in ("0", "p0", "rest", "at rest", "rest frame", "cm", "cms", "com"):
        return 0, 0, 0
    plain = _MOMENTUM_UNIT.sub("", re.sub(r"[ ,_]*[pdn]_?[xyz] ?=? ?", " ", plain))
    plain = _FRAME_NAME.sub("", plain).strip("()[] ,;_")
    packed = re.fullmatch(r"(-?[0-9])(-?[0-9])(-?[0-9])", plain)
    components = [int(digit) for digit in packed.groups()] if packed else integers(plain)
    if len(components) != 3:
        raise InputError(
            f"frame {text[:60]!r} is not three integers such as 0,0,1; P² is written PSQ1, or in "
            "a column named psq"
        )
    x, y, z = components
    _check_size(squared((x, y, z)))
    return x, y, z


def frame_of_psq(psq: int) -> tuple[int, int, int]:
    _check_size(psq)
    span = range(math.isqrt(psq) + 1)
    frames = [
        (x, y, z)
        for x, y, z in itertools.combinations_with_replacement(span, 3)
        if squared((x, y, z)) == psq
    ]
    if not frames:
        raise InputError(f"no frame has P² = {psq}")
    if len(frames) > 1:
        choices = " or ".join(",".join(map(str, frame)) for frame in frames)
        raise InputError(f"P² = {psq} can be {choices}; give the frame as a vector")
    return frames[0]


def squared(frame: Iterable[int]) -> int:
    return sum(component**2 for component in frame)


def integers(text: str) -> list[int]:
    """The integers of a list, or none if it holds anything else."""
    parts = re.split(r"\s*[,;_]\s*|\s+", text.strip())
    matches = [re.fullmatch(r"([+-]?[0-9]{1,9})(?:\.0*)?", part) for part in parts]
    return [int(match[1]) for match in matches if match] if all(matches) else []


def _plain(text: str) -> str:
    """In lower case, without LaTeX, and with sub- and superscripts brought to the line."""
    text = _LATEX_STYLE.sub("", unicodedata.normalize("NFKC", text).translate(_DASHES))
    return re.sub(r"\\[,;! ]|[${}\\\u20d7]", "", text).lower().strip()


def _check_size(psq: int) -> None:
    if psq > MAX_PSQ:
        raise InputError(f"P² = {psq} is above the limit of {MAX_PSQ}; frames are in units of 2π/L")

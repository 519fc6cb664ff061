"""Parts of the messages about bad input."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from fveft.errors import InputError


@contextmanager
def located(where: str) -> Iterator[None]:
    """Say where the InputErrors raised inside arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def closest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The choice that `word` most probably misspells."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    matches = difflib.get_close_matches(word.lower(), by_lower_case, 1, cutoff)
    return by_lower_case[matches[0]] if matches else None


def listed(names: Iterable[str], limit: int = 30) -> str:
    """Names in full, so that they can be copied into a config."""
    shown = [repr(name[:300]) for name in names if name]
    return ", ".join(shown[:limit]) + (f" and {len(shown) - limit} more" * (len(shown) > limit))


def quoted(value: object) -> str:
    """A user's value, short enough for a message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."

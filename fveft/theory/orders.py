"""Orders: the sets of LECs that a fit takes, such as nlo, nlo+sd+p or c0+c3p2."""

import re
from collections.abc import Sequence

from fveft.errors import InputError
from fveft.theory.channels import CHANNELS
from fveft.theory.terms import PAIR_TERMS, TERMS, Separable

Order = str

_WORDS = {
    word: [name for name, term in TERMS.items() if term.order == word]
    for word in dict.fromkeys(term.order for term in TERMS.values() if term.order)
}
_WORDS["nlo"] = _WORDS["lo"] + _WORDS["nlo"]
_WORDS["n2lo"] = _WORDS["nlo"] + _WORDS["n2lo"]
# The orders of the s wave lead a name, as in n2lo+sd.
_WORDS = {word: _WORDS[word] for word in ("lo", "nlo", "n2lo", *_WORDS)}
ORDER_WORDS = tuple(_WORDS)
_WORDS |= {name: [name] for name, term in TERMS.items() if term.order}


def read_order(given: str | Sequence[str]) -> Order:
    """The proper spelling of words and LECs joined by + or commas, or of a list of them."""
    text = given if isinstance(given, str) else "+".join(map(str, given))
    words = set(re.split(r"\s*[+,]\s*", text.strip().lower()))
    if unknown := words - set(_WORDS):
        raise InputError(
            f"unknown order {min(unknown)!r}; choose from {', '.join(ORDER_WORDS)} and the LECs "
            f"{', '.join(PAIR_TERMS)}, joined as in nlo+sd"
        )
    return "+".join(word for word in _WORDS if word in words)


def lecs_of(order: Order, channel: str | None = None) -> tuple[str, ...]:
    """In the order of the table; with a channel, only those that act on it."""
    names = {name for word in order.split("+") for name in _WORDS[word]}
    terms = CHANNELS[channel].terms if channel else PAIR_TERMS.values()
    return tuple(term.name for term in terms if term.name in names)


def s_wave_lecs(order: Order, channel: str) -> tuple[str, ...]:
    """Without those of other waves alone."""
    names = lecs_of(order, channel)
    return tuple(name for name in names if not isinstance(TERMS[name].operator, Separable))


def orders_of(channel: str, orders: Sequence[Order]) -> list[Order]:
    """Without the words that add nothing: for the dineutron, nlo+sd is nlo."""
    own = ("+".join(w for w in order.split("+") if lecs_of(w, channel)) for order in orders)
    if found := [order for order in dict.fromkeys(own) if order]:
        return sorted(found, key=lambda order: len(lecs_of(order, channel)))
    raise InputError(f"no LEC of {', '.join(orders)} acts on the {channel}")

import pytest

from fveft.errors import InputError
from fveft.theory.orders import lecs_of, orders_of, read_order


@pytest.mark.parametrize(
    ("given", "channel", "lecs"),
    [
        ("NLO + sd", "deuteron", ("c0", "c2", "csd")),
        ("d+p+nlo", "isovector", ("c0", "c2", "c3p0", "c3p1", "c3p2", "c1d2")),
        ("nlo+p+d", "dineutron", ("c0", "c2", "c1d2")),
        (["c3p2", "c0"], "isovector", ("c0", "c3p2")),
        ("lo,c1p1", "isoscalar", ("c0", "c1p1")),
    ],
)
def test_an_order_gives_a_channel_the_lecs_that_act_on_it(given, channel, lecs):
    assert lecs_of(read_order(given), channel) == lecs


def test_words_that_add_nothing_are_dropped():
    assert orders_of("dineutron", ["nlo+sd+d", "nlo", "nlo+sd"]) == ["nlo", "nlo+d"]


def test_bad_orders_name_the_cause():
    with pytest.raises(InputError, match="unknown order 'nnlo'; choose from lo, nlo, n2lo, sd, p"):
        read_order("nnlo")
    with pytest.raises(InputError, match="no LEC of p acts on the deuteron"):
        orders_of("deuteron", ["p"])

import pytest

from dcds2smv.backends.nusmv.matching import structure


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("a & b & c", "((a & b) & c)", True),
        ("(AG a) | ((EX b) & a)", "(AG a | (EX b & a))", True),
        ("G (a V (X b))", " G (a V ( X b))", True),
        ("!E [ a U (b | c) ] & d", "(!E [ a U (b | c) ]  & d)", True),
        ("a -> b -> c", "a -> (b -> c)", True),
        ("(a -> b) -> c", "a -> (b -> c)", False),
        ("AG a | b", "AG (a | b)", False),
        ("!a & b", "!(a & b)", False),
        ("(a U b) U c", "a U (b U c)", False),
    ],
)
def test_brackets_count_only_where_they_change_the_formula(one, other, same):
    assert None not in (structure(one), structure(other))
    assert (structure(one) == structure(other)) == same


@pytest.mark.parametrize("text", ["", "AG", "a b", "(a", "a)", "(a]", "a = b", "[7]", "AG (a & [...]", "a AG b"])
def test_other_text_has_no_structure(text):
    assert structure(text) is None


def test_depth_is_no_obstacle():
    assert len(structure("(" * 5000 + "a" + " & a)" * 5000)) == 10_001

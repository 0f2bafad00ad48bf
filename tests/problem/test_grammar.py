import operator
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from fdgen import InputError
from fdgen.problem.grammar import parse_formula

a, b, c, sigma = sympy.symbols("a b c sigma")
quick = settings(max_examples=150, derandomize=True, database=None, deadline=None)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-a^2", -(a**2)),
        ("a^b^c", a ** (b**c)),
        ("a**-2*b", b / a**2),
        ("a/b/c", a / (b * c)),
        ("a - b - c", a - (b + c)),
        ("0.1 + 2e-1", sympy.Rational(3, 10)),
        ("−σ × a²", -sigma * a**2),
        ("√(a)·b⁻¹", sympy.sqrt(a) / b),
        ("E*I*S*N*gamma", sympy.Mul(*sympy.symbols("E I S N gamma"))),
        ("cos(pi)", -1),
    ],
)
def test_meaning(text, expected):
    assert parse_formula(text, "it") == expected


def combined(left, sign, right):
    operation = {"+": operator.add, "-": operator.sub, "*": operator.mul}[sign]
    return f"({left[0]} {sign} {right[0]})", operation(left[1], right[1])


@quick
@given(
    st.recursive(
        st.decimals(-99, 99, places=2).map(lambda value: (str(value), Fraction(value))),
        lambda inner: st.builds(combined, inner, st.sampled_from("+-*"), inner),
        max_leaves=8,
    )
)
def test_arithmetic_is_exact(pair):
    assert parse_formula(pair[0], "it") == pair[1]


@quick
@given(
    st.lists(st.sampled_from([*"ab019.+-*/^(),=<_ ²[]'", "sin", "where", "_x", "and"]), max_size=12)
)
def test_any_text_is_a_formula_or_a_message(pieces):
    try:
        assert isinstance(parse_formula("".join(pieces), "it"), sympy.Expr)
    except InputError as error:
        assert "it" in str(error)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 a", "column 3.*write \\*"),
        ("(a + b", "column 7.*not closed"),
        ("a + ", "ends early"),
        ("a" + " + a" * 500, "limit of 2000"),
        ("(" * 21 + "a" + ")" * 21, "20 deep"),
        ("a^101", "limit of 100"),
        ("(a^20)^20", "limit of 100"),
        ("9^9^9^9", "limit of 100"),
        ("exp(1e9*log(2))", "limit of 100"),
        ("1e999999999", "out of range"),
        ("1/0", "divides by zero"),
        ("sqrt(-1)", "not real"),
        ("2*(a < b)", "where"),
        ("sin(a, b)", "one argument"),
    ],
)
def test_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_formula(text, "it")


def test_text_is_never_evaluated(tmp_path):
    with pytest.raises(InputError, match="syntax error"):
        parse_formula(f"open({str(tmp_path / 'made')!r}, 'w')", "it")
    assert not list(tmp_path.iterdir())

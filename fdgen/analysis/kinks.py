"""Values of the fields that lie on every branch of an equation's laws."""

from fractions import Fraction
from itertools import pairwise

import sympy
from sympy import Expr

from fdgen.analysis.points import Sample, States
from fdgen.analysis.series import Singular
from fdgen.analysis.taylor import Place, Taylor
from fdgen.problem.symbols import Jet, Larger, Smaller, Where

_NUDGE = Fraction(1, 2**40)
_ROUNDS = 3  # a switch inside min(max(...)) comes to light only once the inner one is passed


def states_between_kinks(expr: Expr, seed: int) -> list[States]:
    """The drawn values, and then one field at a time moved into each stretch between its kinks."""
    gaps = {s.args[0] - s.args[1] for s in expr.atoms(Where, Larger, Smaller)}
    fields = list(sympy.ordered(jet for jet in expr.atoms(Jet) if jet == jet.base))
    drawn = {field: Sample(seed, 1).symbol(field) for field in fields}
    states = [drawn]
    for field in fields:
        own = [gap for gap in gaps if gap.atoms(Jet) == {field}]
        kinks: dict[float, Fraction] = {}
        values = [drawn[field]]
        for _ in range(_ROUNDS):
            for value in values:
                kinks |= {float(k): k for k in _roots(own, field, drawn | {field: value}, seed)}
            values = _between(sorted(kinks.values()), abs(drawn[field]))
        states += [drawn | {field: value} for value in values]
    return states


def _roots(gaps: list[Expr], field: Jet, state: States, seed: int) -> list[Fraction]:
    """Where each switch would change sign, if it is a straight line here."""
    values = [state[field] + k * _NUDGE for k in range(3)]
    readers = [Taylor(Sample(seed, 1, states=state | {field: value})) for value in values]
    roots = []
    for gap in gaps:
        try:
            first, second, third = (read(gap, Place()).coefficient() for read in readers)
        except Singular:
            continue
        if first != second and second - first == third - second:
            roots.append(values[0] - first * _NUDGE / (second - first))
    return roots


def _between(kinks: list[Fraction], share: Fraction) -> list[Fraction]:
    inner = [low + share * (high - low) for low, high in pairwise(kinks)]
    return [kinks[0] - share, *inner, kinks[-1] + share] if kinks else []

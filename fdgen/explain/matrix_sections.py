"""The matrices of a step, under the names that lecture notes give them."""

from collections.abc import Iterator

import sympy
from sympy import Expr

from fdgen.analysis.nodal import Nodal
from fdgen.analysis.step_matrices import StepMatrices
from fdgen.explain.fourier_sections import listed
from fdgen.report.document import Block, Formula, Matrix, formula, in_order, say

NAMES = ("A", "B", "L", "S", "S_EE", "S_IE")
# The textbook's names for A and B, by theta.
_TEXTBOOK = {
    sympy.S.Zero: {"B": "S"},
    sympy.S.One: {"A": "S"},
    sympy.S.Half: {"A": "S_IE", "B": "S_EE"},
}


def by_name(matrices: StepMatrices, theta: Expr) -> dict[str, sympy.ImmutableMatrix]:
    named = {"A": matrices.A, "B": matrices.B, "L": matrices.L}
    return named | {name: named[own] for own, name in _TEXTBOOK.get(theta, {}).items()}


def matrix_section(
    matrices: StepMatrices, theta: Expr, step: Formula, field: str, count: int
) -> Iterator[Block]:
    unit, rates = _bracketed("I"), _bracketed("L")
    names = {own: _bracketed(name) for own, name in _TEXTBOOK.get(theta, {}).items()}
    ghosts = [Nodal(j, timed=False).symbol(field) for j in matrices.nodes if not 1 <= j <= count]
    if ghosts:
        yield say(
            "The unknowns include ",
            *listed(ghosts),
            ". A ghost's row is its equation at the new level",
            ", with the new values of its neighbours substituted" * (theta == 0),
            ", and the end node has an interior row. Start a ghost at the value that its "
            "equation gives; the nodes then take the same values as when it is eliminated.",
        )
    yield say("The rates of the nodes, times the step, are")
    yield Matrix(rates, matrices.L)
    shares = {"A": -theta, "B": 1 - theta}
    meanings = [
        formula(
            names.get(own, sympy.Symbol(own)), "=", *in_order([(sympy.S.One, unit), (share, rates)])
        )
        for own, share in shares.items()
        if own in names or not names
    ]
    is_timed = any("n]" in symbol.name for symbol in matrices.L.free_symbols) and theta != 0
    has_stated = any(matrices.B[k, :].is_zero_matrix for k in range(matrices.B.rows)) or ghosts
    yield say(
        "A step solves ",
        step,
        ", with ",
        *listed(meanings),
        ", each with the coefficients of its own time level" * is_timed,
        ". A row that states a value takes the place of its row in these" * bool(has_stated),
        ":",
    )
    for own, entries in (("A", matrices.A), ("B", matrices.B), ("b", matrices.b)):
        alias = ["=", names[own]] if own in names else []
        yield Matrix(formula(sympy.Symbol(own), *alias), entries)


def _bracketed(name: str) -> sympy.Symbol:
    return sympy.Symbol(f"[{name}]")

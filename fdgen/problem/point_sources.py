"""`delta(x - a)` in a source: where each one lies, and how strong it is."""

import re
from dataclasses import replace

import sympy
from sympy import Expr

from fdgen.errors import InputError
from fdgen.problem.grammar import Parsed, plain_text
from fdgen.problem.model import Equation, PointSource
from fdgen.problem.quantities import Scalar
from fdgen.problem.symbols import (
    Call,
    Delta,
    Jet,
    Magnitude,
    Space,
    Where,
    coefficient,
    differentiate,
)

ONLY_IN_A_SOURCE = (
    "delta(...) is a point source: it can only be a term of a PDE's source, times its strength, "
    "as in q(t)*delta(x - a)."
)
_AT_ZERO = re.compile(r"\bdelta ?\( ?\w+ ?[-+] ?[0.]+ ?\)")


def with_sources_at_zero(parsed: Parsed, text: str) -> Parsed:
    """`delta(x - 0)` is a point source, though SymPy has made it look like the input `delta(x)`."""
    if not _AT_ZERO.search(plain_text(text)):
        return parsed
    sides = sympy.Tuple(parsed.left, parsed.right)
    calls = (call for call in sides.atoms(Call) if call.input_name == "delta")
    left, right = sides.xreplace({call: Delta(call.args[0]) for call in calls})
    return replace(parsed, left=left, right=right)


def separated(equation: Equation) -> Equation:
    """Take the point sources out of the source, with one strength for each place."""
    others = [equation.capacity, *(part for t in equation.fluxes for part in (t.weight, t.flux))]
    if sympy.Tuple(*others).has(Delta):
        raise InputError(ONLY_IN_A_SOURCE)
    space, deltas = equation.field.space, equation.source.atoms(Delta)
    strengths: dict[Expr, Expr] = {}
    for delta in sympy.ordered(deltas):
        place, stretch = _place(delta, space)
        strength = coefficient(equation.source, delta)
        if strength.has(Delta) or _is_switched_by(equation.source, delta):
            raise InputError(ONLY_IN_A_SOURCE)
        if gradient := next((jet for jet in strength.atoms(Jet) if jet.nx), None):
            raise InputError(
                f"{gradient} jumps at a point source, so it cannot be part of its strength. "
                "Write the strength with the fields' values."
            )
        there = strength.xreplace({space: place}) / stretch
        if there.has(sympy.zoo, sympy.nan) or (there == 0 and equation.radial_power != 0):
            raise InputError(
                f"the point source at {space} = {place} has no finite strength there. At the "
                f"centre of a sphere write q*delta({space} - 0)/(4*pi*{space}^2), and of a "
                f"cylinder q*delta({space} - 0)/(2*pi*{space})."
            )
        strengths[place] = strengths.get(place, 0) + there
    points = tuple(PointSource(place, strength) for place, strength in strengths.items())
    rest = equation.source.xreplace(dict.fromkeys(deltas, sympy.S.Zero))
    return replace(equation, source=rest, points=points)


def _place(delta: Expr, space: Space) -> tuple[Expr, Expr]:
    """The root of the argument, and the size of its slope."""
    (argument,) = delta.args
    slope = differentiate(argument, space)
    if (
        slope == 0
        or slope.has(space)
        or argument.has(Jet, Delta, Scalar)
        or _is_switched_by(delta, space)
    ):
        raise InputError(
            f"delta({argument}) needs an argument like {space} - a, where a is a constant or a "
            "function of t. For a pulse in time, write where(t0 <= t < t0 + w, 1/w, 0)."
        )
    return -argument.xreplace({space: sympy.S.Zero}) / slope, Magnitude(slope)


def _is_switched_by(expr: Expr, part: Expr) -> bool:
    return any(sympy.Tuple(*where.args[:2]).has(part) for where in expr.atoms(Where))

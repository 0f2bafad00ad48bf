"""A point source between two nodes, shared so that a steady solution is exact at both."""

import sympy
from sympy import Expr

from fdgen.discretise.materials import face_conductance, may_jump
from fdgen.discretise.rows import HALF, Node, PointShare
from fdgen.discretise.stencils import Grid
from fdgen.problem.model import Equation, PointSource, Problem
from fdgen.problem.symbols import (
    Jet,
    Space,
    Where,
    collect_terms,
    differentiate,
    split_factors,
)


def delivery(
    problem: Problem, equation: Equation, point: PointSource, side: Expr, grid: Grid
) -> Expr:
    """What a source gives to the node on one side of a face, read from that face."""
    share = _share(equation, point.place, side)
    fields = sorted(point.strength.atoms(Jet), key=problem.fields.index)
    if not fields:
        return share * point.strength
    equations = dict(zip(problem.fields, problem.equations, strict=True))
    between = {}
    for field in problem.fields:
        after = _share(equations[field], point.place, 1)
        between[field] = (1 - after) * Node(field, -HALF) + after * Node(field, HALF)
    # Each field has a kink at its own source, and there lies above the line between the nodes.
    # Its height is solved for exactly if the strength is linear, and else by one Newton step.
    total, damping = point.strength, sympy.S.One
    for field in fields:
        theirs = sum(p.strength for p in equations[field].points if p.place == point.place)
        if theirs == 0 or equations[field].diffusion == 0:
            continue
        give = _compliance(equations[field], point.place, grid)
        slope = differentiate(point.strength, field)
        if field == equation.field:
            damping -= give * slope
        else:
            total += slope * give * theirs / (1 - give * differentiate(theirs, field))
    # Other faces do not read the law, which may be undefined for the values there.
    return Where(0, share, share * grid.on_face((total / damping).xreplace(between)), 0)


def _share(equation: Equation, place: Expr, side: Expr) -> Expr:
    slope = equation.field.d(1)
    terms = collect_terms(sympy.Add(*(term.flux for term in equation.fluxes)), Jet)
    conducting = [value for part, value in terms.items() if part.has(slope)]
    layers = split_factors(conducting[0], Space)[1] if len(conducting) == 1 else sympy.S.One
    return PointShare(equation.field.space - place, layers if may_jump(layers) else 1, side)


def _compliance(equation: Equation, place: Expr, grid: Grid) -> Expr:
    """How far a source of unit strength lifts the field above the line between the nodes."""
    slope, there = equation.field.d(1), {equation.field.space: place}
    conductance = sympy.Add(
        *(t.weight.xreplace(there) * face_conductance(t.flux, slope, grid) for t in equation.fluxes)
    )
    shares = _share(equation, place, -1) * _share(equation, place, 1)
    return Where(0, conductance, shares * grid.gap() / conductance, 0)

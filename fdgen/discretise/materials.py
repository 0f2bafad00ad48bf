"""Coefficients averaged over cells and faces, so that layers keep second order."""

from collections.abc import Callable

import sympy
from sympy import Expr

from fdgen.discretise.kirchhoff import Kirchhoff
from fdgen.discretise.rows import CellMean, FaceMean
from fdgen.discretise.stencils import Grid
from fdgen.problem.model import Equation
from fdgen.problem.symbols import (
    Call,
    Jet,
    Space,
    Where,
    collect_terms,
    differentiate,
    is_interface,
    is_known_to_jump,
    is_layered,
    split_factors,
)

_MAX_SWITCHES = 8
Mean = Callable[[Expr], Expr]


def may_jump(coefficient: Expr) -> bool:
    """Whether it switches in space, or holds an input that could."""
    return is_layered(coefficient) or any(c.has(Space) for c in coefficient.atoms(Call))


def is_averaged(equation: Equation) -> bool:
    """Whether its coefficients are means over the cells, even those that do not jump."""
    conservative = equation.balance is not None or equation.radial_power != 0
    return conservative or may_jump(equation.capacity)


def cell_average(expr: Expr, low: Expr, high: Expr, always: bool) -> Expr:
    """Average each coefficient over the cell: all of them, or only the layered ones."""
    total = sympy.S.Zero
    for part, coefficient in layered_terms(expr).items():
        uniform, varying = split_factors(coefficient, Space)
        if varying != 1 and (always or is_known_to_jump(varying)):
            varying = CellMean(varying, low, high)
        total += uniform * varying * part
    return total


def face_average(flux: Expr, slope: Jet, over_range: Mean) -> Expr:
    """Give a flux the coefficients that carry it unchanged through layers in series.

    `over_range` averages each law of the state over the values between the two nodes.
    """
    terms = layered_terms(flux)
    conducting = {part: value for part, value in terms.items() if part.has(slope)}
    conductance, total = sympy.S.One, sympy.S.Zero
    if len(conducting) == 1:
        conductance = split_factors(*conducting.values(), Space)[1]
    elif any(map(is_layered, conducting.values())):
        if (whole := _driven_alike(flux, slope, over_range)) is not None:
            return whole
        laws = [(inside, _conductance(law, slope, over_range)) for inside, law in _layers(flux)]
        total = slope / _resistance(laws)
        terms = {part: value for part, value in terms.items() if part not in conducting}
    for part, coefficient in terms.items():
        uniform, varying = split_factors(coefficient, Space)
        varying = FaceMean(varying, conductance) if may_jump(varying) else varying
        total += uniform * varying * over_range(part)
    return total


def face_conductance(flux: Expr, slope: Jet, grid: Grid) -> Expr:
    """What multiplies `slope` in the flux through a face, read from that face."""
    return grid.on_face(differentiate(face_average(flux, slope, Kirchhoff.of(flux)), slope))


def _driven_alike(flux: Expr, slope: Jet, over_range: Mean) -> Expr | None:
    """The flux, if in every layer it is a conductivity times one drive, such as `h_z + 1`."""
    layers = [
        (inside, *split_factors(sympy.factor_terms(law), slope)) for inside, law in _layers(flux)
    ]
    drives = {drive for _, conductivity, drive in layers if conductivity != 0}
    drive = drives.pop()
    if drives or not drive.is_Add or drive.atoms(Jet) != {slope}:
        return None
    return drive / _resistance([(inside, over_range(law)) for inside, law, _ in layers])


def _conductance(law: Expr, slope: Jet, over_range: Mean) -> Expr:
    parts = collect_terms(law, Jet).items()
    return sympy.Add(
        *(value * over_range(part / slope) for part, value in parts if part.has(slope))
    )


def _resistance(layers: list[tuple[Expr, Expr]]) -> Expr:
    """Layers with their own laws: add the resistances, each by its share of the gap."""
    resistance = sympy.S.Zero
    for inside, conductance in layers:
        share = FaceMean(inside, 1)
        if conductance == 0:
            conductance = sympy.Rational(1, 10**300)
        resistance += Where(0, share, share / conductance, 0)
    return resistance


def layered_terms(expr: Expr) -> dict[Expr, Expr]:
    """Like `collect_terms`, with every interface moved out of the state's part."""
    terms: dict[Expr, Expr] = {}
    for part, coefficient in collect_terms(expr, Jet).items():
        for inside, law in _layers(part):
            for piece, value in collect_terms(law, Jet).items():
                terms[piece] = terms.get(piece, 0) + coefficient * inside * value
    return terms


def _layers(expr: Expr, depth: int = _MAX_SWITCHES) -> list[tuple[Expr, Expr]]:
    """Split at the interfaces, into pairs of an indicator and what holds where it is one."""
    found = (e for e in sympy.preorder_traversal(expr) if isinstance(e, Where) and is_interface(e))
    switch = next(found, None)
    if switch is None or depth == 0:
        return [(sympy.S.One, expr)]
    test = switch.args[:2]
    layers = []
    for branch, indicator in ((2, Where(*test, 1, 0)), (3, Where(*test, 0, 1))):
        law = expr.replace(
            lambda e: isinstance(e, Where) and e.args[:2] == test,
            lambda e, branch=branch: e.args[branch],
        )
        layers += [(indicator * inside, rest) for inside, rest in _layers(law, depth - 1)]
    return layers

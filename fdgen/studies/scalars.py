"""Quantities of time alone on an exact solution: unknowns, readings and the places of the ends."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import sympy
from sympy import Expr

from fdgen.problem.model import SIDES
from fdgen.problem.quantities import LEFT, RIGHT, Reading, Scalar
from fdgen.problem.symbols import TIME
from fdgen.studies.setting import PROGRESS, Setting, Solution, applied_to

_GAUSS_POINTS = 16  # exact to round-off for a smooth solution
_RETREAT = 0.12  # the share of the domain that a free end gives up


def default_scalars(setting: Setting) -> dict[Expr, Expr]:
    """Each swings within its range. One that places an end starts there, and moves inward."""
    found = {}
    for index, scalar in enumerate(setting.problem.scalars):
        low, high = setting.ranges[scalar.unknown]
        swing = 0.3 * sympy.sin(2 * PROGRESS + 0.8 + 1.7 * index)
        found[scalar.unknown] = (low + high) / 2 + (high - low) * swing
    for side, position in setting.problem.moving.items():
        position = setting.numeric(position)
        for unknown in sorted(position.atoms(Scalar), key=str)[:1]:
            if (slope := position.diff(unknown)).is_number:
                inward = _RETREAT * setting.length * (1 if side == "left" else -1)
                place = setting.domain[SIDES.index(side)] + inward * sympy.sin(1.8 * PROGRESS)
                found[unknown] = (place - position.subs(unknown, 0).xreplace(found)) / slope
    return {unknown: setting.numeric(formula) for unknown, formula in found.items()}


def with_ends_placed(setting: Setting, exact: Solution | None) -> Setting:
    """Follow the ends that move. The domain is then where they are at the start."""
    moving = setting.problem.moving
    if not moving:
        return setting
    scalars = default_scalars(setting) | dict(exact or {})
    ends = [
        setting.numeric(moving[side].xreplace(scalars)) if side in moving else sympy.Float(place)
        for side, place in zip(SIDES, setting.domain, strict=True)
    ]
    low, high = (float(f"{setting.function(end)(0, setting.start):.15g}") for end in ends)
    return replace(setting, domain=(low, high), paths=(ends[0], ends[1]))


def in_time(expr: Expr, setting: Setting, whole: Solution, breaks: Sequence[float] = ()) -> Expr:
    """Replace each quantity of time alone by its formula. `breaks` are the solution's kinks."""
    known = dict(zip((LEFT, RIGHT), setting.ends, strict=True))
    for scalar in setting.problem.scalars:
        known[scalar.unknown] = whole[scalar.unknown]
        known[scalar.unknown.rate] = whole[scalar.unknown].diff(TIME)

    def value(part: Expr) -> Expr:
        return in_time(applied_to(setting.numeric(part), whole), setting, whole, breaks)

    for reading in expr.atoms(Reading):
        of, places = value(reading.of), [value(place) for place in reading.places]
        nodes = _gauss(places[0], places[1], breaks) if reading.is_integral else [(places[0], 1)]
        terms = (weight * of.xreplace({setting.problem.space: at}) for at, weight in nodes)
        known[reading] = sympy.Add(*terms)
    return expr.xreplace(known)


def _gauss(low: Expr, high: Expr, breaks: Sequence[float]) -> list[tuple[Expr, Expr]]:
    points, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    first, last = (float(limit.subs(TIME, 0)) for limit in (low, high)) if breaks else (0, 0)
    between = sorted((b for b in breaks if (b - first) * (b - last) < 0), reverse=first > last)
    return [
        (a + (b - a) * float(1 + point) / 2, (b - a) * float(weight) / 2)
        for a, b in pairwise([low, *map(sympy.Float, between), high])
        for point, weight in zip(points, weights, strict=True)
    ]

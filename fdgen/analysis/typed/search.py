"""The stable steps of a scheme whose numbers are known, where the algebra has no closed form.

Each step is tested in whole numbers and for all modes at once, by Schur and Cohn's recursion. A
test in floating point would miss the slow growth of, say, Adams-Bashforth with centred advection.
"""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache
from itertools import groupby, pairwise
from math import gcd, lcm

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr

from fdgen.analysis.step_sets import Steps

# Steps are tried within so many decades of the grid's own time scales, and once far beyond each.
_DECADES, _PER_DECADE, _FAR = 3, 8, 10**12
_DIGITS = 10
_GRAIN = 10**60  # an irrational value, such as exp(-k*dt), is rounded to this
_COSINE = sympy.Dummy("cosine")

# The coefficients of exp(I*j*xi) for j from -m to m, as Python's integers.
Wave = NDArray[np.object_]


def is_stable(weights: Mapping[tuple[int, int], Expr]) -> bool:
    """Whether no mode grows, given a number for each (offset, level)."""
    values = {place: _fraction(weight) for place, weight in weights.items()}
    if any(value is None for value in values.values()):
        return False
    scale = lcm(*(value.denominator for value in values.values() if value))
    offsets, levels = zip(*values, strict=True)
    half = (max(offsets) - min(offsets) + 1) // 2
    waves = np.zeros((max(levels) - min(levels) + 1, 2 * half + 1), dtype=object)
    for (offset, level), value in values.items():
        waves[level - min(levels), offset - min(offsets)] = int((value or 0) * scale)
    return _roots_are_inside(list(waves))


def _fraction(value: Expr) -> Fraction | None:
    """Irrational parts are rounded one by one, so that weights that cancel still do."""
    if not value.is_Rational and value.args and (value.is_Add or value.is_Mul):
        parts = [_fraction(part) for part in value.args]
        if None in parts:
            return None
        return sum(parts) if value.is_Add else np.prod(np.array(parts, dtype=object))  # type: ignore
    if value.is_Rational:
        return Fraction(value.p, value.q)
    rounded = value.evalf(70)
    if not (rounded.is_real and rounded.is_finite):
        return None
    return Fraction(int(max(min(rounded, _GRAIN), -_GRAIN) * _GRAIN), _GRAIN)


def _roots_are_inside(waves: list[Wave], may_mirror: bool = True) -> bool:
    """Whether the roots g of `sum(waves[k] * g**k)` lie in the closed unit disc, for every mode."""
    if len(waves) == 1:
        return bool(waves[0].any())
    first, last = waves[0], waves[-1]
    reduced = [
        np.convolve(last[::-1], waves[k]) - np.convolve(first, waves[-1 - k][::-1])
        for k in range(1, len(waves))
    ]
    if reduced[-1].any():
        common = gcd(*np.concatenate(reduced))
        reduced = [wave // common for wave in reduced]
        return _never_negative(reduced[-1]) and _roots_are_inside(reduced, may_mirror)
    # The roots mirror each other in the circle. They are simple and on it if the derivative's are
    # inside.
    mirrored = may_mirror and not any(wave.any() for wave in reduced)
    return mirrored and _roots_are_inside([k * wave for k, wave in enumerate(waves)][1:], False)


def _never_negative(wave: Wave) -> bool:
    """For a real sum of cosines. Its mean is then positive, and it changes sign at no mode."""
    cosines = wave[len(wave) // 2 :] * 2
    cosines[0] //= 2
    if cosines[0] <= 0 or cosines.sum() < 0 or cosines[::2].sum() < cosines[1::2].sum():
        return False
    powers = np.zeros(len(cosines), dtype=object)
    for multiple, value in enumerate(cosines):
        powers[-multiple - 1 :] += value * _chebyshev(multiple)
    poly = sympy.Poly(list(powers), _COSINE, domain="ZZ")
    odd = (factor for factor, times in poly.sqf_list()[1] if times % 2)
    return not any(
        len(factor.intervals(inf=-1, sup=1, sqf=True, fast=True))
        > sum(factor.eval(e) == 0 for e in (-1, 1))
        for factor in odd
    )


@cache
def _chebyshev(multiple: int) -> Wave:
    """`cos(multiple*xi)` in falling powers of `cos(xi)`. NumPy's own conversion would round."""
    poly = sympy.chebyshevt_poly(multiple, _COSINE, polys=True)
    return np.array([int(value) for value in poly.all_coeffs()], dtype=object)


def stable_steps(passes: Callable[[Expr], bool], scales: list[Expr]) -> Steps:
    """The ranges of steps that pass. One that is narrower than the trials' spacing is missed."""
    decades = [int(sympy.floor(sympy.log(scale, 10).evalf())) for scale in scales]
    low, high = min(decades) - _DECADES, max(decades) + _DECADES + 1
    mantissas = [sympy.Rational(round(10 ** (1 + k / _PER_DECADE)), 10) for k in range(_PER_DECADE)]
    trials = [m * sympy.Integer(10) ** d for d in range(low, high) for m in mantissas]
    trials = [trials[0] / _FAR, *trials, trials[-1] * _FAR]
    verdicts = [passes(step) for step in trials]
    edges = [sympy.S.Zero]
    for (a, at_a), (b, at_b) in pairwise(zip(trials, verdicts, strict=True)):
        if at_a != at_b:
            edges.append(_edge(passes, *((a, b) if at_a else (b, a))))
    spans = zip(pairwise([*edges, sympy.oo]), groupby(verdicts), strict=True)
    return tuple(span for span, (verdict, _) in spans if verdict)


def _edge(passes: Callable[[Expr], bool], good: Expr, bad: Expr) -> Expr:
    """A simple fraction if the edge is one, and else a decimal on the stable side of it."""
    while abs(good - bad) > good / 10 ** (_DIGITS + 2):
        middle = sympy.Rational(str(sympy.sqrt((good * bad).evalf(20)).evalf(_DIGITS + 5)))
        good, bad = (middle, bad) if passes(middle) else (good, middle)
    simple = good.limit_denominator(10**4)
    if abs(simple - good) <= abs(good - bad) and simple < 10**4:
        return simple
    unit = sympy.Integer(10) ** (sympy.floor(sympy.log(good, 10).evalf()) + 1 - _DIGITS)
    digits = sympy.floor(good / unit) if good < bad else sympy.ceiling(good / unit)
    return sympy.Float(digits * unit, 15)

"""The time derivatives of an equation, gathered into one: `weight*(quantity)_t`."""

import random
import warnings
from collections.abc import Iterator, Mapping

import sympy
from sympy import Expr

from fdgen.errors import InputError
from fdgen.problem.model import Storage
from fdgen.problem.point_sources import ONLY_IN_A_SOURCE
from fdgen.problem.quantities import Rate, Reading, Scalar
from fdgen.problem.symbols import (
    TIME,
    Call,
    Delta,
    Jet,
    Larger,
    Magnitude,
    Partial,
    Smaller,
    Where,
    coefficient,
    collect_terms,
    differentiate,
    split_factors,
    total_derivative,
)

# Two fitted branches that meet only to the digits that were published are taken to meet.
_LARGEST_MISMATCH = 1e-4
# So close to the switch, even u^0.1 has reached its limit.
_DIGITS, _BESIDE = 150, sympy.Rational(1, 10**120)
_DRAWS = 16
_VARYING = (Jet, TIME, Scalar, Reading)


def time_derivatives(residual: Expr) -> dict[Expr, Expr]:
    """Each `(G)_t` and `u_t`, with the quantity that it is the rate of."""
    found = {p: p.args[0] for p in residual.atoms(Partial) if p.args[1] == TIME}
    found |= {jet: jet.d(nt=-1) for jet in residual.atoms(Jet) if jet.nt}
    return {term: found[term] for term in sympy.ordered(found)}


def storages(residuals: Mapping[Jet, Expr]) -> dict[Jet, Storage]:
    """What each equation stores, where that is more than a steady multiple of the fields."""
    found = {u: _gathered(u, each) for u, each in residuals.items() if _needs_storing(each)}
    if not any(found.values()):
        return {}
    # An equation that uses the rate of such a field balances only if it steps that field too.
    for _ in residuals:
        for field, residual in residuals.items():
            used = sympy.Tuple(*time_derivatives(residual).values()).atoms(Jet)
            if field not in found and any(found.get(other) for other in used):
                found[field] = _gathered(field, residual)
    return {field: storage for field, storage in found.items() if storage}


def _needs_storing(residual: Expr) -> bool:
    """Whether the chain rule would spoil the balance of some `(G)_t`."""
    for quantity in time_derivatives(residual).values():
        slopes = sympy.Tuple(*(differentiate(quantity, jet) for jet in quantity.atoms(Jet)))
        rough = quantity.atoms(Call, Where, Larger, Smaller, Magnitude)
        if slopes.has(Jet, TIME) or any(part.has(Jet, TIME) for part in rough):
            return True
    return False


def _gathered(field: Jet, residual: Expr) -> Storage | None:
    """The one quantity whose rate the time derivatives add up to, if there is one."""
    rates = time_derivatives(residual)
    terms = [(coefficient(residual, rate), quantity) for rate, quantity in rates.items()]
    if any(w.has(Partial, *rates) or any(j.nx or j.nt for j in q.atoms(Jet)) for w, q in terms):
        return None
    if any(quantity.has(Rate, Reading) for _, quantity in terms):
        return None
    return _as_one(field, terms)


def lumped_storage(unknown: Expr, typed: Expr) -> tuple[Storage, Expr] | None:
    """The same for a tank or a wall that holds some `(G)_t`, and the rest of its equation."""
    rates = {p: p.args[0] for p in sympy.ordered(typed.atoms(Partial)) if p.args[1] == TIME}
    if not (rates := {rate: quantity for rate, quantity in rates.items() if quantity.has(unknown)}):
        return None
    if typed.has(own := total_derivative(unknown, TIME)):
        rates[own] = unknown
    terms = [(coefficient(typed, rate), quantity) for rate, quantity in rates.items()]
    if any(w.has(Partial, own) or q.has(Rate, Reading) for w, q in terms):
        return None
    if isinstance(unknown, Jet):  # a wall's row can store a law of its own value alone
        laws = sympy.Tuple(*rates.values())
        if laws.atoms(Jet) != {unknown} or laws.has(Scalar, TIME) or not _needs_storing(typed):
            return None
    if (storage := _as_one(unknown, terms)) is None:
        return None
    return storage, typed.xreplace(dict.fromkeys(rates, sympy.S.Zero))


def warn_of_chain_rule(cause: str, remedy: str) -> None:
    warnings.warn(
        f"{cause}, so they are expanded by the chain rule, and a steep one loses what it stores. "
        f"To conserve it, {remedy}.",
        stacklevel=1,
    )


def _as_one(field: Expr, terms: list[tuple[Expr, Expr]]) -> Storage | None:
    if len({split_factors(weight, *_VARYING)[1] for weight, _ in terms}) > 1:
        terms = [_integrated(weight, quantity) for weight, quantity in terms]
    moving = {split_factors(weight, *_VARYING)[1] for weight, _ in terms}
    if len(moving) > 1:
        warn_of_chain_rule(
            f"the time derivatives in the equation of {field} have different varying factors",
            "write them as one (...)_t",
        )
        return None
    parts = [split_factors(weight, *_VARYING)[0] * quantity for weight, quantity in terms]
    fixed, quantity = _common_factor(sympy.Add(*parts))
    if not quantity.has(field):
        return None
    if quantity.has(Delta):
        raise InputError(ONLY_IN_A_SOURCE)
    require_continuous(quantity)
    if differentiate(quantity, field) == 0:
        raise InputError(
            f"the stored quantity changes with {field} only by jumps. {_remedy(field)}"
        )
    return Storage(fixed * moving.pop(), quantity)


def _integrated(weight: Expr, quantity: Expr) -> tuple[Expr, Expr]:
    """A capacity that is a polynomial in its field is the slope of a stored quantity."""
    is_own = weight.atoms(Jet, Scalar) == {quantity} and not weight.has(TIME)
    if not (is_own and weight.is_polynomial(quantity)):
        return weight, quantity
    return sympy.S.One, sympy.Poly(weight, quantity).integrate().as_expr()


def _common_factor(total: Expr) -> tuple[Expr, Expr]:
    """Take out the steady factors that all terms share, such as the `r^2` of a sphere."""
    fixed, varying = split_factors(total, *_VARYING)
    terms = sympy.Add.make_args(varying)
    shared = set.intersection(*(set(sympy.Mul.make_args(term)) for term in terms))
    common = sympy.Mul(*(factor for factor in shared if not factor.has(*_VARYING)))
    if all(term.as_coeff_Mul()[0] < 0 for term in terms):
        common = -common.as_coeff_Mul()[1]
    return fixed * common, sympy.Add(*(term / common for term in terms))


def continued_below_zero(quantity: Expr) -> Expr:
    """Mirror each term like `sqrt(c)` or `c^p`, so that a step may undershoot zero.

    Without that, a slight wiggle or ringing leaves a step with no solution at all.
    """
    terms = []
    for part, factor in collect_terms(quantity, Jet).items():
        roots = [
            p for p in part.atoms(sympy.Pow) if isinstance(p.base, Jet) and not p.exp.is_Integer
        ]
        is_root = any(p.exp.is_number or p == part for p in roots)
        if is_root and len(part.atoms(Jet)) == 1 and not part.has(Where, Larger, Smaller, Call):
            field = roots[0].base
            if part.is_Pow and part.base == field or part.xreplace({field: sympy.S.Zero}) == 0:
                part = Where(field, 0, -part.xreplace({field: -field}), part)
        terms.append(factor * part)
    return sympy.Add(*terms) if sympy.Add(*terms).count(Where) > quantity.count(Where) else quantity


def require_continuous(quantity: Expr) -> None:
    """A step cannot end inside a jump, since no value of the field stores that amount."""
    switches = [w for w in sympy.preorder_traversal(quantity) if isinstance(w, Where)]
    switches = [w for w in switches if sympy.Tuple(*w.args[:2]).has(*_VARYING)]
    if not switches or any(call.has(*_VARYING) for w in switches for call in w.atoms(Call)):
        return
    places = list(dict.fromkeys(place for switch in switches for place in _places(switch)))
    jumps = []
    # Constants may have to be in order, as a solidus is below a liquidus: one fit is enough.
    for values in _draws(quantity, [place for _, place in places]):
        jump = next((place for place in places if _jumps(quantity, *place, values)), None)
        if jump is None:
            return
        jumps.append(jump)
    variable, place = max(jumps, key=jumps.count)
    raise InputError(
        f"the stored quantity jumps at {variable} = {place}, where its two branches differ. "
        + _remedy(variable - place)
    )


def _remedy(distance: Expr) -> str:
    ramp = f"({distance})/w" if distance.is_Add else f"{distance}/w"
    return f"Spread the jump over a narrow range w, as in jump*min(max({ramp}, 0), 1)."


def _places(switch: Expr) -> Iterator[tuple[Expr, Expr]]:
    """A variable and its value at the switch, where that can be solved for."""
    gap = switch.args[0] - switch.args[1]
    for sign in (1, -1):
        side = gap.xreplace({size: sign * size.args[0] for size in gap.atoms(Magnitude)})
        for variable in sympy.ordered(side.atoms(Jet) or side.atoms(Scalar) or {TIME}):
            slope = differentiate(side, variable)
            if slope != 0 and not slope.has(variable) and not side.has(Where, Larger, Smaller):
                yield variable, -side.xreplace({variable: sympy.S.Zero}) / slope


def _draws(quantity: Expr, places: list[Expr]) -> Iterator[dict[Expr, Expr]]:
    names = [name for place in places for name in sympy.ordered(place.free_symbols)]
    names += sympy.ordered(quantity.free_symbols | quantity.atoms(Call))
    names = list(dict.fromkeys(names))
    source = random.Random(0)
    values = sorted(sympy.Float(1 + source.random(), _DIGITS) for _ in names)
    yield dict(zip(names, values, strict=True))
    yield dict(zip(names, values[::-1], strict=True))
    for _ in range(_DRAWS if any(place.free_symbols for place in places) else 0):
        yield dict(zip(names, source.sample(values, len(values)), strict=True))


def _jumps(quantity: Expr, variable: Expr, place: Expr, values: Mapping[Expr, Expr]) -> bool:
    centre = sympy.N(place.xreplace(values), _DIGITS)
    sides = [quantity.xreplace({**values, variable: centre + k * _BESIDE}) for k in (-1, 1)]
    try:
        below, above = (complex(side) for side in sides)
    except TypeError:  # a value outside the law's domain, which settles nothing
        return False
    return abs(above - below) > max(_LARGEST_MISMATCH * max(abs(below), abs(above)), 1e-10)

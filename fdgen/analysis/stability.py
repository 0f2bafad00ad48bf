"""Von Neumann analysis: the largest step at which no Fourier mode grows."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import product

import sympy
from sympy import Expr
from sympy.polys.rings import PolyElement

from fdgen.analysis.parameters import (
    Signs,
    is_small,
    over_signs,
    polynomials,
    readable,
    require_small,
    require_tractable,
    signed_symbols,
)
from fdgen.analysis.signs import Algebra, NoClosedForm, pieces
from fdgen.analysis.stencil import Stencil
from fdgen.analysis.step_limit import largest_step
from fdgen.analysis.step_sets import Steps, all_steps, least_step

PHASE = sympy.Symbol("xi", real=True)
GROWTH = sympy.Symbol("g")

_WIDEST = 8
_ON_THE_CIRCLE = "The roots lie on the unit circle and meet at the limit, so dt must stay below it."
_POLE = "But the factor of a growing mode has a pole, and dt must stay below it."

# The coefficients of exp(I*j*PHASE), by j.
Wave = dict[int, PolyElement]


@dataclass(frozen=True)
class Stability:
    """The verdict on a scheme, away from boundaries.

    `amplification` is the factor for a mode `exp(I*j*PHASE)`, or over three levels the polynomial
    in GROWTH whose roots are the factors. No mode grows for any step below `max_dt`, which is oo
    for a scheme that is always stable, 0 for one that never is, and None where no closed form was
    found or the small steps are unstable. `stable_steps` holds every range that is known to be
    stable, if there is more to say than that.
    """

    amplification: Expr
    levels: int
    max_dt: Expr | None
    note: str
    stable_steps: Steps = ()


def von_neumann(stencil: Stencil) -> Stability:
    """Find the largest step up to which every root lies in the closed unit disc."""
    levels = len(stencil.levels())
    notes: list[str] = []
    try:
        if levels not in (2, 3):
            raise NoClosedForm("the analysis needs two or three time levels")
        require_tractable(stencil)
        max_dt = readable(_limit_without_growth(stencil, notes), stencil.theta)
    except NoClosedForm as reason:
        max_dt = None
        notes.append(f"No closed form for the limit was found: {reason}.")
        # The condition was proved for one choice of signs, so it is checked for the others.
        known = reason.unlimited_if
        if known is not None and known.free_symbols == {stencil.theta} and _holds(stencil, known):
            notes.append(f"Every step is stable if {known}.")
    steps, is_whole = ((), False) if max_dt == sympy.oo else _stable_steps(stencil, max_dt == 0)
    if max_dt is None and is_whole:
        max_dt, notes = steps[0][1] if steps and steps[0][0] == 0 else sympy.S.Zero, []
    if max_dt == 0:
        notes = [note for note in notes if note != _ON_THE_CIRCLE]
        if is_whole and not steps:
            notes.append("Some mode grows at every step, however small dt is.")
        else:
            max_dt = None
            notes.append("Small steps are unstable, so a finer step makes matters worse.")
            notes += [] if is_whole else ["Of the other steps, not all are settled."]
    steps = steps if any(low != 0 for low, _ in steps) else ()
    note = " ".join(dict.fromkeys(notes))
    return Stability(_amplification(stencil), levels, max_dt, note, steps)


def _stable_steps(stencil: Stencil, starts_unstable: bool) -> tuple[Steps, bool]:
    """The ranges that are stable whatever the signs of the constants, and whether that is all."""
    found: set[tuple[Steps, bool]] = set()
    try:
        if len(stencil.levels()) not in (2, 3):
            return (), False
        require_tractable(stencil)
        if not (rate := _reaction_rate(stencil)).is_nonpositive:
            if not (starts_unstable and rate.is_nonnegative):
                return (), False
            stencil = _with_rate(stencil, rate, sympy.S.Zero)
        sizes = signed_symbols(stencil)
        options = [(-size,) if s.is_nonpositive else (size, -size) for s, size in sizes.items()]
        for values in product(*options):
            algebra, margins, _ = _margins(stencil, dict(zip(sizes, values, strict=True)))
            steps = all_steps(algebra, margins, isolated=len(stencil.levels()) == 2)
            if steps is None and starts_unstable and (least := least_step(algebra, margins)):
                found.add((((least, sympy.oo),), False))
            else:
                found.add((steps or (), steps is not None))
    except NoClosedForm:
        return (), False
    steps, is_whole = found.pop()
    if found or (steps and not rate.is_nonpositive):
        return (), False
    back = {size: abs(symbol) for symbol, size in sizes.items()}
    return tuple((low.xreplace(back), high.xreplace(back)) for low, high in steps), is_whole


def _holds(stencil: Stencil, condition: sympy.Rel) -> bool:
    """Whether every step is stable for all theta that meet a bound, whatever the other signs."""
    bounds = condition.as_set().intersect(sympy.Interval(0, 1))
    if not isinstance(bounds, sympy.Interval):
        return False
    theta = {stencil.theta: bounds.start + stencil.theta * bounds.measure}
    weights = {place: weight.xreplace(theta) for place, weight in stencil.weights.items()}
    try:
        return bool(_limit_without_growth(replace(stencil, weights=weights), []) == sympy.oo)
    except NoClosedForm:
        return False


def _limit_without_growth(stencil: Stencil, notes: list[str]) -> Expr:
    rate = _reaction_rate(stencil)
    if rate.is_nonpositive:
        return _limit(stencil, notes)
    where = "" if rate.is_nonnegative else " where that is positive"
    notes.append(f"Growth at the rate {rate} belongs to the PDE, and is set aside{where}.")
    growing = _limit(_with_rate(stencil, rate, sympy.S.Zero), notes)
    if (weight := _implicit_weight(stencil, rate)) != 0 and growing != 0:
        notes.append(_POLE)
        growing = sympy.Min(growing, pole(weight * rate))
    if rate.is_nonnegative:
        return growing
    decay = sympy.Dummy("decay", positive=True)
    decaying = _limit(_with_rate(stencil, rate, -decay), notes).xreplace({decay: -rate})
    if decaying == sympy.oo and growing == pole(weight * rate):
        return growing
    return pieces((decaying, rate < 0), (growing, True))


def pole(rate: Expr) -> Expr:
    """The step at which `1 - rate*dt` vanishes, or oo if it never does."""
    if rate.is_nonpositive:
        return sympy.oo
    number, rest = rate.as_content_primitive()
    return pieces((1 / number / rest, rest > 0), (sympy.oo, True))


def _with_rate(stencil: Stencil, rate: Expr, new_rate: Expr) -> Stencil:
    shares = _reaction_shares(stencil, rate)
    weights = {
        place: sympy.expand_mul(weight + (new_rate - rate) * shares[place])
        for place, weight in stencil.weights.items()
    }
    return replace(stencil, weights=weights)


def _implicit_weight(stencil: Stencil, rate: Expr) -> Expr:
    """The w for which the new level multiplies a constant state by `1 - w*rate*dt`."""
    newest = max(k for (_, k), weight in stencil.weights.items() if weight != 0)
    places = [place for place in stencil.weights if place[1] == newest]
    shares = _reaction_shares(stencil, rate)
    share = sympy.Add(*(shares[place] for place in places))
    rest = sympy.Add(*(stencil.weights[place] for place in places)) - share * rate
    weight = sympy.cancel(-share / (rest * stencil.dt))
    # Where u_t and the reaction are spread differently over the nodes, another mode comes first.
    rests = (stencil.weights[p] + shares[p] * (1 / (weight * stencil.dt) - rate) for p in places)
    if weight.free_symbols - {stencil.theta} or (
        weight != 0 and any(sympy.denom(sympy.cancel(rest)).has(stencil.dt) for rest in rests)
    ):
        raise NoClosedForm("the factor of a growing mode may have a pole")
    return weight


def _time_scale(stencil: Stencil) -> Expr:
    """What multiplies u_t in the scheme as dt tends to 0."""
    total = sympy.Add(*(k * weight for (_, k), weight in stencil.weights.items()))
    return sympy.cancel(total * stencil.dt).as_leading_term(stencil.dt)


def _reaction_rate(stencil: Stencil) -> Expr:
    """The r in `u_t = r u + ...`, or 0 if the scheme stands for no such PDE."""
    total = sympy.cancel(sympy.Add(*stencil.weights.values()))
    if total == 0 or (scale := _time_scale(stencil)) == 0:
        return sympy.S.Zero
    rate = sympy.factor(sympy.cancel(-total / scale).as_leading_term(stencil.dt))
    # A rate that depends on the grid is a fault of the scheme, and its growth is instability.
    return sympy.S.Zero if rate.has(stencil.dt, stencil.dx) else rate


def _reaction_shares(stencil: Stencil, rate: Expr) -> dict[tuple[int, int], Expr]:
    """How much of the rate each weight holds: the terms that scale with neither dx nor dt."""
    scale = _time_scale(stencil)
    shares = {}
    for place, weight in stencil.weights.items():
        terms = sympy.Add.make_args(sympy.expand(sympy.cancel(weight / scale)))
        plain = sympy.Add(*(term for term in terms if not term.has(stencil.dx, stencil.dt)))
        shares[place] = sympy.cancel(plain / rate)
    left = sympy.Add(*stencil.weights.values()) - rate * scale * sympy.Add(*shares.values())
    if sympy.cancel(left) != 0 or any(s.free_symbols - {stencil.theta} for s in shares.values()):
        raise NoClosedForm("the growth of the PDE cannot be told apart from that of the scheme")
    return {place: share * scale for place, share in shares.items()}


def _limit(stencil: Stencil, notes: list[str]) -> Expr:
    def limit(signs: Signs) -> Expr:
        algebra, margins, on_the_circle = _margins(stencil, signs)
        result = largest_step(algebra, margins)
        if on_the_circle and result != sympy.oo:
            notes.append(_ON_THE_CIRCLE)
        return result

    return over_signs(signed_symbols(stencil), limit)


def _margins(stencil: Stencil, signs: Signs) -> tuple[Algebra, list[PolyElement], bool]:
    levels = stencil.levels()
    offsets = [j for level in levels for j in level]
    if max(offsets) - min(offsets) > _WIDEST:
        raise NoClosedForm("the stencil is too wide")
    weights = [weight.xreplace(signs) for level in levels for weight in level.values()]
    algebra, polys = polynomials(stencil, weights)
    remaining = iter(polys)
    waves = [{j: next(remaining) for j in level} for level in levels]
    return algebra, *_root_conditions(algebra, waves)


def _root_conditions(algebra: Algebra, waves: list[Wave]) -> tuple[list[PolyElement], bool]:
    """Schur and Cohn's conditions, and whether they keep two roots on the unit circle.

    Each is a polynomial that must not be negative.
    """
    inside = _modulus_squared(algebra, waves[-1]) - _modulus_squared(algebra, waves[0])
    if len(waves) == 2:
        return [inside], False
    c, b, a = waves
    reduced = _times_conjugate(algebra, b, a)
    for j, value in _times_conjugate(algebra, c, b).items():
        reduced[j] -= value
    require_small([inside, *reduced.values()])
    second = inside**2 - _modulus_squared(algebra, reduced)
    if inside or second:
        return [inside, second], False
    # The roots mirror each other in the circle. They lie on it if the derivative's root is inside,
    # and if they coincide for every mode, each grows linearly.
    apart = 4 * _modulus_squared(algebra, a) - _modulus_squared(algebra, b)
    return [apart or -algebra.ring.one], True


def _times_conjugate(algebra: Algebra, first: Wave, second: Wave) -> Wave:
    product: Wave = defaultdict(lambda: algebra.ring.zero)
    for j, left in first.items():
        for k, right in second.items():
            product[j - k] += left * right
    return product


def _modulus_squared(algebra: Algebra, wave: Wave) -> PolyElement:
    product = _times_conjugate(algebra, wave, wave)
    cosines = [algebra.ring.one, 1 - 2 * algebra.mode]
    while len(cosines) <= max(product, default=0):
        cosines.append(2 * cosines[1] * cosines[-1] - cosines[-2])
    return sum((value * cosines[abs(j)] for j, value in product.items()), algebra.ring.zero)


def _amplification(stencil: Stencil) -> Expr:
    levels = stencil.levels()
    if levels and is_small(stencil.weights.values()):
        # Scaling by the time difference gives the familiar 1 - 4*nu*sin(xi/2)**2.
        terms = sympy.Add.make_args(sympy.expand_mul(sympy.Add(*levels[-1].values())))
        scale = min(sympy.ordered(terms), key=lambda term: _power_of(stencil.dt, term)) or 1
        symbols = [_symbol({j: w / scale for j, w in level.items()}) for level in levels]
    else:
        shift = sympy.exp(sympy.I * PHASE)
        symbols = [sympy.Add(*(w * shift**j for j, w in level.items())) for level in levels]
    if len(symbols) == 2:
        return -symbols[0] / symbols[1]
    return sympy.Add(*(symbol * GROWTH**n for n, symbol in enumerate(symbols)))


def _power_of(symbol: sympy.Symbol, term: Expr) -> Expr:
    power = term.as_coeff_exponent(symbol)[1]
    return power if power.is_Rational else sympy.S.Zero


def _symbol(level: dict[int, Expr]) -> Expr:
    """`sum(weight * exp(I*j*PHASE))`, in sines, so that its value for a constant stands apart."""
    total = sympy.expand_mul(sympy.Add(*level.values()))
    for j in sorted({abs(j) for j in level} - {0}):
        right, left = level.get(j, 0), level.get(-j, 0)
        even, odd = (sympy.factor_terms(sympy.expand_mul(w)) for w in (right + left, right - left))
        total += sympy.sin(j * PHASE / 2) ** 2 * even * -2 + sympy.I * sympy.sin(j * PHASE) * odd
    return total

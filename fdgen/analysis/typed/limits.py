"""The Fourier analysis of a typed scheme, with whatever numbers were given."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import sympy
from sympy import Expr

from fdgen.analysis.fourier import Fourier, analyse
from fdgen.analysis.plain import plain
from fdgen.analysis.stability import Stability
from fdgen.analysis.stencil import Stencil
from fdgen.analysis.typed.consistency import cleared
from fdgen.analysis.typed.names import THETA
from fdgen.analysis.typed.scheme import TypedScheme
from fdgen.analysis.typed.search import is_stable, stable_steps
from fdgen.analysis.typed.weights import frozen, is_implicit
from fdgen.discretise.rows import DT, DX
from fdgen.errors import InputError
from fdgen.problem.symbols import TIME, Call, Jet, Magnitude, Space

_SEARCHED = "This was found by a search over the steps, each tested exactly for every mode."
_RATIO = sympy.Dummy("ratio", positive=True)
_TOLERANCE = sympy.Rational(1, 1000)  # between numbers that say the same, of which one is rounded


@dataclass(frozen=True)
class Limits:
    fourier: Fourier
    positive: list[Expr]  # the constants that were taken to be positive
    has_theta: bool
    step: Expr | None  # if the numbers fix it
    is_stable: bool | None  # at that step
    lacking: list[Expr]  # the names whose numbers would settle a limit that was not found


def is_frozen(scheme: TypedScheme) -> bool:
    return bool(sympy.Tuple(*scheme.weights.values()).has(Space, TIME, Call))


def limits_of(scheme: TypedScheme, is_consistent: bool) -> Limits:
    stencil, meanings = _stencil_of(scheme)
    is_pure = scheme.rate.atoms(Jet) == {scheme.field.d(2)} and is_consistent
    fourier = analyse(stencil, 6 if is_pure else 4, is_pure and not is_frozen(scheme))
    symbols = {meaning: symbol for symbol, meaning in meanings.items()}

    def own(expr: Expr) -> Expr:
        return plain(frozen(expr)).xreplace(symbols)

    values = _solved({own(meaning): value for meaning, value in (scheme.numbers or {}).items()})
    step = values.pop(DT, None)
    weights = {place: weight.xreplace(values) for place, weight in stencil.weights.items()}
    rates = [own(scheme.target.coefficient(m) / DX**m).xreplace(values) for m in range(5)]
    stability = _with_values(fourier.stability, values)
    grows = not rates[0].is_nonpositive
    lacking: list[Expr] = []
    times = [1 / abs(rate) for rate in rates if rate != 0]
    if stability.max_dt is None and not stability.stable_steps:
        searched = (_searched_without_growth if grows else _searched)(stability, weights, times)
        if searched is None:
            lacking = sorted(sympy.Tuple(*weights.values()).free_symbols - {DT}, key=str)
        stability = searched or stability
    elif values and stability.max_dt != sympy.oo and is_implicit(scheme.weights) and not grows:
        # The algebra may stop at the first range, and an implicit scheme can have others.
        searched = _searched(stability, weights, times)
        if searched and len(searched.stable_steps) > len(stability.stable_steps):
            stability = searched
    if is_implicit(scheme.weights) and _has_branch_of_zero(stability.max_dt):
        note = "Where the limit is 0, small steps are unstable; large ones may be stable."
        stability = replace(stability, note=f"{stability.note} {note}".strip())
    positivity = fourier.positivity
    positivity = replace(
        positivity,
        max_dt=positivity.max_dt and _filled(positivity.max_dt, values),
        provided=tuple(relation.xreplace(values) for relation in positivity.provided),
    )
    fourier = replace(fourier, stability=stability, positivity=positivity).translated(meanings)
    positive = sorted((s for s in meanings if s.is_positive), key=str)
    verdict = None if step is None else _is_stable_at(step, stability, weights, grows)
    step = None if step is None else step.xreplace(meanings)
    return Limits(fourier, positive, stencil.theta is not None, step, verdict, lacking)


def _has_branch_of_zero(limit: Expr | None) -> bool:
    return isinstance(limit, sympy.Piecewise) and any(value == 0 for value, _ in limit.args)


def _stencil_of(scheme: TypedScheme) -> tuple[Stencil, dict[Expr, Expr]]:
    """The weights with any coefficient frozen, and what the stencil's symbols stand for.

    A constant is taken to be positive, unless the scheme asks for its size.
    """
    weights = {(int(n.offset), n.level): frozen(w) for n, w in cleared(scheme)[0].items()}
    everything = sympy.Tuple(*weights.values())
    signed = sympy.Tuple(*everything.atoms(Magnitude))
    symbols = {}
    for atom in everything.atoms(Call) | everything.free_symbols - {DX, DT}:
        name = atom.input_name if isinstance(atom, Call) else atom.name
        either_sign = (atom == THETA and not scheme.rate.has(atom)) or signed.has(atom)
        symbols[atom] = (
            sympy.Symbol(name, real=True) if either_sign else sympy.Symbol(name, positive=True)
        )
    theta = None if scheme.rate.has(THETA) else symbols.get(THETA)
    still = {place: plain(weight.xreplace(symbols)) for place, weight in weights.items()}
    return Stencil(still, DX, DT, theta), {s: plain(atom) for atom, s in symbols.items()}


def _solved(numbers: Mapping[Expr, Expr]) -> dict[Expr, Expr]:
    """The steps that the numbers fix. A second ratio fixes a constant, in terms of the others."""
    values: dict[Expr, Expr] = {}
    for meaning, number in sorted(numbers.items(), key=lambda item: not item[0].is_Symbol):
        left = sympy.cancel(meaning.xreplace(values))
        unknowns = sorted(left.free_symbols, key=lambda s: (s != DT, s == DX, s.name))
        if not unknowns:
            if abs(left - number) > _TOLERANCE * abs(number):
                raise InputError(
                    f"the numbers disagree: {meaning} is given as {float(number):g}, but the "
                    f"others make it {float(left):g}. Remove one."
                )
            continue
        factor, power = left.as_coeff_exponent(unknowns[0])
        value = (number / factor) ** (1 / power) if power != 0 else sympy.nan
        if value.has(unknowns[0], sympy.nan, sympy.zoo) or value.is_positive is False:
            raise InputError(
                f"{meaning} cannot be {float(number):g} with steps and constants that are "
                "positive. Give a positive number, and any sign in the pde."
            )
        values = {name: known.xreplace({unknowns[0]: value}) for name, known in values.items()}
        values[unknowns[0]] = value
    return values


def _filled(limit: Expr, values: Mapping[Expr, Expr]) -> Expr:
    return limit.xreplace(values).xreplace({sympy.zoo: sympy.oo})


def _with_values(stability: Stability, values: Mapping[Expr, Expr]) -> Stability:
    steps = tuple((_filled(a, values), _filled(b, values)) for a, b in stability.stable_steps)
    limit = stability.max_dt and _filled(stability.max_dt, values)
    return replace(stability, max_dt=limit, stable_steps=steps)


def _as_numbers(weights: Mapping[tuple[int, int], Expr], step: Expr) -> dict | None:
    """The weights at a step, if they are then numbers but for a common factor and the ratio."""
    placed = {place: weight.xreplace({DT: step}) for place, weight in weights.items()}
    if sympy.Tuple(*placed.values()).free_symbols - {_RATIO}:
        pivot = next((w for w in map(sympy.cancel, placed.values()) if w != 0), sympy.S.One)
        common = pivot.xreplace({_RATIO: sympy.Rational(97, 89)})
        placed = {place: sympy.cancel(weight / common) for place, weight in placed.items()}
    return None if sympy.Tuple(*placed.values()).free_symbols - {_RATIO} else placed


def _searched(
    stability: Stability, weights: Mapping[tuple[int, int], Expr], times: list[Expr]
) -> Stability | None:
    """Search in units of the grid's shortest time, so that a lone ratio needs no numbers."""
    unit = times[-1] if times else sympy.S.One
    scales = [sympy.cancel(time / unit) for time in times or [unit]]
    numbers = _as_numbers(weights, _RATIO * unit)
    if numbers is None or not all(scale.is_number for scale in scales):
        return None

    def passes(ratio: Expr) -> bool:
        return is_stable({place: w.xreplace({_RATIO: ratio}) for place, w in numbers.items()})

    spans = stable_steps(passes, scales)
    steps = tuple(tuple(e if e in (0, sympy.oo) else e * unit for e in span) for span in spans)
    limit = sympy.S.Zero if not steps else steps[0][1] if steps[0][0] == 0 else None
    others = steps if any(low != 0 for low, _ in steps) else ()
    note = "Small steps are unstable. " * (limit is None) + _SEARCHED
    return replace(stability, max_dt=limit, stable_steps=others, note=note)


def _searched_without_growth(
    stability: Stability, weights: Mapping[tuple[int, int], Expr], times: list[Expr]
) -> Stability | None:
    """Growth that the PDE has too is set aside, but an implicit step must stay below its pole."""
    levels = sorted({level for _, level in weights})
    sums = {k: sympy.expand(sum(w for (_, n), w in weights.items() if n == k)) for k in levels}
    if not all(total.is_polynomial(DT) and sympy.degree(total, DT) <= 1 for total in sums.values()):
        return None
    without = dict(weights)
    for level, total in sums.items():
        without[0, level] = without.get((0, level), sympy.S.Zero) - total.coeff(DT) * DT
    found = _searched(stability, without, times)
    if found is None or found.stable_steps:
        return None
    newest = sums[levels[-1]]
    pole = sympy.cancel(-newest.coeff(DT, 0) / newest.coeff(DT))
    note = f"Growth that belongs to the PDE is set aside. {found.note}"
    if pole.is_positive and pole.is_finite and found.max_dt != 0:
        note += " The factor of a growing mode has a pole, and dt must stay below it."
        return replace(found, max_dt=sympy.Min(found.max_dt, pole), note=note)
    return replace(found, note=note)


def _is_stable_at(
    step: Expr, stability: Stability, weights: Mapping[tuple[int, int], Expr], grows: bool
) -> bool | None:
    numbers = _as_numbers(weights, step)
    if numbers is not None and not grows:
        # Roots that meet on the circle at the limit itself make a mode grow linearly.
        return is_stable(numbers) and not (
            "must stay below" in stability.note and sympy.cancel(step - stability.max_dt) == 0
        )
    if stability.max_dt is None or stability.stable_steps:
        return None
    share = sympy.cancel(step / stability.max_dt) if stability.max_dt != 0 else sympy.oo
    is_strict = "must stay below" in stability.note
    return bool(share < 1 if is_strict else share <= 1) if share.is_number else None

"""What the names in a typed scheme stand for.

Books differ: `k` is a time step or a diffusivity, and `alpha` a diffusivity or a mesh ratio. Each
name has a short list of usual meanings, and the reading that best fits the PDE is taken. No list
holds a meaning with a spare factor, so a slip in the scheme is not explained away.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, product

import sympy
from sympy import Expr

from fdgen.analysis.typed.target import Target
from fdgen.analysis.typed.weights import (
    Weights,
    for_small_steps,
    frozen,
    is_implicit,
    moment,
    time_moment,
)
from fdgen.discretise.rows import DT, DX
from fdgen.problem.symbols import TIME, Call, Space, call

THETA = sympy.Symbol("theta")
_SPACE_STEP = re.compile(r"h|(?i:(d|h|del|delta|step)_?[xyzr]|[xyz]_?step)")
_TIME_STEP = re.compile(r"k|d?tau|(?i:(d|h|del|delta|step)_?t|t_?step)")
_RATIOS = ("nu", "r", "s", "lambda", "alpha", "Fo", "mu", "F", "d", "R", "lam", "sigma", "tau")
_COURANTS = ("C", "Co", "Cr", "CFL", "cfl", "nu", "lambda", "r", "s", "sigma", "c", "mu")
_UNAMBIGUOUS = ("nu", "Fo", "C", "Co", "Cr", "CFL")
_MOST_READINGS = 150
_DIFFUSIVITY, _VELOCITY = sympy.symbols("sigma c")
_OWN = ("", _VELOCITY.name, _DIFFUSIVITY.name)  # a named PDE's constants, by derivative

# How far a coefficient is from the PDE's.
_EQUAL, _OFF_BY_A_NUMBER, _OTHER, _GRID_DEPENDENT = range(4)


@dataclass(frozen=True)
class Reading:
    meanings: Mapping[Expr, Expr]
    target: Target  # a named one has taken the scheme's names
    misfit: int
    question: str | None = None  # to be asked, rather than call the scheme inconsistent

    @property
    def steps(self) -> dict[Expr, Expr]:
        return {name: self.meanings[name] for name in _steps(self.meanings)}


def readings(
    weights: Weights,
    source: Expr,
    target: Target,
    strangers: Sequence[Expr],
    given: Mapping[str, Expr],
    at_end: bool,
) -> list[Reading]:
    """The best first. `strangers` are the constants that neither the PDE nor the condition has."""
    present = sympy.Tuple(*weights.values(), source)
    scale = time_moment(weights) * DT
    orders = () if scale == 0 else (2,) if at_end else (0, 1, 2)
    raw = {m: sympy.cancel(-moment(weights, m) * DX**m / scale) for m in orders}
    raw_source = sympy.S.Zero if scale == 0 else -frozen(source) / scale
    in_weights = sympy.Tuple(*weights.values())

    def tried(choice: dict[Expr, Expr]) -> Reading:
        named = target
        if target.is_named:
            named, choice = _without_clashes(target, choice, strangers)
        found = {m: for_small_steps(value.xreplace(choice)) for m, value in raw.items()}
        if target.is_named:
            is_bare = not (at_end or choice.keys() - _steps(choice) or _DIFFUSIVITY.name in given)
            shown = dict(found)
            if found and not any(found.values()):  # a slip that lets all vanish leaves the name
                shown[2] = _named_factors(sympy.factor(raw[2].xreplace(choice)))
            shown = {m: v for m, v in shown.items() if not (v.is_number and _OWN[m] in given)}
            named = _adopting(named, shown, choice, is_bare and found.get(2) != 0)
        misfit = sum(_distance(value, _frozen_term(named, m)) for m, value in found.items())
        supplied = for_small_steps(raw_source.xreplace(choice))
        if target.is_named:
            named = _adopting_source(named, supplied, source, at_end)
        if not at_end:
            misfit += _distance(supplied, named.source)
        question = _question(weights, named, choice, strangers, raw, found)
        if target.is_named and not question:
            question = _about_the_equation(named, found.get(2, sympy.S.Zero), is_bare)
        if not question:
            question = (
                _about_row(named, choice, strangers) if at_end else _clash(named, raw, choice)
            )
        return Reading(choice, named, misfit, question)

    options = [_meanings(name, target, present, in_weights.has(name)) for name in strangers]
    if not at_end and scale != 0:  # a name that the limit does not hold is a weight, as theta is
        felt = sympy.Tuple(*raw.values(), sympy.cancel(raw_source))
        options = [o if felt.has(s) else [s] for s, o in zip(strangers, options, strict=True)]
    listed = []
    for choice in _choices(strangers, options):
        listed.append(tried(choice))
        # The moments of a boundary row tell too little to settle every name.
        if listed[-1].misfit == _EQUAL and not at_end:
            break
    return sorted(listed, key=lambda reading: reading.misfit)


def _steps(choice: Mapping[Expr, Expr]) -> set[Expr]:
    return {name for name, meaning in choice.items() if meaning in (DX, DT)}


def _meanings(name: Expr, target: Target, present: sympy.Tuple, in_weights: bool) -> list[Expr]:
    """The usual meanings, the likeliest first. A name that stays a constant means itself."""
    if name == THETA:
        return [name]
    steps = [DX] * bool(_SPACE_STEP.fullmatch(name.name) and not present.has(DX))
    steps += [DT] * bool(_TIME_STEP.fullmatch(name.name) and not present.has(DT))
    if steps and name.name not in ("k", "tau"):
        return [*steps, name]
    diffusivity, velocity = target.coefficient(2), -target.coefficient(1)
    ratios = [diffusivity * DT / DX**2, velocity * DT / DX]
    ratios = ratios[::-1] if name.name in _COURANTS and name.name not in _RATIOS else ratios
    ratios += [-velocity * DT / DX] * velocity.could_extract_minus_sign()
    if name.name in (*_RATIOS, *_COURANTS):
        ratios += [DT / DX**2] * (diffusivity != 0) + [DT / DX] * (velocity != 0)
    ratios = [ratio for ratio in ratios if ratio != 0 and (in_weights or name.name in _UNAMBIGUOUS)]
    absent = [sympy.Symbol(own) for own in sorted(target.constants)]
    absent = [symbol for symbol in absent if not present.has(symbol)]
    if (slope := target.condition.diff(target.field.d(1))) != 0:  # a Biot number
        loss = sympy.cancel(target.condition.diff(target.field) / slope)
        biot = [DX * (-loss if loss.could_extract_minus_sign() else loss)] * (loss != 0)
        absent = [*biot, *absent] if name.name == "Bi" else [*absent, *biot]
    if not in_weights:
        used = {applied.input_name for applied in present.atoms(Call)}
        absent += [value for own, value in sorted(target.functions.items()) if own not in used]
    if in_weights and not target.is_named:
        absent += [c for c in (diffusivity, velocity) if c != 0 and not present.has(c) or c == 1]
    if name.name in _UNAMBIGUOUS or (name.name in _RATIOS and not present.has(DX)):
        return list(dict.fromkeys([*steps, *ratios[:2], name, *ratios[2:], *absent]))
    return list(dict.fromkeys([*steps, *absent, name, *ratios]))


def _choices(names: Sequence[Expr], options: Sequence[list[Expr]]) -> Iterator[dict[Expr, Expr]]:
    """No two names share a meaning, and likelier meanings come first."""
    ranks = islice(product(*(range(len(listed)) for listed in options)), 100 * _MOST_READINGS)
    choices = (
        [listed[k] for listed, k in zip(options, rank, strict=True)]
        for rank in sorted(ranks, key=sum)
    )
    distinct = (meanings for meanings in choices if len(set(meanings)) == len(meanings))
    for meanings in [*islice(distinct, _MOST_READINGS)] or [list(names)]:
        yield {n: meaning for n, meaning in zip(names, meanings, strict=True) if meaning != n}


def _without_clashes(
    target: Target, choice: dict[Expr, Expr], strangers: Sequence[Expr]
) -> tuple[Target, dict[Expr, Expr]]:
    """Where sigma is the mesh ratio, the diffusivity needs another name."""
    spare = {_DIFFUSIVITY: ("D", "kappa", "K"), _VELOCITY: ("v", "a", "V")}
    renamed = {
        symbol: next(s for s in map(sympy.Symbol, (*names, "own")) if s not in strangers)
        for symbol, names in spare.items()
        if symbol in choice
    }
    choice = {name: meaning.xreplace(renamed) for name, meaning in choice.items()}
    return replace(target, rate=target.rate.xreplace(renamed)), choice


def _named_factors(value: Expr) -> Expr:
    """A coefficient without its number, its steps and its weight, where a slip would show."""
    factors = sympy.Mul.make_args(value)
    return sympy.Mul(*(f for f in factors if not (f.is_number or f.has(DX, DT, THETA))))


def _adopting(
    target: Target, found: Mapping[int, Expr], choice: Mapping[Expr, Expr], is_bare: bool
) -> Target:
    """A named PDE with the scheme's own diffusivity and velocity, by name or as numbers."""
    taken = {}
    for order, sign in ((2, 1), (1, -1)):
        own, value = sign * target.coefficient(order), sign * found.get(order, sympy.S.Zero)
        is_used = sympy.Tuple(value, *choice.values()).has(own)
        if own == 0 or value == 0 or is_used or value.has(Call, Space, TIME, sympy.nan):
            continue
        is_plain = value.is_number and is_bare and (order == 1 or _is_a_diffusivity(value))
        taken[own] = value if is_plain else _named_factors(value)
        if taken[own] == 1 and not is_bare and value != 1:
            del taken[own]
    return replace(target, rate=target.rate.xreplace(taken))


def _is_a_diffusivity(number: Expr) -> bool:
    """A factor of 2 is as likely to be a slip."""
    return bool(number > 0) and number not in (2, sympy.S.Half)


def _adopting_source(target: Target, supplied: Expr, source: Expr, at_end: bool) -> Target:
    """A named PDE with the scheme's source, or with none."""
    data = set() if not at_end else {*target.functions, *target.constants}
    calls = sorted({c.input_name for c in source.atoms(Call)} - data, key=lambda n: (n != "f", n))
    general = {c: call(c.input_name, target.field.space, TIME) for c in source.atoms(Call)}
    function = call(calls[0], target.field.space, TIME) if calls else sympy.S.Zero
    own = function
    if not (at_end or supplied == 0 or supplied.has(DX, DT, THETA, sympy.nan)):
        is_formula = not calls and supplied.has(Space, TIME)
        own = supplied if is_formula else _named_factors(supplied)
        # A diffusivity that multiplies the source too is a known slip, and no part of the source.
        diffusivity = target.coefficient(2)
        rest = sympy.cancel(own / diffusivity)
        is_slip = not diffusivity.is_number and (rest.is_Atom or isinstance(rest, Call))
        own = (rest if is_slip else own) if own != 1 else supplied
    own = own.xreplace({c: g for c, g in general.items() if len(c.args) == 2})
    return replace(target, rate=target.rate - target.source + own)


def _frozen_term(target: Target, order: int) -> Expr:
    value = target.coefficient(order)
    return value.xreplace({c: sympy.S.Zero for c in value.atoms(Call) if any(c.orders)})


def _distance(found: Expr, wanted: Expr) -> int:
    if found.has(DX, DT, sympy.nan):
        return _GRID_DEPENDENT
    if found == 0 or wanted == 0:
        return _EQUAL if found == wanted else _GRID_DEPENDENT
    factor = sympy.cancel(found / wanted)
    return _EQUAL if factor == 1 else _OFF_BY_A_NUMBER if factor.is_number else _OTHER


def _question(
    weights: Weights,
    target: Target,
    choice: Mapping[Expr, Expr],
    strangers: Sequence[Expr],
    raw: Mapping[int, Expr],
    found: Mapping[int, Expr],
) -> str | None:
    """Ask about a name that has no usual meaning, or two, and stands in a term that is wrong."""
    # A name in a term that the PDE lacks belongs to another equation, whatever it is called.
    surplus = [value for order, value in found.items() if _frozen_term(target, order) == 0]
    settled = {THETA}.union(*(value.free_symbols for value in surplus if not value.has(DX, DT)))
    for order, value in found.items():
        wanted = _frozen_term(target, order)
        if wanted == 0 or _distance(value, wanted) == _EQUAL:
            continue
        factor = sympy.cancel(value / wanted)
        for name in (name for name in strangers if raw[order].has(name) and name not in settled):
            meaning = choice.get(name, name)
            is_ratio = meaning.has(DT) and meaning.has(DX)
            is_usual = name.name in (_RATIOS if order == 2 else _COURANTS)
            if is_ratio and is_usual and _is_other_custom(weights, name, order, factor):
                return (
                    f"books differ on {name}. As {_typed(meaning / factor)} it gives the right "
                    f"coefficient, and as {_typed(meaning)} one that is {factor} times that. Say "
                    f"which is meant, as in --set '{name}={_typed(meaning / factor)}'."
                )
            is_constant = meaning == name and (target.rate.has(name) or target.condition.has(name))
            if (is_ratio and not is_usual) or (meaning == name and not is_constant):
                example = meaning if is_ratio else wanted * DT / DX**order * (-1) ** order
                return (
                    f"what does {name} stand for? None of its usual meanings fits the pde. Define "
                    f"it, as in --set '{name}={_typed(example)}', or give a --pde that holds it."
                )
    return None


def _clash(target: Target, raw: Mapping[int, Expr], choice: Mapping[Expr, Expr]) -> str | None:
    """Ask about a constant of the PDE that stands where dx, or a ratio, is missing."""
    for order in (1, 2):
        term = raw.get(order, sympy.S.Zero).xreplace(choice) / DX**order
        if target.coefficient(order) == 0 or (term := sympy.cancel(term)).has(DX):
            continue
        for name in sorted({symbol.name for symbol in term.free_symbols} & target.constants):
            if name == "h" or term.has(DT):
                return (
                    f"{name} is a constant of the pde, so it was not taken for a step or a ratio, "
                    "and the scheme lacks one. Use two names, as with dx for the step."
                )
    return None


def _about_row(
    target: Target, choice: Mapping[Expr, Expr], strangers: Sequence[Expr]
) -> str | None:
    for name in strangers:
        meaning = choice.get(name, name)
        is_ratio = meaning.has(DT) and name.name in (*_RATIOS, *_COURANTS)
        is_own = meaning == name and (target.rate.has(name) or name == THETA)
        if not (is_ratio or is_own or meaning in (DX, DT)):
            return (
                f"what does {name} stand for? Neither the pde nor the condition has it. Use one "
                f"name in both, or define it with --set '{name}=...'."
            )
    return None


def _is_other_custom(weights: Weights, name: Expr, order: int, factor: Expr) -> bool:
    """Some fold the 2 of Crank-Nicolson, of leapfrog or of a centred difference into the ratio."""
    if name.name in _UNAMBIGUOUS:
        return False
    levels = sorted({node.level for node in weights})
    spread = [sum(node.level == level for node in weights) > 1 for level in levels]
    if len(levels) == 3 and not is_implicit(weights) and factor == sympy.S.Half:
        return True
    is_centred = {-1, 1} <= {node.offset for node in weights}
    return bool(factor == 2 and (is_centred if order == 1 else spread == [True, True]))


def _about_the_equation(target: Target, diffusivity: Expr, is_bare: bool) -> str | None:
    u, x = target.field, target.field.space
    if diffusivity.has(Call, Space):
        k = _typed(_named_factors(diffusivity))
        return (
            "the diffusivity of the scheme varies, so which equation is it meant for? Give that, "
            f"as in --pde '{u}_t = ({k}*{u.d(1)})_{x}' or --pde '{u}_t = {k}*{u.d(2)}'."
        )
    if is_bare and diffusivity in (2, sympy.S.Half):
        return (
            f"is the diffusivity {diffusivity}, or is a factor of 2 amiss? Give the equation, as "
            f"in --pde '{u}_t = {diffusivity}*{u.d(2)}' or --pde '{u}_t = {u.d(2)}'."
        )
    return None


def _typed(expr: Expr) -> str:
    return str(expr).replace("**", "^")

"""The options that are written in scalar expressions: ode, watch, stop, left_at and right_at."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import sympy
from sympy import Expr

from fdgen.errors import InputError
from fdgen.problem.grammar import parse, parse_formula, plain_name
from fdgen.problem.inputs import constants
from fdgen.problem.model import SIDES, Output, Problem, ScalarEquation, Side, StoredForm
from fdgen.problem.naming import Vocabulary, expand_partials
from fdgen.problem.options import SCALAR_TEXTS, Options
from fdgen.problem.quantities import End, Rate, Reading, Scalar, readings_in, with_ends
from fdgen.problem.storage import lumped_storage
from fdgen.problem.symbols import (
    TIME,
    Call,
    Jet,
    Larger,
    Partial,
    Smaller,
    Space,
    Where,
    total_derivative,
)

MAX_SCALARS = 32
_NAME = r"[^\W\d]\w*"


def scalar_unknowns(texts: Sequence[str], values: Mapping[str, object]) -> tuple[Scalar, ...]:
    """The unknown of each ode: the one name with a rate that no other ode needs."""
    if len(texts) > MAX_SCALARS:
        raise InputError(f"{len(texts)} odes are past the limit of {MAX_SCALARS}.")
    candidates = {text: _with_rates(text, values) for text in texts}
    found: dict[int, str] = {}
    while len(found) < len(texts):
        free = {
            index: [name for name in candidates[text] if name not in found.values()]
            for index, text in enumerate(texts)
            if index not in found
        }
        index = min(free, key=lambda index: len(free[index]))
        if not free[index]:
            raise InputError(
                f"{candidates[texts[index]][0]} has two odes. Give one for each scalar unknown."
            )
        # Rates that stand together in as many odes may be shared out in any way.
        if sum(set(names) <= set(free[index]) for names in free.values()) < len(free[index]):
            raise InputError(
                f"the ode '{texts[index]}' could be for any of {', '.join(free[index])}. Give "
                "each scalar unknown an ode of its own, write a constant outside (...)_t, and "
                "rename one whose name ends in _t."
            )
        found[index] = free[index][0]
    return tuple(Scalar(found[index]) for index in sorted(found))


def _with_rates(text: str, values: Mapping[str, object]) -> list[str]:
    parsed = parse(text, "the ode")
    if parsed.right is None:
        raise InputError(f"the ode '{text}' needs an '=', as in V*p_t = D*c_x(left).")
    sides = sympy.Tuple(parsed.left, parsed.right)
    called = {applied.input_name for applied in sides.atoms(Call)}
    names = [name for name in parsed.names if name not in called and name not in values]
    if any(re.fullmatch(".+_tt+", name) for name in names):
        raise InputError(
            f"the ode '{text}' has a second derivative. Split it in two, as in p_t = v, v_t = ..."
        )
    found = [name[:-2] for name in names if name.endswith("_t")]
    inside = sympy.Tuple(*(p.args[0] for p in sides.atoms(Partial) if p.args[1] == TIME))
    found = found or [name for name in names if name != "t" and inside.has(sympy.Symbol(name))]
    if not found:
        raise InputError(
            f"the ode '{text}' holds the rate of no unknown. Write one as p_t, or as 0*p_t for "
            "a constraint that settles p."
        )
    return found


def scalar_names(options: Options) -> list[str]:
    """The names in the scalar options, in order of appearance."""
    texts = [text for key in SCALAR_TEXTS for text in getattr(options, key)]
    return [plain_name(name) for text in texts for name in re.findall(_NAME, text)]


def with_scalars(problem: Problem, vocabulary: Vocabulary) -> Problem:
    options = problem.options
    scalars = []
    for unknown, text in zip(vocabulary.scalars, options.ode, strict=True):
        parsed = parse(text, "the ode")
        typed = parsed.left - parsed.right
        if found := lumped_storage(unknown, vocabulary.interpret(typed, keep_stored=True)):
            storage, rest = found
            gain = expand_partials(-rest / storage.weight)
            stored = StoredForm(with_ends(storage.quantity), with_ends(gain))
            residual = rest + storage.weight * total_derivative(storage.quantity, TIME)
        else:
            stored, residual = None, vocabulary.interpret(typed)
        residual = _timed(residual, f"the ode '{text}'", vocabulary)
        scalars.append(ScalarEquation(unknown, residual, " ".join(text.split()), stored))
    moving = {
        side: _position(text, side, vocabulary)
        for side in SIDES
        for text in getattr(options, f"{side}_at")
    }
    watches: list[Output] = []
    for text in options.watch:
        watches.append(_watch(text, vocabulary, watches))
    ends = [End(side) for side in moving]
    stops = tuple(_stop(text, vocabulary, watches, ends) for text in options.stop)
    return replace(
        problem, scalars=tuple(scalars), watches=tuple(watches), stops=stops, moving=moving
    )


def _scalar(expr: Expr, what: str, vocabulary: Vocabulary) -> Expr:
    return _timed(vocabulary.interpret(expr), what, vocabulary)


def _timed(expr: Expr, what: str, vocabulary: Vocabulary) -> Expr:
    """An interpreted expression, which must depend on time alone."""
    expr = with_ends(expand_partials(expr))
    normals = {sympy.Symbol(f"{u}_n") for u in vocabulary.fields}
    for symbol in sorted(expr.atoms(Jet) | (expr.free_symbols & normals), key=str):
        raise InputError(
            f"{what} holds {symbol}, which differs from place to place. Say where, as in "
            f"{symbol}(left) or {symbol}(right), or write integral({symbol}, left, right)."
        )
    if expr.has(Space):
        raise InputError(
            f"{what} holds {vocabulary.space}, but depends on time alone. Write left or right "
            "for the place of an end."
        )
    return expr


def _position(text: str, side: Side, vocabulary: Vocabulary) -> Expr:
    what = f"{side}_at"
    position = _scalar(parse_formula(text, what), what, vocabulary)
    if position.has(Rate, Reading, End):
        raise InputError(
            f"{what} is made of inputs, t and scalar unknowns. Name the place s, and give s an ode."
        )
    for moment in _jumps(position):
        raise InputError(
            f"{what} jumps at t = {moment}, and nothing says what fills the room. "
            "Let the end travel there in a short time."
        )
    if not position.has(Scalar, TIME):
        name = min(constants(position), default="s")
        raise InputError(
            f"{what} = {text} does not move: it holds neither t nor a scalar unknown. Give {name} "
            f"an equation with ode, such as {name}_t = ..., or leave {what} out."
        )
    return position


def _jumps(position: Expr) -> Iterator[Expr]:
    """The times at which it is sure to jump, whatever the inputs."""
    for switch in sympy.ordered(position.atoms(Where)):
        gap = switch.args[0] - switch.args[1]
        if (slope := gap.diff(TIME)).is_number and slope != 0:
            moment = -gap.subs(TIME, 0) / slope
            one, other = (position.xreplace({switch: branch}) for branch in switch.args[2:])
            rise = sympy.expand((one - other).subs(TIME, moment))
            size = one.subs(TIME, moment)
            if rise.is_number and abs(rise) > (abs(size) / 10**4 if size.is_number else 0):
                yield moment


def _watch(text: str, vocabulary: Vocabulary, earlier: Sequence[Output]) -> Output:
    named = re.fullmatch(rf"\s*({_NAME})\s*[=＝](?!=)(.*)", text)
    if named is None:
        raise InputError(
            f"the watch '{text[:80]}' needs a name, '=' and a formula, as in "
            "current = -D*c_x(left)."
        )
    name, what = plain_name(named[1]), f"the watch {named[1]}"
    value = _scalar(_with_watches(parse_formula(named[2], what), earlier), what, vocabulary)
    return Output(name, value, " ".join(text.split()))


def _with_watches(expr: Expr, watches: Sequence[Output]) -> Expr:
    return expr.xreplace({sympy.Symbol(watch.name): watch.value for watch in watches})


def _stop(
    text: str, vocabulary: Vocabulary, watches: Sequence[Output], moving_ends: Sequence[End]
) -> Output:
    """The condition as a margin that passes through zero, so that its moment can be found."""
    what = f"the stop '{text[:80]}'"
    if not re.search("[<>≤≥]", text) or re.search("==|!=|≠|(?<![<>])=", text):
        raise InputError(f"{what} must be an inequality, such as T(left) >= 70.")
    margin = _margin(parse_formula(f"where({text}, 1, 0)", what))
    value = _scalar(_with_watches(margin, watches), what, vocabulary)
    if not value.has(Scalar, TIME, *moving_ends):
        raise InputError(
            f"{what} never changes: it holds no field, scalar unknown, watch or t. Check its names."
        )
    return Output(text.strip(), value, text.strip())


def _margin(choice: Expr) -> Expr:
    """What is positive where a tree of switches between 1 and 0 gives 1."""
    if not isinstance(choice, Where):
        return sympy.oo if choice == 1 else -sympy.oo
    p, q, *branches = choice.args
    below, otherwise = map(_margin, branches)
    if sympy.oo in (below, otherwise):
        test, other = (q - p, otherwise) if below == sympy.oo else (p - q, below)
        return test if other == -sympy.oo else Larger(test, other)
    if -sympy.oo in (below, otherwise):
        return Smaller(p - q, otherwise) if below == -sympy.oo else Smaller(q - p, below)
    return Larger(Smaller(q - p, below), Smaller(p - q, otherwise))


def require_consistent(problem: Problem) -> None:
    """Refuse names that clash, scalars that nothing settles, and what is not supported."""
    _require_distinct_names(problem)
    for name in problem.inputs:
        stem = name.removesuffix("_t")
        if name != stem and stem in problem.inputs and name in scalar_names(problem.options):
            raise InputError(f"{name} is used, but {stem} has no equation. Give it one with ode.")
    everything = sympy.Tuple(*problem.expressions)
    dynamics = sympy.Tuple(*problem.residuals, *problem.moving.values())
    dynamics += sympy.Tuple(*(reading.of for reading in readings_in(dynamics)))
    for scalar in problem.scalars:
        if scalar.is_constraint and not dynamics.has(scalar.unknown):
            raise InputError(
                f"nothing settles {scalar.name}: it stands in no equation or condition. "
                f"Give its ode a rate {scalar.unknown.rate}, or make it a watch."
            )
    for end in everything.atoms(End):
        if end.name in problem.inputs and not problem.inputs[end.name].arguments:
            raise InputError(f"'{end}' is both an input and the place of an end. Rename the input.")
    if any(point.place.has(Scalar) for e in problem.equations for point in e.points):
        raise InputError(
            "the place of delta(...) cannot depend on a scalar unknown or a reading. "
            "Use a source of finite width."
        )
    if problem.moving and problem.periodic:
        raise InputError("periodic ends cannot move. Leave out left_at and right_at.")
    features = [key for key in SCALAR_TEXTS if getattr(problem.options, key)]
    features += [str(reading) for reading in readings_in(everything)]
    features += ["a wall that stores" for c in problem.conditions if c.stores]
    if features and (problem.options.batch or problem.options.accuracy == 4):
        other, remedy = ("batch", "a sweep") if problem.options.batch else ("accuracy 4", "2")
        raise InputError(f"{other} cannot be combined with {features[0]}. Use {remedy} instead.")


def _require_distinct_names(problem: Problem) -> None:
    uses = {"t": "the time", problem.space.name: "the space variable"}
    uses |= {field.name: "a field" for field in problem.fields}
    uses |= dict.fromkeys(problem.inputs, "an input")
    named = [(scalar.name, "a scalar unknown") for scalar in problem.scalars]
    for name, use in [*named, *((watch.name, "a watch") for watch in problem.watches)]:
        if name in ("left", "right") and use != "a watch":
            uses[name] = "an end"
        if name in uses:
            both = f"{use} twice" if uses[name] == use else f"both {uses[name]} and {use}"
            hint = (
                " A watch may stand in a stop and in later watches, but in no equation."
                if (uses[name], use) == ("an input", "a watch")
                else ""
            )
            raise InputError(f"the name '{name}' is used for {both}. Rename one.{hint}")
        uses[name] = use

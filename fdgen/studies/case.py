"""A manufactured problem: the source and the boundary data under which the solution is exact."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import count
from typing import Any

import numpy as np
import sympy
from sympy import Expr

from fdgen.errors import InputError
from fdgen.problem.evaluate import evaluate
from fdgen.problem.grammar import parse
from fdgen.problem.model import SIDES, Condition, Equation, Input, ScalarEquation
from fdgen.problem.options import Options
from fdgen.problem.point_sources import with_sources_at_zero
from fdgen.problem.quantities import Scalar, readings_in
from fdgen.problem.symbols import TIME, Call, Jet, Partial
from fdgen.studies.formula import Array, Formula, Remembered, compiled
from fdgen.studies.layers import Layer, joined
from fdgen.studies.setting import Setting, Solution, unknowns
from fdgen.studies.solution import vocabulary_of

Owner = Equation | Condition | ScalarEquation


@dataclass(frozen=True)
class Datum:
    """The input that makes one equation or condition hold."""

    owner: Owner
    input: Input
    formula: Expr  # in space and time
    is_added: bool

    @property
    def place(self) -> str:
        if isinstance(self.owner, Condition):
            return f"the {self.owner.side} condition"
        return (
            "the equation" if isinstance(self.owner, Equation) else f"the ode of {self.owner.name}"
        )


@dataclass(frozen=True)
class Case:
    setting: Setting
    solution: Solution
    interfaces: tuple[float, ...]
    data: tuple[Datum, ...]

    @property
    def added(self) -> list[Datum]:
        return [datum for datum in self.data if datum.is_added]

    def exact(self, x: Array, t: float) -> Array:
        """The solution at the nodes that started at `x`. A scalar unknown fills a row too."""
        return np.array([function(self.setting.moved(x, t), t) for function in self._functions])

    @cached_property
    def _functions(self) -> list[Formula]:
        return list(map(self.setting.function, self.solution.values()))

    def nodes(self, x: Array, state: Array, t: float) -> Array:
        """The grid `x`, stretched between the ends as they lie in this state."""
        setting = self.setting
        values = dict(zip(self.solution, state[:, 0], strict=True)) | {TIME: t}
        low, high = (
            evaluate(setting.numeric(setting.problem.moving.get(side, place)), values)
            for side, place in zip(SIDES, setting.domain, strict=True)
        )
        return np.interp(x, setting.domain, [low, high])

    def options(self) -> Options:
        """Those of the same problem, with the inputs that it lacked."""
        problem = self.setting.problem
        terms = {id(datum.owner): f" + {datum.input}" for datum in self.added}
        if not terms:
            return problem.options
        texts: dict[str, Any] = {
            "pde": tuple(e.text + terms.get(id(e), "") for e in problem.equations),
            "ode": tuple(s.text + terms.get(id(s), "") for s in problem.scalars),
        }
        for side in () if problem.periodic else SIDES:
            texts[side] = tuple(
                c.text + terms.get(id(c), "") if c.kind == "equation" or id(c) in terms else c.kind
                for c in problem.conditions
                if c.side == side
            )
        return replace(problem.options, **texts)

    def inputs(self) -> dict[str, Any]:
        """The keywords for `solve`."""
        setting = self.setting
        keywords = {
            item.keyword: self._input(item, setting.numeric(setting.values[item.name]))
            for item in setting.problem.inputs.values()
        }
        for datum in self.data:
            if isinstance(datum.owner, Equation):
                value: Any = Remembered(
                    compiled(datum.formula, datum.input.arguments, setting.domain, self.interfaces)
                )
            else:
                value = _of_time(datum, setting)
            keywords[datum.input.keyword] = value
        return keywords

    def _input(self, item: Input, formula: Expr) -> float | Formula:
        if formula.is_number:
            return float(formula)
        return compiled(formula, item.arguments, self.setting.domain, self.interfaces)


def _of_time(datum: Datum, setting: Setting) -> float | Callable[..., Any]:
    """The data of an end or of an ode."""
    end = SIDES.index(datum.owner.side) if isinstance(datum.owner, Condition) else 0
    formula = setting.function(datum.formula)

    def of_time(t: Any) -> Any:
        return formula(setting.moved(setting.domain[end], t), t)

    if setting.problem.options.steady:
        return float(of_time(0.0))
    when = datum.input.arguments.index(TIME)
    remembered = lru_cache(maxsize=2**16)(of_time)  # every grid asks for the same times

    def given(*arguments: Any) -> Any:
        t = arguments[when]
        return remembered(t) if isinstance(t, float) else of_time(t)

    return given


def manufacture(layers: Sequence[Layer]) -> Case:
    setting = layers[0].setting
    problem = setting.problem
    # The ends go first: a slope at a centre is better named than the infinite source it needs.
    owners: list[Owner] = [*problem.conditions, *problem.equations, *problem.scalars]
    residuals = [_typed(owner, setting) for owner in owners]
    data = []
    for index, (owner, residual) in enumerate(zip(owners, residuals, strict=True)):
        others = sympy.Tuple(*residuals[:index], *residuals[index + 1 :])
        others += (*problem.moving.values(), *(r.of for r in readings_in(*residuals)))
        others += tuple(point.strength for e in problem.equations for point in e.points)
        taken = {applied.input_name for applied in others.atoms(Call)}
        data += [datum] if (datum := _datum(owner, residual, taken, layers)) else []
    return Case(setting, layers[0].whole or {}, layers[0].breaks, tuple(data))


def _typed(owner: Owner, setting: Setting) -> Expr:
    """Left side minus right side as typed, so that nothing of the derivation is trusted."""
    if not isinstance(owner, Equation):
        return owner.residual
    parsed = parse(owner.text, "the pde")
    parsed, vocabulary = with_sources_at_zero(parsed, owner.text), vocabulary_of(setting.problem)
    return vocabulary.interpret(parsed.left - parsed.right, keep_stored=True)


def _datum(owner: Owner, residual: Expr, taken: set[str], layers: Sequence[Layer]) -> Datum | None:
    """Use an input that the problem has, or none if none is needed, or else add one."""
    setting = layers[0].setting
    problem = setting.problem
    if isinstance(owner, Equation):
        x = np.linspace(*setting.domain, 97)
        away_from_ends = x[1:-1]
    else:
        end = SIDES.index(owner.side) if isinstance(owner, Condition) else 0
        layers = [layers[-end]]
        x = away_from_ends = np.array([setting.domain[end]])

    def whole(expr: Expr) -> Expr:
        return joined(layers, [layer.value(expr) for layer in layers])

    def is_zero(expr: Expr) -> bool:
        """Whether its terms cancel to round-off, which near a centre could pass for a pole."""
        left_over = np.abs(setting.sample(whole(expr), away_from_ends)).max()
        inside = setting.inside(layers[0].low, layers[-1].high)
        sizes = (np.abs(setting.sample(whole(term), inside)) for term in sympy.Add.make_args(expr))
        return any(left_over <= 1e-10 * np.median(size) for size in sizes)

    for applied, weight in _carriers(residual, taken, set(_arguments(owner, setting))):
        rest = residual.xreplace({applied: sympy.S.Zero})
        formula = whole(-rest / weight)
        if not np.isfinite(setting.sample(formula, x)).all():
            formula = sympy.S.Zero if is_zero(rest) else None
        weights = setting.sample(whole(weight), x)
        if formula is not None and (weights.min() >= 0 or weights.max() <= 0):
            return Datum(owner, problem.inputs[applied.input_name], formula, False)

    if is_zero(residual):
        return None
    if isinstance(owner, Condition):
        _require_free(owner, setting)
    if not np.isfinite(setting.sample(formula := whole(residual), x)).all():
        what = f"{owner.side} data" if isinstance(owner, Condition) else "source"
        raise InputError(
            f"the exact solution cannot be used: the {what} that {subject(owner)} needs is not "
            "finite. Give an --exact that is smooth up to the ends, or a domain on which the "
            "coefficients are finite."
        )
    return Datum(owner, _fresh_input(owner, setting), formula, True)


def subject(owner: Owner) -> Expr:
    return owner.unknown if isinstance(owner, ScalarEquation) else owner.field


def _arguments(owner: Owner, setting: Setting) -> tuple[sympy.Symbol, ...]:
    """What the data of an equation or a condition varies with."""
    problem = setting.problem
    return (problem.space,) * isinstance(owner, Equation) + (TIME,) * (not problem.options.steady)


def _fresh_input(owner: Owner, setting: Setting) -> Input:
    problem = setting.problem
    stem = f"{owner.side}_data" if isinstance(owner, Condition) else "source"
    stem += f"_{subject(owner)}" * (len(problem.fields) > 1 or isinstance(owner, ScalarEquation))
    used = {*problem.inputs, *setting.values, *map(str, unknowns(problem))}
    name = next(name for k in count() if (name := stem + str(k or "")) not in used)
    return Input(name, _arguments(owner, setting))


def _carriers(residual: Expr, taken: set[str], needed: set[Expr]) -> Iterator[tuple[Expr, Expr]]:
    """The inputs that are free to take any value and enter as plain terms, with their weights."""
    marker = sympy.Dummy()
    for applied in sorted(residual.atoms(Call), key=sympy.default_sort_key):
        is_free = applied.input_name not in taken and not applied.has(Jet, Scalar)
        is_inside = any(partial.has(applied) for partial in residual.atoms(Partial))
        if is_free and not is_inside and needed <= set(applied.args):
            weight = residual.xreplace({applied: marker}).diff(marker)
            if weight != 0 and not weight.has(marker, Jet, Scalar):
                yield applied, weight


def _require_free(condition: Condition, setting: Setting) -> None:
    """Symmetry takes no data, and neither does a centre."""
    problem, field = setting.problem, condition.field
    place = setting.domain[SIDES.index(condition.side)]
    is_centre = place == 0 and problem.equations[problem.fields.index(field)].radial_power != 0
    if is_centre and condition.residual.atoms(Jet) != {field.d(1)}:
        raise InputError(f"the centre takes only symmetry, not '{condition.text}'. Use symmetry.")
    if condition.kind == "symmetry" or is_centre:
        raise InputError(
            f"the exact solution breaks the symmetry at the {condition.side} end: {field.d(1)} is "
            f"not zero at {problem.space} = {place:g}. Give an --exact that is even about there."
        )

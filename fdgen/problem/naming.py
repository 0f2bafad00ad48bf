"""Which names in the text are the fields, the space variable and their derivatives."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr

from fdgen.errors import InputError
from fdgen.problem.grammar import Parsed
from fdgen.problem.quantities import Rate, Reading, Scalar
from fdgen.problem.readings import with_readings
from fdgen.problem.symbols import TIME, Call, Jet, Partial, Space, Where, call, total_derivative


@dataclass(frozen=True)
class Vocabulary:
    space: Space
    fields: tuple[Jet, ...]  # one for each equation, in order
    jumping: frozenset[str] = frozenset()  # the inputs whose values switch in space
    scalars: tuple[Scalar, ...] = ()

    def meaning(self, name: str) -> sympy.Symbol | None:
        """Return the variable or derivative that a name stands for, or None for a plain name."""
        if name == self.space.name:
            return self.space
        stem, _, subscript = name.rpartition("_")
        for field in self.fields:
            if name == field.name:
                return field
            nx, nt = subscript.count(self.space.name), subscript.count("t")
            if stem == field.name and subscript == "".join(self._letters(subscript)) != "":
                return field.d(nx, nt)
        return next((s for p in self.scalars for s in (p, p.rate) if s.name == name), None)

    def _letters(self, subscript: str) -> list[str]:
        return re.findall(f"{self.space.name}|t", subscript)

    def interpret(self, expr: Expr, *, keep_stored: bool = False) -> Expr:
        """Give names their meanings, and expand every `(...)_x` but the outermost.

        With `keep_stored`, the outermost `(...)_t` stays too.
        """
        meanings = {symbol: self.meaning(symbol.name) for symbol in expr.free_symbols}
        expr = expr.xreplace({old: new for old, new in meanings.items() if new is not None})
        expr = with_readings(expr, self.fields)
        for applied in expr.atoms(Call):
            jet = self.meaning(applied.input_name)
            if isinstance(jet, Jet | Scalar):
                if set(applied.args) - {TIME} != ({self.space} if isinstance(jet, Jet) else set()):
                    raise InputError(
                        f"'{jet}' is the unknown or its derivative and takes no arguments. "
                        f"Write {jet} alone, or {jet}*(...) for a product. Only a field and its "
                        "gradient can be read at a place, as in u(left) or u_x(0.5)."
                    )
                expr = expr.xreplace({applied: jet})
            elif applied.input_name in self.jumping and not applied.has(Jet):
                marked = call(applied.input_name, *applied.args, jumps=True)
                expr = expr.xreplace({applied: marked})
        kept = (self.space, TIME) if keep_stored else (self.space,)

        def outermost(inner: Expr, variable: sympy.Symbol) -> Expr:
            inner = expand_partials(inner)
            return Partial(inner, variable) if variable in kept else _expanded(inner, variable)

        return expr.replace(Partial, outermost)


def expand_partials(expr: Expr, variable: sympy.Symbol | None = None) -> Expr:
    """Apply the chain rule to every `(...)_x` and `(...)_t`, or to those in one variable."""
    chosen = (p for p in expr.atoms(Partial) if variable in (None, p.args[1]))
    return expr.xreplace({p: _expanded(expand_partials(p.args[0]), p.args[1]) for p in chosen})


def _expanded(inner: Expr, variable: sympy.Symbol) -> Expr:
    if variable != TIME and not isinstance(variable, Space):
        raise InputError(f"(...)_{variable} is a derivative in neither space nor time.")
    if variable == TIME and inner.has(Rate, Reading):
        raise InputError(
            f"({inner})_t is not supported, since it is the rate of a rate or of a reading. "
            "Give that quantity a name and an ode of its own."
        )
    result = total_derivative(inner, variable)
    jumps = any((where.args[0] - where.args[1]).has(variable) for where in inner.atoms(Where))
    if jumps or any(any(applied.orders) for applied in result.atoms(Call)):
        raise InputError(
            f"({inner})_{variable} would need the derivative of an input or of a jump. "
            "Expand it yourself, with that derivative as an input of its own."
        )
    return result


def read_vocabulary(equations: Sequence[Parsed], scalars: tuple[Scalar, ...] = ()) -> Vocabulary:
    """Find the space variable and the field of each equation."""
    names = [name for equation in equations for name in equation.names]
    partials = [p for equation in equations for p in _residual(equation).atoms(Partial)]
    for name in names:
        if re.fullmatch(r".+_tt+", name):
            raise InputError(
                f"'{name}' makes the equation hyperbolic, not parabolic. "
                "Only one time derivative is supported."
            )
    evolving = [[u for u in _evolving(e) if Scalar(u) not in scalars] for e in equations]
    space = _space(names, partials, {name for found in evolving for name in found})
    candidates = [
        found or _differentiated(equation, space) or _stored_names(equation, space)
        for found, equation in zip(evolving, equations, strict=True)
    ]
    fields = _assign(
        candidates,
        lambda index, taken: _undifferentiated(
            equations[index], equations, space, taken | {scalar.name for scalar in scalars}
        ),
    )
    if space.name in fields or "t" in fields:
        raise InputError("the unknown has the name of a variable. Rename it.")
    return Vocabulary(space, tuple(Jet(name, space) for name in fields), scalars=scalars)


def _residual(equation: Parsed) -> Expr:
    return sympy.Tuple(equation.left, equation.right)


def _evolving(equation: Parsed) -> list[str]:
    """The names that carry `_t`, and those inside `(...)_t` that carry any subscript."""
    found = [name[:-2] for name in equation.names if name.endswith("_t")]
    stems = {name.rpartition("_")[0] for name in equation.names}
    for partial in _residual(equation).atoms(Partial):
        if partial.args[1] == TIME:
            found += sorted(s.name for s in partial.args[0].free_symbols if s.name in stems)
    return list(dict.fromkeys(found))


def _space(names: Sequence[str], partials: Sequence[Expr], evolving: set[str]) -> Space:
    letters = {partial.args[1].name for partial in partials} - {"t"}
    subscripts = [name.rpartition("_")[2] for name in names if name.rpartition("_")[0] in evolving]
    doubled = r"([a-zA-Z]|xi|eta|zeta|rho|phi|theta)\1+"
    letters |= {match[1] for text in subscripts if (match := re.fullmatch(doubled, text))}
    if not letters:  # only a constraint diffuses, or nothing does
        letters = {match[1] for name in names if (match := re.fullmatch(f".+_{doubled}", name))}
    if len(letters) > 1:
        raise InputError(
            f"the equation has derivatives in {' and '.join(sorted(letters))}, "
            "but only one space variable is supported."
        )
    if "n" in letters:
        raise InputError("'n' marks the outward normal. Use another letter for space.")
    return Space(letters.pop() if letters else "x")


def _differentiated(equation: Parsed, space: Space) -> list[str]:
    matches = (re.fullmatch(f"(.+)_({space.name})+", name) for name in equation.names)
    return list(dict.fromkeys(match[1] for match in matches if match))


def _undifferentiated(
    equation: Parsed, equations: Sequence[Parsed], space: Space, taken: set[str]
) -> list[str]:
    """What a constraint may be for when it differentiates no field of its own: 0 = w - u_xx."""
    others = [other for other in equations if other is not equation]
    symbols = {symbol.name for symbol in _residual(equation).free_symbols} - {"t", space.name}
    plain = [name for name in equation.names if name in symbols - taken]
    plain = [name for name in plain if not re.fullmatch(f".+_(t|({space.name})+)", name)]
    stems = {name for other in others for name in _differentiated(other, space)}
    shared = [name for name in plain if any(name in other.names for other in others)]
    found = [name for name in plain if name in stems] or shared
    return found if len(found) == 1 else []


def _stored_names(equation: Parsed, space: Space) -> list[str]:
    """The names inside `(...)_t` that the rest of the equation uses too."""
    partials = [p for p in _residual(equation).atoms(Partial) if p.args[1] == TIME]
    inside = sympy.Tuple(*partials).free_symbols
    outside = _residual(equation).xreplace(dict.fromkeys(partials, sympy.Dummy())).free_symbols
    return sorted({s.name for s in inside & outside or inside} - {"t", space.name})


def _assign(candidates: list[list[str]], spare: Callable[[int, set[str]], list[str]]) -> list[str]:
    """Give each equation the one candidate that no other equation has claimed."""
    fields: dict[int, str] = {}
    while len(fields) < len(candidates):
        free = {
            index: [name for name in names if name not in fields.values()]
            for index, names in enumerate(candidates)
            if index not in fields
        }
        index = min(free, key=lambda index: (len(free[index]) != 1, index))
        free[index] = free[index] or spare(index, set(fields.values()))
        if len(free[index]) > 1:
            raise InputError(
                f"equation {index + 1} could be for any of {', '.join(free[index])}. Give one "
                "equation for each field, and rename any constant whose name ends in _t. Write a "
                "field in equilibrium as its formula, as in (c + K*c/(1 + c))_t. An unknown of "
                "time alone needs its equation in ode."
            )
        if not free[index]:
            raise InputError(
                f"equation {index + 1} has no field of its own. Give one equation for each "
                "field; a constraint can name its field v with a term 0*v_t."
            )
        fields[index] = free[index][0]
    return [fields[index] for index in sorted(fields)]

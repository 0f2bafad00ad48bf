"""How well a typed boundary row imposes its condition.

The row is expanded about the wall, and scaled so that it reads `condition + error`. An error in
the condition passes into the solution at its own order, so that is the order of the solution. A
row that holds the PDE carries the condition over dx or dx^2, and its local order is lower by that.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import sympy
from sympy import Expr

from fdgen.analysis.remainders import tidy
from fdgen.analysis.series import Powers, Singular
from fdgen.analysis.typed.consistency import NO_EXPANSION, Verdict, cleared, expanded, time_removed
from fdgen.analysis.typed.scheme import TypedScheme
from fdgen.analysis.typed.weights import is_implicit, time_moment
from fdgen.discretise.rows import DT, DX
from fdgen.errors import InputError
from fdgen.problem.symbols import TIME, Jet, total_derivative

_DEGREES = (3, 6)  # past the condition's own; the second is tried if the first shows no error


@dataclass(frozen=True)
class BoundaryOrders:
    """An order is None where no error was found."""

    verdict: Verdict
    local: int | None
    overall: int | None
    time: int | None
    space: int | None
    gain: int  # of the solution's order over the local one; 0 unless the row holds the PDE
    is_explicit: bool
    terms: tuple[Expr, ...]  # the leading terms of the local error
    ratios: tuple[Expr, ...]
    imposes: Expr  # what the row sets to zero, for small steps
    lags: bool = False  # the data are of another time than the values

    @property
    def is_sound(self) -> bool:
        return self.verdict == "yes" and (self.local is None or self.local > 0)


def best_reading(readings: Sequence[TypedScheme]) -> tuple[TypedScheme, BoundaryOrders]:
    """The first reading of the names that leaves nothing amiss, or else the first of all."""
    first = readings[0], _boundary_orders(readings[0])
    if first[1].is_sound:
        return first
    for scheme in readings[1:]:
        with suppress(InputError):
            if (found := _boundary_orders(scheme)).is_sound:
                return scheme, found
    return first


def _boundary_orders(scheme: TypedScheme) -> BoundaryOrders:
    try:
        for degree in _DEGREES:
            if (found := _Row(scheme, degree).orders()).space is not None:
                break
    except Singular:
        raise InputError(NO_EXPANSION) from None
    return found


def _first(powers: list[Powers]) -> Powers | None:
    return min(powers, key=lambda p: (sum(p), p[1]), default=None)


class _Row:
    def __init__(self, scheme: TypedScheme, degree: int) -> None:
        self.scheme, self.degree, self.field = scheme, degree, scheme.field
        weights, factor = cleared(scheme)
        source = sympy.Add(*(sympy.cancel(t * factor) for t in sympy.Add.make_args(scheme.source)))
        residual = sympy.Add(*(weight * node for node, weight in weights.items())) + source
        # No weight has a denominator now, so the condition shows by the degree 2.
        self.series = expanded(residual, degree + 2)
        self.powers = [p for p in self.series.terms if sum(p) <= degree + 2]
        self.condition = scheme.target.condition
        self.slope = self.field.d(1) if self.condition.has(self.field.d(1)) else self.field
        self.without_time = time_removed(scheme.rate)
        steps = time_moment(weights) != 0 and sympy.Tuple(*weights.values()).has(DT)
        self.is_explicit = bool(steps) and not is_implicit(weights)
        self.scale: Powers = (0, 0)  # of the term that carries the condition
        self.relation = cache(self._relation)
        self.error = cache(self._error)

    def _relation(self, count: int) -> Expr:
        """The condition, differentiated so often in time."""
        if count == 0:
            return self.condition
        return self.without_time(total_derivative(self.relation(count - 1), TIME))

    def _imposed(self, expr: Expr, count: int) -> Expr:
        relation = self.relation(count)
        if not (jets := relation.atoms(Jet)):
            return expr
        highest = max(jets, key=lambda jet: jet.nx)
        value = -relation.xreplace({highest: sympy.S.Zero}) / relation.diff(highest)
        return sympy.expand(expr.xreplace({highest: value}))

    def _error(self, powers: Powers) -> Expr:
        """A coefficient, for a solution that meets the PDE, and the condition at all times."""
        term = self.without_time(self.series.coefficient(powers))
        plain = sympy.cancel(self._imposed(term, 0))
        for count in reversed(range(max((jet.nx for jet in term.atoms(Jet)), default=0) + 1)):
            if max(jet.nx for jet in (*term.atoms(Jet), self.field)) >= count * self._step:
                term = self._imposed(term, count)
        term = sympy.cancel(term)
        # That u_xxx vanishes at an insulated wall is luck, which the least source ends.
        is_steady = self.slope != self.field and not self.condition.has(TIME)
        if powers[1] == self.scale[1] and (term != 0 or is_steady):
            return plain
        return min(term, plain, key=sympy.count_ops) if term.has(Jet) else term

    @property
    def _step(self) -> int:
        return max(jet.nx for jet in (*self.scheme.rate.atoms(Jet), self.field.d(1)))

    def _holding(self, jet: Jet, as_typed: bool = False) -> Powers | None:
        def has(powers: Powers) -> bool:
            value = self.series.terms[powers]
            return bool(sympy.cancel(self._seen(value, as_typed).diff(jet)) != 0)

        return next((p for p in sorted(self.powers, key=lambda p: (sum(p), p[1])) if has(p)), None)

    def _seen(self, value: Expr, as_typed: bool) -> Expr:
        return value if as_typed else self.without_time(value)

    def orders(self) -> BoundaryOrders:
        rate = self.field.d(nt=1)
        scale, timed = self._holding(self.slope), self._holding(rate, as_typed=True)
        holds_pde = timed is not None and self._is_pde(timed)
        if holds_pde and (scale is None or sum(scale) >= sum(timed or ())):
            raise InputError(
                "the row holds for any solution of the pde, so it imposes no condition. Put the "
                "ghost's value into it, or check the ghost's own equation."
            )
        offsets = {node.offset for node in self.scheme.weights}
        keeps_value = scale is None and self.slope == self.field and offsets == {0}
        scale = timed if keeps_value else scale
        first = _first([p for p in self.powers if self._seen(self.series.terms[p], False) != 0])
        if scale is None:
            imposes = sympy.factor(self.series.coefficient(first or (0, 0)))
            return BoundaryOrders("no", 0, 0, 0, 0, 0, False, (), (), imposes)
        self.scale = scale
        self._require_supported(steps_in_time=timed is not None and len(offsets) > 1)
        own = rate if keeps_value else self.slope
        size = self._seen(self.series.terms[scale], keeps_value).diff(own)
        size = sympy.cancel(size / self.condition.diff(self.slope))
        gain = int(timed[0] - scale[0]) if timed and timed[1] == scale[1] else 0
        unit = self.series.terms[timed].diff(rate) if timed and gain else size
        return self._graded(max(gain, 0), size, unit)

    def _require_supported(self, steps_in_time: bool) -> None:
        scheme, space = self.scheme, self.field.space
        weights = sympy.Tuple(*scheme.weights.values())
        levels = {node.level for node in scheme.weights if node.offset == 0}
        if not (steps_in_time and len(levels) > 1):
            return
        if not weights.has(DT, DX):
            raise InputError(
                "the row steps in time, but its weights hold no dt. Write the mesh ratio as nu, "
                "and not as a number."
            )
        is_radial = sympy.cancel(scheme.rate).subs(space, 0).has(sympy.zoo, sympy.nan)
        if is_radial and scheme.indexing.end == "left" and not weights.has(space):
            raise InputError(
                f"check takes no row for the centre {space} = 0, where the pde is singular. "
                "'fdgen verify --left symmetry' derives that row and finds its order."
            )

    def _is_pde(self, timed: Powers) -> bool:
        """Whether the row starts with the PDE itself, and has nothing before it."""
        early = [p for p in self.powers if sum(p) <= sum(timed)]
        return all(sympy.cancel(self._seen(self.series.terms[p], False)) == 0 for p in early)

    def _graded(self, gain: int, size: Expr, unit: Expr) -> BoundaryOrders:
        def relative(powers: Powers) -> Powers:
            return int(powers[0] - self.scale[0]), powers[1] - self.scale[1]

        def degree(powers: Powers) -> int:
            """An explicit row is stable only where dt shrinks as dx^2, or with no diffusion dx."""
            return int(powers[0] + powers[1] * (self._step if self.is_explicit else 1))

        errors: dict[Powers, Expr] = {}
        for powers in sorted(self.powers, key=lambda p: (sum(p), p[1])):
            i, j = relative(powers)
            follows = any(k <= i and n <= j for k, n in errors)
            if not follows and i + j <= self.degree and self.error(powers) != 0:
                errors[i, j] = self.error(powers)
        lasting = [p for p in errors if max(p) <= 0]
        imposes = self.condition + sympy.Add(*(errors[p] / size * _steps(p) for p in lasting))
        terms = tuple(tidy(e / unit) * _steps((i - gain, j)) for (i, j), e in errors.items())
        if lasting:
            return BoundaryOrders("no", 0, 0, 0, 0, gain, False, terms, (), sympy.expand(imposes))
        ratios = [p for p in errors if degree(p) <= 0]
        # The error of the steps in time is the interior's too, and not charged to the end.
        charged = [p for p in errors if p not in ratios and not (gain and p[0] == gain and p[1])]
        overall = min(map(degree, charged), default=None)
        time = min((j for i, j in errors if i <= gain and j > 0), default=None)
        space = min((i for i, j in errors if j == 0), default=None)
        if self.is_explicit and space is None:
            space = overall
        return BoundaryOrders(
            "conditional" if ratios else "yes",
            None if overall is None else overall - gain,
            overall,
            time,
            space,
            gain,
            self.is_explicit,
            terms,
            tuple(map(_steps, ratios)),
            self.condition,
            (0, 1) in errors and not errors[0, 1].has(Jet),
        )


def _steps(powers: Powers) -> Expr:
    return DX ** powers[0] * DT ** powers[1]

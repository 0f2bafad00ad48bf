"""Everything that `verify` finds out about the stability of a derived scheme."""

from dataclasses import replace
from functools import cached_property

import sympy
from sympy import Expr

from fdgen.analysis.coupling import blocks
from fdgen.analysis.fourier import Fourier, analyse
from fdgen.analysis.frozen import Frozen, freeze, is_constant
from fdgen.analysis.limits import Limit, least, monotone_limit, stability_limit
from fdgen.analysis.modified import Choice, special_choices
from fdgen.analysis.numbers import Numbers, coefficients
from fdgen.analysis.posedness import diffusing_blocks, ill_posed, well_posed_if
from fdgen.analysis.positivity import Positivity
from fdgen.analysis.reach import physical
from fdgen.analysis.stability import PHASE, Stability, pole
from fdgen.analysis.stepping import Stepping, stepping_of
from fdgen.discretise.rows import DT, Discretisation
from fdgen.problem.symbols import TIME, Jet, Space, usual_sign

_THETA = sympy.Symbol("theta")


class SchemeAnalysis:
    def __init__(self, scheme: Discretisation, numbers: Numbers) -> None:
        self.scheme, self.numbers = scheme, numbers
        self.is_constant = is_constant(scheme)
        self.is_rosenbrock = scheme.problem.options.method == "rosenbrock"
        is_steady = scheme.problem.options.steady
        self.ill_posed = None if is_steady else ill_posed(physical(scheme), numbers.sampled)

    @property
    def is_frozen(self) -> bool:
        """Whether the limits of the whole scheme stand for weights that vary."""
        problem = self.scheme.problem
        areas = {problem.space**e.radial_power for e in problem.equations} - {1}
        parts = coefficients(problem).xreplace(dict.fromkeys(areas, sympy.S.One))
        return problem.options.grid != "uniform" or parts.has(Jet, Space, TIME)

    @cached_property
    def frozen(self) -> dict[Jet, Frozen]:
        """The fields that have a step for Fourier analysis to look at."""
        problem = physical(self.scheme)
        if problem.options.steady or problem.moving:
            return {}
        # A field that only its partner keeps from diffusing backward cannot be taken alone.
        alone = [e.field for e in problem.equations if usual_sign(e.diffusion * e.rate_weight) >= 0]
        rows = (row for row in self.scheme.interior if not row.algebraic and row.field in alone)
        return {row.field: freeze(problem, row) for row in rows}

    @cached_property
    def fourier(self) -> dict[Jet, Fourier]:
        """In the symbols of the frozen stencils."""
        analyses = {}
        for field, frozen in self.frozen.items():
            is_pure = frozen.velocity == 0 and frozen.reaction == 0
            highest = 6 if is_pure else 4 + (self.scheme.problem.options.accuracy == 4)
            # Where coefficients vary, an error that cancels at one place is back at the next.
            analyses[field] = analyse(frozen.stencil, highest, with_choices=self.is_constant)
            if self.is_rosenbrock:
                analyses[field] = self._without_theta(analyses[field], frozen)
        return analyses

    def _without_theta(self, found: Fourier, frozen: Frozen) -> Fourier:
        """Keep the error in space alone. An A-stable method is limited only by its pole."""
        terms = {m: value.xreplace({DT: 0}) for m, value in (found.modified or {}).items()}
        stepping = stepping_of(self.scheme.problem)
        return Fourier(
            found.modified and {m: value for m, value in terms.items() if value != 0},
            Stability(_factor(stepping, frozen), 2, pole(stepping.implicit * frozen.reaction), ""),
            Positivity(None, (), ""),
            (),
        )

    @cached_property
    def translated(self) -> dict[Jet, Fourier]:
        """In the user's terms."""
        return {u: found.translated(self.frozen[u].meanings) for u, found in self.fourier.items()}

    @cached_property
    def other_choices(self) -> list[Choice]:
        """The choices that open up when theta is free too."""
        problem = self.scheme.problem
        names = {*problem.inputs, problem.space.name, *(field.name for field in problem.fields)}
        if not (self.is_constant and self.frozen) or self.is_rosenbrock or _THETA.name in names:
            return []
        freed = freeze(replace(problem, theta=_THETA), self.scheme.interior[0])
        return special_choices(freed.stencil)

    @property
    def interior_max_dt(self) -> Expr | None:
        """Von Neumann's limit, unless fields act on each other both ways."""
        if any(len(rows) > 1 for rows in blocks(self.scheme)):
            return None
        limits = [found.stability.max_dt for found in self.translated.values()]
        return None if not limits or None in limits else least(limits)

    @cached_property
    def stability(self) -> Limit:
        if self.ill_posed:
            return Limit(sympy.S.Zero)
        if self.scheme.problem.options.steady:
            return Limit(None, reason="a steady state has no steps")
        stepping = stepping_of(self.scheme.problem)
        limit = stability_limit(
            self.scheme, stepping, lambda field: self.translated[field].stability.max_dt
        )
        return self._unless_refuted(limit)

    @cached_property
    def max_dt(self) -> Expr | None:
        """The limit, if it rests on nothing but the usual signs and the numbers given."""
        is_settled = all(self.numbers.holds(relation) for relation in self.stability.provided)
        return self.stability.max_dt if is_settled else None

    @cached_property
    def monotone(self) -> Limit:
        if self.ill_posed or self.scheme.problem.options.steady:
            return self.stability
        if self.is_rosenbrock:
            return Limit(None, reason="the method is of higher order, and its steps may overshoot")
        interiors = {field: found.positivity for field, found in self.translated.items()}
        return self._unless_refuted(monotone_limit(self.scheme, interiors))

    @cached_property
    def well_posed_if(self) -> tuple[sympy.Rel, ...] | None:
        """What cross-diffusion needs beyond the numbers given, or None if that is not known."""
        needed: list[sympy.Rel] = []
        for equations, matrix in diffusing_blocks(physical(self.scheme)):
            if len(equations) > 1 and not self.ill_posed and self.numbers.sampled(matrix) is None:
                if (found := well_posed_if(matrix)) is None:
                    return None
                needed += found
        return tuple(needed)

    def _unless_refuted(self, limit: Limit) -> Limit:
        for value in limit.assumed:
            number = self.numbers.value(value)
            if number.is_number and not number.is_nonnegative:
                return Limit(None, reason=f"the bound needs {value} >= 0, which the values break")
        return limit


def _factor(stepping: Stepping, frozen: Frozen) -> Expr:
    """The amplification of a Fourier mode by a Rosenbrock step."""
    assert stepping.stages is not None
    # Over both levels, the changes in time cancel and the rates add up.
    weights = frozen.stencil.weights.items()
    rate = -sympy.Add(*(w * sympy.exp(sympy.I * j * PHASE) for (j, _), w in weights))
    return stepping.stages.factor(DT * sympy.expand_mul(rate))

"""The Fourier analysis as sections of a report and as JSON, for verify and check alike."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Expr

from fdgen.analysis.fourier import Fourier
from fdgen.analysis.grid_numbers import GridNumbers, fresh
from fdgen.analysis.modified import NU, Choice
from fdgen.analysis.stability import GROWTH, PHASE
from fdgen.discretise.rows import DT
from fdgen.problem.symbols import Jet
from fdgen.report.document import Block, Formula, Inline, formula, in_order, say
from fdgen.report.readback import ordinary, readable_back
from fdgen.report.text import as_text

LONGEST_SHOWN = 700  # characters; a longer formula is left to the JSON


@dataclass(frozen=True)
class FourierView:
    """The analysis of one field, with the names that its report uses."""

    field: Jet
    fourier: Fourier
    numbers: GridNumbers
    taken: Collection[str]

    @property
    def modified(self) -> dict[str, Expr]:
        terms = (self.fourier.modified or {}).items()
        return {self.field.d(m).name: ordinary(value) for m, value in terms}

    @property
    def max_dt(self) -> Expr | None:
        limit = self.fourier.stability.max_dt
        return None if limit is None else ordinary(limit)

    @property
    def stable_steps(self) -> list[tuple[Expr, Expr]]:
        """Each range of dt that is known to be stable."""
        stability = self.fourier.stability
        from_zero = [(sympy.S.Zero, stability.max_dt)] if stability.max_dt else []
        return [(ordinary(a), ordinary(b)) for a, b in stability.stable_steps or from_zero]

    @property
    def _mode(self) -> dict[Expr, Expr]:
        return {PHASE: fresh(self.taken, "xi", "phi"), GROWTH: fresh(self.taken, "g", "G")}

    def _amplification(self) -> Expr:
        return self.fourier.stability.amplification.xreplace(self._mode)

    def to_json(self, more_choices: Sequence[Choice] = ()) -> dict[str, Any]:
        stability, positivity = self.fourier.stability, self.fourier.positivity
        return {
            "modified_equation": {k: readable_back(v) for k, v in self.modified.items()},
            "stability": {
                "max_dt": readable_back(stability.max_dt),
                "stable_steps": [list(map(readable_back, ends)) for ends in self.stable_steps],
                "amplification": readable_back(self._amplification()),
                "time_levels": stability.levels,
                "note": stability.note,
            },
            "maximum_principle": {
                "max_dt": readable_back(positivity.max_dt),
                "provided": [readable_back(relation) for relation in positivity.provided],
                "note": positivity.note,
            },
            "special_choices": [
                {
                    "conditions": {a.name: readable_back(b) for a, b in self._conditions(choice)},
                    "order": choice.order,
                }
                for choice in (*self.fourier.choices, *more_choices)
            ],
        }

    def modified_equation(self) -> Iterator[Block]:
        if self.fourier.modified is None:
            yield say(
                "No modified equation was found: the weights are too large to expand, or no "
                "simple, positive root of the scheme carries a constant state forward."
            )
            return
        terms = [
            (self.numbers.in_nu(m, value), self.field.d(m))
            for m, value in self.fourier.modified.items()
        ]
        shown = [term for term in terms if len(as_text(term[0])) < LONGEST_SHOWN]
        shown = shown if shown == terms[: len(shown)] else []
        yield say("With no source, and time derivatives eliminated, the scheme really solves")
        known = [*in_order(shown), "+"] if shown or not terms else []
        yield formula(self.field.d(nt=1), "=", *known, "...")
        if len(shown) < len(terms):
            yield say("Longer terms are in the JSON.")
        if definitions := self.numbers.definitions(sympy.Tuple(*(value for value, _ in shown))):
            yield say("where ", *listed(definitions), ".")

    def stability(self, settles_it: bool = True) -> Iterator[Block]:
        """Unless it `settles_it`, the ends or the coupling may undo what the interior allows."""
        stability, (phase, growth) = self.fourier.stability, self._mode.values()
        factor = self.numbers.rewritten(self._amplification())
        mode = sympy.exp(sympy.I * sympy.Symbol("j") * phase, evaluate=False)
        if len(as_text(factor)) < LONGEST_SHOWN:
            if stability.levels == 2:
                yield say("One step multiplies the mode ", mode, " at the nodes j by")
                yield formula(growth, "=", _over_positive(factor))
            else:
                yield say("One step multiplies the mode ", mode, " at the nodes j by a root of")
                powers = [(factor.coeff(growth, k), growth**k) for k in range(stability.levels)][
                    ::-1
                ]
                yield formula(*in_order(powers), "=", sympy.S.Zero)
            if definitions := self.numbers.definitions(factor):
                yield say("where ", *listed(definitions), ".")
        if stability.stable_steps:
            yield say("No mode grows (von Neumann) for")
            for k, (low, high) in enumerate(stability.stable_steps):
                yield from [say("and for")] * bool(k)
                yield self._range(low, high)
        elif stability.max_dt == sympy.oo:
            verdict = ": the scheme is unconditionally stable" * settles_it
            yield say(f"No mode grows, whatever the step{verdict}.")
        elif stability.max_dt == 0:
            yield say("The scheme is never stable.")
        elif stability.max_dt is not None:
            yield say("No mode grows (von Neumann) for")
            yield self._bound(stability.max_dt)
        if stability.note:
            yield say(stability.note)

    def maximum_principle(self) -> Iterator[Block]:
        positivity = self.fourier.positivity
        provided = [self.numbers.rewritten(relation) for relation in positivity.provided]
        if positivity.max_dt == 0 or sympy.false in provided:
            yield say("The usual sufficient condition on the weights holds for no step.")
            return
        if positivity.max_dt == sympy.oo:
            yield say(
                "The weights keep the discrete maximum principle for every step",
                *([", provided that"] if provided else ["."]),
            )
        elif positivity.max_dt is not None:
            yield say(
                "The weights keep the discrete maximum principle, so that no wiggles arise, for"
            )
            yield self._bound(positivity.max_dt)
            if provided:
                yield say("provided that")
        yield from (formula(relation) for relation in provided)
        if positivity.note:
            yield say(positivity.note)

    def _bound(self, limit: Expr) -> Formula:
        if (on_nu := self.numbers.limit_on_nu(limit)) is not None:
            return formula(DT, "<=", limit, "or", self.numbers.nu, "<=", on_nu)
        return formula(DT, "<=", limit)

    def _range(self, low: Expr, high: Expr) -> Formula:
        """A range of dt, and of a grid number too where that is plain numbers."""

        def between(low: Expr, middle: Expr, high: Expr) -> list[Expr | str]:
            if low == high:
                return [middle, "=", low]
            if high == sympy.oo:
                return [middle, ">=", low]
            return [*[low, "<="] * (low != 0), middle, "<=", high]

        for number, value in self.numbers.values.items():
            ends = [end if end == sympy.oo else ordinary(end * value / DT) for end in (low, high)]
            if all(end.is_number and end >= 0 for end in ends):
                return formula(*between(low, DT, high), "or", *between(ends[0], number, ends[1]))
        return formula(*between(low, DT, high))

    def _conditions(self, choice: Choice) -> list[tuple[Expr, Expr]]:
        renamed = {NU: self.numbers.nu}
        return [(c.lhs.xreplace(renamed), c.rhs.xreplace(renamed)) for c in choice.conditions]

    def choices(self, choices: Sequence[Choice]) -> Iterator[Block]:
        for choice in choices:
            conditions = [formula(a, "=", b) for a, b in self._conditions(choice)]
            yield say(f"Order {choice.order} at ", *listed(conditions), ".")


def _over_positive(factor: Expr) -> Expr:
    """Write -(a - 1)/(1 + b) as (1 - a)/(1 + b)."""
    top, bottom = sympy.fraction(factor)
    number, rest = top.as_coeff_Mul()
    if bottom.as_coeff_Add()[0] < 0:
        number, bottom = -number, -bottom
    return (number * rest) / bottom


def listed(items: Sequence[Inline]) -> list[Inline]:
    """The parts of 'a, b and c'."""
    joints = [*[", "] * (len(items) - 2), " and ", ""][-len(items) :]
    return [part for pair in zip(items, joints, strict=False) for part in pair]

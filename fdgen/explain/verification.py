"""The result of `verify`."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import sympy
from sympy import Expr

from fdgen.analysis.fourier import Fourier, analyse
from fdgen.analysis.frozen import end_diagonal, freeze, is_constant
from fdgen.analysis.modified import Choice, special_choices
from fdgen.analysis.orders import find_orders
from fdgen.discretise.rows import DT, Discretisation
from fdgen.explain.fourier_sections import LONGEST_SHOWN, FourierView, listed
from fdgen.explain.grid_numbers import GridNumbers
from fdgen.explain.order_sections import orders_json, truncation_section
from fdgen.problem.symbols import Jet
from fdgen.report.document import Block, Document, Heading, formula, in_order, say
from fdgen.report.readback import readable_back
from fdgen.report.result import Report
from fdgen.report.statement import names_of, scheme_name, statement
from fdgen.report.text import as_text

_THETA = sympy.Symbol("theta")


class Verification(Report):
    """The orders, the modified equation and the stability of a scheme.

    Attributes:
        passed: whether every row has the order that is required of it.
        time_order, space_order: the orders that follow for the solution.
        modified_equation: the coefficient of each derivative, by its name, such as "u_xx".
        max_dt: the von Neumann limit; oo if there is none, and None if no closed form was found.
    """

    def __init__(self, discretisation: Discretisation) -> None:
        self._discretisation = discretisation
        self._problem = problem = discretisation.problem
        self._orders = find_orders(discretisation)
        self._constant = is_constant(discretisation)
        evolving = (row for row in discretisation.interior if not row.algebraic)
        self._frozen = {row.field: freeze(problem, row) for row in evolving}
        self._stencils = {field.name: frozen.stencil for field, frozen in self._frozen.items()}
        self.passed: bool = not self._orders.faults
        self.time_order: int = self._orders.time
        self.space_order: int = self._orders.space

    @property
    def modified_equation(self) -> dict[str, Expr]:
        return {name: value for view in self._views for name, value in view.modified.items()}

    @property
    def max_dt(self) -> Expr | None:
        limits = [view.max_dt for view in self._views]
        if any(limit is None for limit in limits):
            return None
        finite = list(dict.fromkeys(limit for limit in limits if limit != sympy.oo))
        return sympy.Min(*finite, evaluate=False) if len(finite) > 1 else [*finite, sympy.oo][0]

    @cached_property
    def _analyses(self) -> dict[Jet, Fourier]:
        analyses = {}
        for field, frozen in self._frozen.items():
            is_pure = frozen.velocity == 0 and frozen.reaction == 0
            highest = 6 if is_pure else 4 + (self._problem.options.accuracy == 4)
            # Where coefficients vary, an error that cancels at one place is back at the next.
            analyses[field] = analyse(frozen.stencil, highest, with_choices=self._constant)
        return analyses

    def _view(self, field: Jet, short: bool = False) -> FourierView:
        """In the user's terms or, if `short`, with a letter for each frozen coefficient."""
        frozen, taken = self._frozen[field], names_of(self._problem)
        meanings = {
            symbol: sympy.Symbol(symbol.name) if short and not value.is_Atom else value
            for symbol, value in frozen.meanings.items()
        }
        diffusivity, velocity = sympy.Tuple(frozen.diffusivity, frozen.velocity).xreplace(meanings)
        numbers = GridNumbers.of(diffusivity, velocity, taken)
        return FourierView(field, self._analyses[field].translated(meanings), numbers, taken)

    @cached_property
    def _views(self) -> list[FourierView]:
        return [self._view(field) for field in self._frozen]

    @cached_property
    def _other_choices(self) -> list[Choice]:
        """The choices that open up when theta is free too."""
        if not self._constant or _THETA.name in names_of(self._problem):  # free, or the user's own
            return []
        freed = freeze(replace(self._problem, theta=_THETA), self._discretisation.interior[0])
        return special_choices(freed.stencil)

    def to_json(self) -> dict[str, Any]:
        result = {"passed": self.passed, **orders_json(self._orders)}
        analyses = {view.field.name: view.to_json(self._other_choices) for view in self._views}
        if len(self._problem.fields) == 1:
            result |= next(iter(analyses.values()))
        else:
            for name, analysis in analyses.items():
                result["fields"][name] |= analysis
            terms = self.modified_equation.items()
            result["modified_equation"] = {name: readable_back(value) for name, value in terms}
            note = "Each field is taken alone, so the coupling between fields is left out."
            result["stability"] = {"max_dt": readable_back(self.max_dt), "note": note}
            result["special_choices"] = []
        result["stability"]["frozen_coefficients"] = not self._constant
        return result

    def _compose(self) -> Document:
        blocks: list[Block] = [*self._verdict(), Heading("Problem"), *statement(self._problem)]
        blocks += truncation_section(self._orders)
        if not self._constant:
            blocks += self._freezing()
        for field in self._frozen:
            view = self._view(field, short=not self._constant)
            label = f" of {view.field}" if len(self._problem.fields) > 1 else ""
            label += "" if self._constant else " (frozen coefficients)"
            blocks += [Heading(f"Modified equation{label}"), *view.modified_equation()]
            blocks += [Heading(f"Stability{label}"), *view.stability()]
            blocks += [*self._signs(field), *self._ends_and_stability(view)]
            blocks += [Heading(f"Maximum principle{label}"), *view.maximum_principle()]
            blocks += self._ends_and_signs(view.field)
        blocks += self._choices()
        return Document(f"Verification of {scheme_name(self._problem)}", tuple(blocks))

    def _verdict(self) -> Iterator[Block]:
        if self.passed:
            at_half = " (2 at theta = 1/2)" if self._problem.theta.is_Symbol else ""
            yield say(
                f"Passed: order {self.time_order} in time{at_half} and "
                f"order {self.space_order} in space."
            )
        yield from (say(f"FAILED: {fault}") for fault in self._orders.faults)
        if any(row.unverified for row in self._orders.rows):
            yield say("Not every row could be expanded; see the truncation error.")

    def _freezing(self) -> Iterator[Block]:
        yield Heading("Frozen coefficients")
        yield say(
            "Fourier analysis needs constant weights. From here on the row is linearised, and its "
            "coefficients and its spacing are frozen at their local values. So what comes only "
            "from their variation drops out, as the 2*u_r/r of a sphere does. The limits are then "
            "a guide, not a proof: take the least over all nodes and times."
        )
        for field, frozen in self._frozen.items():
            pde = [
                (frozen.diffusivity, field.d(2)),
                (-frozen.velocity, field.d(1)),
                (frozen.reaction, field),
            ]
            named = {s: value for s, value in frozen.meanings.items() if not value.is_Atom}
            plain = {s: value for s, value in frozen.meanings.items() if s not in named}
            yield say(f"Small changes in {field} are then stepped as in")
            yield formula(field.d(nt=1), "=", *in_order((c.xreplace(plain), jet) for c, jet in pde))
            for symbol, value in named.items():
                yield formula(symbol, "=", value if len(as_text(value)) < LONGEST_SHOWN else "...")
        if len(self._problem.fields) > 1:
            yield say(
                "Each field is taken alone, with the others held fixed. The coupling between "
                "fields is left out, and can lower the limits."
            )
        constraints = [e.field for e in self._problem.equations if e.is_constraint]
        if constraints:
            yield say(
                "There is no step to analyse in the constraint on ", *listed(constraints), "."
            )

    def _signs(self, field: Jet) -> Iterator[Block]:
        meanings = self._frozen[field].meanings.items()
        assumed = [(s, value) for s, value in meanings if s.is_positive and not value.is_number]
        if assumed:
            shown = [value if self._constant else symbol for symbol, value in assumed]
            yield say("That takes ", *listed(shown), " to be positive.")

    def _mixed_ends(self, field: Jet) -> list[str]:
        """The ends whose condition ties a derivative to the field, as a Robin condition does."""
        conditions = (c for c in self._problem.conditions if c.field == field and c.order)
        return [c.side for c in conditions if c.residual.has(field)]

    def _ends_and_stability(self, view: FourierView) -> Iterator[Block]:
        problem, field = self._problem, view.field
        if problem.periodic or view.max_dt == sympy.oo:
            return
        causes = [
            f"the {side} condition ties the gradient to {field}" for side in self._mixed_ends(field)
        ]
        if any(equation.radial_power != 0 for equation in problem.equations):
            causes.append(f"a row at {problem.space} = 0 has larger weights than the others")
        if problem.options.accuracy == 4:
            causes.append("the rows near the ends have weights of their own")
        if view.numbers.velocity != 0 and any(c.order for c in problem.conditions):
            causes.append("advection changes the weights of an end row")
        if causes:
            yield say(
                "This analysis leaves out the ends, which can lower the limit here: ",
                *listed(causes),
                ". The generated module counts its end rows when it checks the step.",
            )
        else:
            yield say("This analysis leaves out the ends. A Robin end would lower the limit.")

    def _ends_and_signs(self, field: Jet) -> Iterator[Block]:
        theta = self._problem.theta
        if not self._constant or theta == 1 or self._problem.options.accuracy == 4:
            return
        for wall in self._discretisation.walls:
            if wall.side in self._mixed_ends(field) and not wall.rows[0].algebraic:
                loss = -end_diagonal(self._problem, wall.rows[0])
                yield say(f"Where the {wall.side} end draws {field} out, its row also needs")
                yield formula(DT, "<=", sympy.factor(1 / loss) / (1 - theta))

    def _choices(self) -> Iterator[Block]:
        if not self._constant:
            return
        (view,) = self._views
        if not (view.fourier.choices or self._other_choices):
            return
        yield Heading("Special choices")
        yield say(
            "Solving for the zeros of the leading errors gives these orders in space, as the grid "
            "is refined at a fixed ",
            *view.numbers.definitions(view.numbers.nu),
            ". They hold in the interior and with no source; a source or a condition on the "
            "gradient keeps its own error.",
        )
        yield from view.choices(view.fourier.choices)
        if self._other_choices:
            yield say("If ", _THETA, " is chosen too:")
            yield from view.choices(self._other_choices)

"""The result of `verify`."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import sympy
from sympy import Expr

from fdgen.analysis.grid_numbers import GridNumbers
from fdgen.analysis.numbers import Numbers
from fdgen.analysis.orders import find_orders
from fdgen.analysis.reach import physical
from fdgen.analysis.scheme_analysis import SchemeAnalysis
from fdgen.analysis.signs import NoClosedForm
from fdgen.discretise.rows import Discretisation
from fdgen.explain.fourier_sections import LONGEST_SHOWN, FourierView, listed
from fdgen.explain.limit_sections import GridView, LimitView
from fdgen.explain.order_sections import orders_json, truncation_section
from fdgen.explain.rosenbrock_sections import method_json, method_section
from fdgen.problem.symbols import Jet
from fdgen.report.document import Block, Document, Heading, formula, in_order, say
from fdgen.report.readback import ordinary, readable_back
from fdgen.report.result import Report
from fdgen.report.statement import names_of, scheme_name, statement
from fdgen.report.text import as_text

_THETA = sympy.Symbol("theta")


class Verification(Report):
    """The orders, the modified equation and the stability of a scheme.

    Attributes:
        passed: whether the problem is well-posed, and every row has the order required of it.
        time_order, space_order: the orders that follow for the solution.
        modified_equation: the coefficient of each derivative, by its name, such as "u_xx".
        max_dt: a step that is safe, ends and coupling included; oo if every step is, and None
            if none is proved without further conditions.
    """

    def __init__(self, discretisation: Discretisation, numbers: Numbers | None = None) -> None:
        self._problem = problem = physical(discretisation)
        self._orders = find_orders(discretisation)
        self._numbers = numbers or Numbers(problem)
        self._analysis = SchemeAnalysis(discretisation, self._numbers)
        self._constant = self._analysis.is_constant
        self._faults = [*filter(None, [self._analysis.ill_posed]), *self._orders.faults]
        self.passed: bool = not self._faults
        self.time_order: int = self._orders.time
        self.space_order: int = self._orders.space

    @property
    def modified_equation(self) -> dict[str, Expr]:
        return {name: value for view in self._views for name, value in view.modified.items()}

    @property
    def max_dt(self) -> Expr | None:
        limit = self._analysis.max_dt
        return None if limit is None else ordinary(limit)

    def _view(self, field: Jet, short: bool = False) -> FourierView:
        """In the user's terms or, if `short`, with a letter for each frozen coefficient."""
        frozen, taken = self._analysis.frozen[field], names_of(self._problem)
        meanings = {
            symbol: sympy.Symbol(symbol.name) if short and not value.is_Atom else value
            for symbol, value in frozen.meanings.items()
        }
        diffusivity, velocity = sympy.Tuple(frozen.diffusivity, frozen.velocity).xreplace(meanings)
        numbers = GridNumbers.of(diffusivity, velocity, taken)
        found = self._analysis
        fourier = found.fourier[field].translated(meanings) if short else found.translated[field]
        return FourierView(field, fourier, numbers, taken)

    @cached_property
    def _views(self) -> list[FourierView]:
        return [self._view(field) for field in self._analysis.frozen]

    @cached_property
    def _limits(self) -> tuple[LimitView, LimitView]:
        found, is_frozen = self._analysis, self._analysis.is_frozen
        return (
            LimitView(found.stability, self._numbers, is_frozen),
            LimitView(found.monotone, self._numbers, is_frozen),
        )

    @cached_property
    def _grid(self) -> GridView:
        # Imported here, since it brings in the emitter and SciPy.
        from fdgen.explain.given_grid import TIMES, limits_on_grid

        try:
            if self._faults:
                raise NoClosedForm("the scheme has failed")
            limits, varies = limits_on_grid(self._numbers)
        except NoClosedForm as reason:
            return GridView(None, self._numbers, str(reason))
        times, knows_signs = TIMES if varies else 1, not self._analysis.is_rosenbrock
        return GridView(limits, self._numbers, times=times, knows_signs=knows_signs)

    def to_json(self) -> dict[str, Any]:
        result = {"passed": self.passed, **orders_json(self._orders), "faults": self._faults}
        choices = self._analysis.other_choices
        analyses = {view.field.name: view.to_json(choices) for view in self._views}
        if len(self._problem.fields) == 1 and analyses:
            result |= self._with_limits(*analyses.values())
        else:
            for name, analysis in analyses.items():
                result["fields"][name] |= self._with_limits(analysis)
            terms = self.modified_equation.items()
            whole = {
                "modified_equation": {name: readable_back(value) for name, value in terms},
                "stability": {"max_dt": readable_back(self._analysis.interior_max_dt)},
                "maximum_principle": {},
                "special_choices": [],
            }
            result |= self._with_limits(whole)
        if self._analysis.is_rosenbrock:
            result["method"] = method_json()
        posed = self._analysis.well_posed_if
        result["well_posed_if"] = None if posed is None else list(map(readable_back, posed))
        return result | {"on_grid": self._grid.to_json()}

    def _with_limits(self, interior: dict[str, Any]) -> dict[str, Any]:
        """Put the limits of the whole scheme in the place of the interior's."""
        stability, monotone = self._limits
        for key, view in (("stability", stability), ("maximum_principle", monotone)):
            entry = interior[key]
            entry["interior_max_dt"] = entry.get("max_dt")
            entry |= {"max_dt": readable_back(view.limit.max_dt)}
            entry |= view.to_json(entry.get("note", ""))
        entry, safe = interior["stability"], readable_back(self._analysis.max_dt)
        entry["conditional_max_dt"] = entry["max_dt"] if stability.limit.provided else None
        entry["stable_steps"] = [] if safe in (None, "0") else [["0", safe]]
        entry |= {"max_dt": safe, "frozen_coefficients": not self._constant}
        return interior

    def _compose(self) -> Document:
        blocks: list[Block] = [*self._verdict(), Heading("Problem"), *statement(self._problem)]
        blocks += truncation_section(self._orders)
        blocks += method_section() if self._analysis.is_rosenbrock else ()
        if not self._problem.options.steady:
            stability, monotone = self._limits
            blocks += [Heading("Limits on the step"), *self._posedness()]
            blocks += stability.blocks(f"With {self._included}, the scheme is stable")
            if monotone.limit.max_dt is not None:
                blocks += monotone.blocks("The whole matrix keeps the maximum principle")
            elif monotone.limit.reason:
                blocks += [say(f"No maximum principle is proved, since {monotone.limit.reason}.")]
            blocks += self._grid.blocks(self._analysis.interior_max_dt)
        if not self._constant and self._analysis.frozen:
            blocks += self._freezing()
        for field in self._analysis.frozen:
            view = self._view(field, short=not self._constant)
            label = f" of {view.field}" if len(self._problem.fields) > 1 else ""
            label += "" if self._constant else " (frozen coefficients)"
            blocks += [Heading(f"Modified equation{label}"), *view.modified_equation()]
            if self._analysis.is_rosenbrock:
                blocks.append(say("That leaves out the error in time."))
                continue
            blocks += [Heading(f"Stability{label}"), self._interior_alone()]
            blocks += [*view.stability(self.max_dt == sympy.oo), *self._signs(field)]
            blocks += [Heading(f"Maximum principle{label}"), self._interior_alone()]
            blocks += view.maximum_principle()
        blocks += self._choices()
        return Document(f"Verification of {scheme_name(self._problem)}", tuple(blocks))

    @property
    def _included(self) -> str:
        return "the ends and the coupling" if len(self._problem.fields) > 1 else "the ends"

    def _interior_alone(self) -> Block:
        return say(f"This is the interior row alone, without {self._included}.")

    def _verdict(self) -> Iterator[Block]:
        if self.passed:
            at_half = " (2 at theta = 1/2)" if self._problem.theta.is_Symbol else ""
            in_time = f"order {self.time_order} in time{at_half} and "
            in_time = "" if self._problem.options.steady else in_time
            yield say(f"Passed: {in_time}order {self.space_order} in space.")
        yield from (say(f"FAILED: {fault}") for fault in self._faults)
        if any(row.unverified for row in self._orders.rows):
            yield say("Not every row could be expanded; see the truncation error.")
        yield from self._grid.headline()

    def _posedness(self) -> Iterator[Block]:
        needed = self._analysis.well_posed_if
        if needed is None:
            yield say(
                "Whether the system is well-posed depends on its values: no eigenvalue of its "
                "diffusion matrix may have a negative real part. The module tests that as it runs."
            )
        elif needed:
            yield say("The system is well-posed if")
            yield from map(formula, needed)

    def _freezing(self) -> Iterator[Block]:
        yield Heading("Frozen coefficients")
        yield say(
            "Fourier analysis needs constant weights. From here on the row is linearised, and its "
            "coefficients and its spacing are frozen at their local values. So what comes only "
            "from their variation drops out, as the 2*u_r/r of a sphere does."
        )
        for field, frozen in self._analysis.frozen.items():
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
            yield say("Each field is taken alone, with the others held fixed.")
        constraints = [e.field for e in self._problem.equations if e.is_constraint]
        if constraints:
            yield say(
                "There is no step to analyse in the constraint on ", *listed(constraints), "."
            )

    def _signs(self, field: Jet) -> Iterator[Block]:
        meanings = self._analysis.frozen[field].meanings.items()
        assumed = [(s, value) for s, value in meanings if s.is_positive and not value.is_number]
        if assumed:
            shown = [value if self._constant else symbol for symbol, value in assumed]
            yield say("That takes ", *listed(shown), " to be positive.")

    def _choices(self) -> Iterator[Block]:
        if not (self._constant and self._views):
            return
        (view,) = self._views
        if not (view.fourier.choices or self._analysis.other_choices):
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
        if self._analysis.other_choices:
            yield say("If ", _THETA, " is chosen too:")
            yield from view.choices(self._analysis.other_choices)

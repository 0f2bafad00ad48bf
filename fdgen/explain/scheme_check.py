"""The result of `check`."""

from collections.abc import Iterator
from typing import Any

import sympy
from sympy import Expr

from fdgen.analysis.consistency import consistency, is_frozen, stencil_of
from fdgen.analysis.fourier import analyse
from fdgen.analysis.typed import TypedScheme
from fdgen.discretise.rows import DT
from fdgen.explain.fourier_sections import FourierView, listed
from fdgen.explain.grid_numbers import GridNumbers
from fdgen.explain.nodal import Nodal
from fdgen.problem.symbols import Jet
from fdgen.report.document import Block, Code, Document, Heading, formula, in_order, say
from fdgen.report.readback import readable_back
from fdgen.report.result import Report


class SchemeCheck(Report):
    """The analysis of a typed scheme.

    Attributes:
        consistent: "yes", "no" or "conditional".
        time_order, space_order: 0 for an inconsistent scheme, and None if no error was found.
        modified_equation: the coefficient of each derivative, by its name, such as "u_xx".
        max_dt: the von Neumann limit; oo if there is none, 0 if the scheme is never stable, and
            None if no closed form was found.
    """

    def __init__(self, scheme: TypedScheme) -> None:
        self._scheme, self._consistency = scheme, consistency(scheme)
        field, rate = scheme.field, scheme.rate
        stencil, meanings = stencil_of(scheme)
        is_pure = rate.atoms(Jet) == {field.d(2)} and self._consistency.verdict != "no"
        with_choices = is_pure and not is_frozen(scheme)
        fourier = analyse(stencil, 6 if is_pure else 4, with_choices).translated(meanings)
        numbers = GridNumbers.of(rate.diff(field.d(2)), -rate.diff(field.d(1)), scheme.names)
        self._view = FourierView(field, fourier, numbers, scheme.names)
        self._positive = sorted((s for s in meanings if s.is_positive), key=str)
        self._theta = stencil.theta
        self.consistent: str = self._consistency.verdict
        self.time_order: int | None = self._consistency.time
        self.space_order: int | None = self._consistency.space
        self.modified_equation: dict[str, Expr] = self._view.modified
        self.max_dt: Expr | None = self._view.max_dt

    def to_json(self) -> dict[str, Any]:
        found, analysis = self._consistency, self._view.to_json()
        analysis["stability"] |= {
            "frozen_coefficients": is_frozen(self._scheme),
            "assumed_positive": [symbol.name for symbol in self._positive],
        }
        return {
            "consistent": self.consistent,
            "order": {"time": self.time_order, "space": self.space_order},
            "leading_terms": [readable_back(term) for term in found.terms],
            "must_vanish": [readable_back(ratio) for ratio in found.ratios],
            "solves": readable_back(self._solves()),
            **analysis,
        }

    def _solves(self) -> Expr:
        """The right side of `u_t = ...` in the limit of small steps."""
        return sympy.expand(self._scheme.field.d(nt=1) - self._consistency.solves)

    def _compose(self) -> Document:
        view = self._view
        label = " (frozen coefficients)" if is_frozen(self._scheme) else ""
        blocks = [*self._verdict(), *self._statement(), *self._truncation()]
        blocks += [Heading(f"Modified equation{label}"), *view.modified_equation()]
        blocks += [Heading(f"Stability{label}"), *view.stability()]
        assumed = ["takes ", *listed(self._positive), " to be positive, and "]
        blocks.append(say("The analysis ", *assumed * bool(self._positive), "leaves out the ends."))
        blocks += [Heading(f"Maximum principle{label}"), *view.maximum_principle()]
        if view.fourier.choices:
            fixed = view.numbers.definitions(view.numbers.nu)
            blocks += [
                Heading("Special choices"),
                say("With no source, these raise the order in space at a fixed ", *fixed, "."),
                *view.choices(view.fourier.choices),
            ]
        return Document("Check of a scheme", tuple(blocks))

    def _verdict(self) -> Iterator[Block]:
        orders = " and ".join(
            f"no error found in {name}" if order is None else f"order {order} in {name}"
            for order, name in ((self.time_order, "time"), (self.space_order, "space"))
        )
        limit = self.max_dt
        stable = {None: "Stability is not settled.", sympy.oo: "Always stable."}.get(
            limit, "Never stable." if limit == 0 else "Stable under a condition."
        )
        if self.consistent == "no":
            yield say("NOT consistent: the scheme solves another equation.")
        elif self.consistent == "yes":
            yield say(f"Consistent: {orders}. {stable}")
        else:
            ratios = listed(self._consistency.ratios)
            yield say("Consistent only as ", *ratios, f" tends to 0: {orders}. {stable}")

    def _statement(self) -> Iterator[Block]:
        scheme, nodal = self._scheme, Nodal("i")
        nodes = sorted(scheme.weights, key=lambda node: (-node.level, node.offset))
        terms = [(nodal(scheme.weights[node]), nodal(node)) for node in nodes]
        yield Heading("Scheme")
        yield say("Gathered by node, the scheme reads")
        yield formula(*in_order(terms), "=", -nodal(scheme.source))
        if scheme.shorthands:
            meanings = [formula(name, "=", value) for name, value in scheme.shorthands.items()]
            yield say("with ", *listed(meanings), ".")
        yield say("It is compared with")
        yield formula(scheme.field.d(nt=1), "=", scheme.rate)

    def _truncation(self) -> Iterator[Block]:
        scheme, found = self._scheme, self._consistency
        solves = formula(scheme.field.d(nt=1), "=", self._solves())
        yield Heading("Truncation error")
        if self.consistent == "no":
            yield say("A Taylor expansion shows that, for small steps, the scheme really solves")
            yield solves
            if scheme.strangers:
                yield say(
                    "The equation has no ",
                    *listed([sympy.Symbol(name) for name in scheme.strangers]),
                    ". If the scheme is meant for another one, give that with ",
                    Code("--pde"),
                    ".",
                )
            return
        yield say("A Taylor expansion, with time derivatives removed by the equation, leaves")
        terms = in_order((term, sympy.S.One) for term in found.terms)
        yield formula(sympy.Symbol("tau"), "=", *terms, "+", "...")
        if found.ratios:
            yield say("Where ", *listed(found.ratios), " stays fixed, the scheme solves instead")
            yield solves
        theta = sympy.Symbol("theta")
        for term in found.terms:
            if self._theta is not None and term.has(theta) and term.has(DT):
                factors = (f for f in sympy.Mul.make_args(term) if f.free_symbols == {theta})
                for value in sympy.roots(sympy.numer(sympy.Mul(*factors)), theta):
                    yield say("The term ", term, " vanishes at ", formula(theta, "=", value), ".")

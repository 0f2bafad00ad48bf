"""The result of `check` for an interior scheme."""

from collections.abc import Iterator
from typing import Any

import sympy
from sympy import Expr

from fdgen.analysis.grid_numbers import GridNumbers
from fdgen.analysis.typed.consistency import consistency
from fdgen.analysis.typed.limits import is_frozen, limits_of
from fdgen.analysis.typed.names import THETA
from fdgen.analysis.typed.scheme import TypedScheme
from fdgen.discretise.rows import DT
from fdgen.errors import InputError
from fdgen.explain.fourier_sections import FourierView, listed
from fdgen.explain.typed_reading import reading, reading_json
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
            None if none was found, or if it is the small steps that are unstable.
        stable: whether the step that the numbers fix is stable, or None if they fix none.
    """

    def __init__(self, scheme: TypedScheme) -> None:
        self._scheme, self._consistency = scheme, consistency(scheme)
        if self._consistency.verdict == "no" and scheme.question:
            raise InputError(scheme.question)
        field, rate = scheme.field, scheme.rate
        self._limits = limits_of(scheme, self._consistency.verdict != "no")
        numbers = GridNumbers.of(rate.diff(field.d(2)), -rate.diff(field.d(1)), scheme.names)
        self._view = FourierView(field, self._limits.fourier, numbers, scheme.names)
        self.consistent: str = self._consistency.verdict
        self.time_order: int | None = self._consistency.time
        self.space_order: int | None = self._consistency.space
        self.modified_equation: dict[str, Expr] = self._view.modified
        self.max_dt: Expr | None = self._view.max_dt
        self.stable: bool | None = self._limits.is_stable

    def to_json(self) -> dict[str, Any]:
        found, analysis = self._consistency, self._view.to_json()
        analysis["stability"] |= {
            "frozen_coefficients": is_frozen(self._scheme),
            "assumed_positive": [symbol.name for symbol in self._limits.positive],
            "dt": readable_back(self._limits.step),
            "stable": self.stable,
        }
        # A periodic end has an interior row, and so its orders.
        ends = dict.fromkeys(
            ("local_order", "global_order") * bool(self._scheme.indexing.end), found.space
        )
        return {
            "consistent": self.consistent,
            **ends,
            "order": {"time": self.time_order, "space": self.space_order},
            "leading_terms": [readable_back(term) for term in found.terms],
            "must_vanish": [readable_back(ratio) for ratio in found.ratios],
            "solves": readable_back(self._solves()),
            **analysis,
            "reading": reading_json(self._scheme),
        }

    def _solves(self) -> Expr:
        """The right side of `u_t = ...` in the limit of small steps."""
        return sympy.expand(self._scheme.field.d(nt=1) - self._consistency.solves)

    def _compose(self) -> Document:
        view = self._view
        label = " (frozen coefficients)" if is_frozen(self._scheme) else ""
        blocks = [*self._verdict(), *reading(self._scheme), *self._truncation()]
        blocks += [Heading(f"Modified equation{label}"), *view.modified_equation()]
        blocks += [Heading(f"Stability{label}"), *view.stability()]
        blocks += self._conditions()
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
        stable = self._stability()
        if self.consistent == "no":
            yield say("NOT consistent: the scheme solves another equation.")
        elif self.consistent == "yes":
            yield say(f"Consistent: {orders}. {stable}")
        else:
            ratios = listed(self._consistency.ratios)
            yield say("Consistent only as ", *ratios, f" tends to 0: {orders}. {stable}")

    def _stability(self) -> str:
        if self.max_dt == sympy.oo:
            return "Always stable."
        if self.stable is not None:
            return "Stable at this step." if self.stable else "UNSTABLE at this step."
        if self.max_dt == 0:
            return "Never stable."
        if self.max_dt is not None:
            return "Stable under a condition."
        if self._view.stable_steps:
            return "Unstable for small steps, and stable for some larger ones."
        return "Stability is not settled."

    def _conditions(self) -> Iterator[Block]:
        limits = self._limits
        if limits.step is not None and self.stable is not None:
            verdict = "stable" if self.stable else "unstable"
            yield say("The numbers give ", formula(DT, "=", limits.step), f", which is {verdict}.")
        if limits.lacking:
            yield say(
                "With numbers for ",
                *listed(limits.lacking),
                ", given as in ",
                Code(f"--set {limits.lacking[0]}=0.1"),
                ", the limit is found by a search.",
            )
        assumed = ["takes ", *listed(limits.positive), " to be positive, and "]
        yield say("The analysis ", *assumed * bool(limits.positive), "leaves out the ends.")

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
            yield from self._slips()
            return
        yield say("A Taylor expansion, with time derivatives removed by the equation, leaves")
        terms = in_order((term, sympy.S.One) for term in found.terms)
        yield formula(sympy.Symbol("tau"), "=", *terms, "+", "...")
        if found.ratios:
            yield say("Where ", *listed(found.ratios), " stays fixed, the scheme solves instead")
            yield solves
        for term in found.terms:
            if self._limits.has_theta and term.has(THETA) and term.has(DT):
                factors = (f for f in sympy.Mul.make_args(term) if f.free_symbols == {THETA})
                for value in sympy.roots(sympy.numer(sympy.Mul(*factors)), THETA):
                    yield say("The term ", term, " vanishes at ", formula(THETA, "=", value), ".")

    def _slips(self) -> Iterator[Block]:
        """Name the two slips of print that change the equation, where the limit shows one."""
        target, solves = self._scheme.target, self._solves()
        diffusivity, curvature = target.coefficient(2), target.field.d(2)
        excess = sympy.expand(solves - target.rate)
        if (
            diffusivity != 0
            and (share := sympy.cancel(excess / (diffusivity * curvature))).is_number
        ):
            half = " A ratio may stand where half of it belongs." * (share == 1)
            yield say(f"That is {share + 1} times the diffusivity.{half}")
        elif target.source != 0 and sympy.expand(excess - (diffusivity - 1) * target.source) == 0:
            yield say("The diffusivity multiplies the source as well as ", curvature, ".")

"""The result of `check` for a boundary row."""

from collections.abc import Iterator
from typing import Any

import sympy
from sympy import Expr

from fdgen.analysis.typed.boundary import best_reading
from fdgen.analysis.typed.scheme import TypedScheme
from fdgen.discretise.rows import DX
from fdgen.errors import InputError
from fdgen.explain.fourier_sections import listed
from fdgen.explain.typed_reading import reading, reading_json
from fdgen.problem.symbols import Jet
from fdgen.report.document import Block, Document, Formula, Heading, formula, in_order, say
from fdgen.report.readback import readable_back
from fdgen.report.result import Report


class RowCheck(Report):
    """The analysis of a typed boundary row. An order is None where no error was found.

    Attributes:
        consistent: "yes", "no" or "conditional".
        local_order: of the row's truncation error.
        global_order: the most that the row allows the solution, as dx and dt are refined together.
        time_order, space_order: that order, for each step alone.
    """

    def __init__(self, readings: list[TypedScheme]) -> None:
        self._scheme, self._found = best_reading(readings)
        self.consistent: str = self._found.verdict
        self.local_order: int | None = self._found.local
        self.global_order: int | None = self._found.overall
        self.time_order: int | None = self._found.time
        self.space_order: int | None = self._found.space
        if self._scheme.question and not self._found.is_sound:
            raise InputError(self._scheme.question)

    def to_json(self) -> dict[str, Any]:
        found = self._found
        return {
            "consistent": self.consistent,
            "local_order": self.local_order,
            "global_order": self.global_order,
            "exact": self.consistent == "yes" and not found.terms,
            "order": {"time": self.time_order, "space": self.space_order},
            "leading_terms": [readable_back(term) for term in found.terms],
            "must_vanish": [readable_back(ratio) for ratio in found.ratios],
            "imposes": readable_back(found.imposes),
            "reading": reading_json(self._scheme),
        }

    def _compose(self) -> Document:
        end = self._scheme.indexing.end
        blocks = [self._verdict(), *reading(self._scheme), say(f"and, at the {end} wall, with")]
        blocks += [self._as_condition(self._scheme.target.condition), Heading("Truncation error")]
        blocks += self._wrong_condition() if self.consistent == "no" else self._truncation()
        offsets = [node.offset * (1 if end == "left" else -1) for node in self._scheme.weights]
        if min(offsets) < 0 and max(offsets) <= 0:
            blocks.append(say("If your book has the wall at node 0, add 1 to each node's number."))
        return Document("Check of a boundary row", tuple(blocks))

    def _verdict(self) -> Block:
        if self.consistent == "no":
            return say("NOT consistent: the row imposes another condition.")
        orders = f"local order {self.local_order}, and a solution of order {self.global_order}."
        if self.global_order is None:
            orders = "no error was found, so the row does not limit the order of the solution."
        if self._found.ratios:
            return say("Consistent only as ", *listed(self._found.ratios), f" tends to 0: {orders}")
        return say(f"Consistent: {orders}")

    def _as_condition(self, residual: Expr) -> Formula:
        """With the unknown on the left, and its highest derivative there positive."""
        jets = sorted(residual.atoms(Jet), key=lambda jet: -jet.nx)
        if jets and residual.diff(jets[0]).could_extract_minus_sign():
            residual = -residual
        data = -residual.xreplace(dict.fromkeys(jets, sympy.S.Zero))
        return formula(*in_order((residual.diff(jet), jet) for jet in jets), "=", data)

    def _wrong_condition(self) -> Iterator[Block]:
        condition, imposes = self._scheme.target.condition, self._found.imposes
        slope = self._scheme.field.d(1)
        yield say("A Taylor expansion shows that, for small steps, the row really imposes")
        yield self._as_condition(imposes)
        if condition.has(slope) and sympy.expand(imposes + condition.subs(slope, -slope)) == 0:
            sign = "-" if self._scheme.indexing.end == "left" else "+"
            yield say(
                "The sign of the gradient is the wrong way round. At this end the outward "
                f"derivative {self._scheme.field}_n is {sign}{slope}."
            )

    def _truncation(self) -> Iterator[Block]:
        found = self._found
        if not found.terms:
            yield say("A Taylor expansion about the wall leaves no error.")
            return
        meant = "the PDE" if found.gain else "the condition"
        yield say(f"The row stands for {meant}. A Taylor expansion about the wall leaves")
        terms = in_order((term, sympy.S.One) for term in found.terms)
        yield formula(sympy.Symbol("tau"), "=", *terms, "+", "...")
        if found.gain:
            yield say(
                "The condition enters this row divided by ",
                DX**found.gain,
                f", so the order of the solution is the local one plus {found.gain}.",
            )
        if found.gain and self.local_order is not None and self.local_order <= 0:
            yield say("The row is thus no approximation of the PDE, only of the condition.")
        if found.lags:
            yield say(
                "The boundary data are taken at another time than the values beside them, which "
                "leaves order 1 in time. A bare t is the time of level n."
            )
        together = "steps as small as an explicit scheme needs" if found.is_explicit else "dt ~ dx"
        yield say(
            f"The orders are for {together}. That of the solution needs a stable scheme, which is "
            "not checked here, and is at most the interior's."
        )

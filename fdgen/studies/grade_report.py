"""The result of `study` for another program's profiles."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy

from fdgen.report.document import Block, Heading, Table, formula, say
from fdgen.report.readback import readable_back
from fdgen.studies.findings import order_text, rounded, series_json, worst
from fdgen.studies.grading import SAFETY, Estimate, Grades
from fdgen.studies.report import Measurement
from fdgen.studies.series import NORMS, TOLERANCE, Series

_SHOWN_POINTS = 11


class Grading(Measurement[Grades]):
    """The order that another program's results show, their limit, and how far they are from it.

    Attributes:
        passed: whether they converge at the order that fdgen verifies for the problem, or faster.
    """

    def to_json(self) -> dict[str, Any]:
        grades = self._findings
        fields = {one.field: self._series_json(one) for one in grades.series}
        space = fields[worst(grades.series).field] | {"passed": grades.passed}
        return {
            "passed": grades.passed,
            "failures": list(grades.failures),
            "space": space | ({"fields": fields} if len(fields) > 1 else {}),
            "files": list(grades.files),
            "exact": {u: readable_back(expr) for u, expr in grades.exact.items()} or None,
            "t": grades.time,
            "notes": list(grades.notes),
        }

    def _series_json(self, series: Series) -> dict[str, Any]:
        estimate = self._findings.estimates.get(series.field)
        limit = estimate and {
            "order": estimate.order,
            "x": estimate.x.tolist(),
            "value": estimate.extrapolated.tolist(),
            "band": estimate.band.tolist(),
        }
        return series_json(series, "dx") | {
            "gci": estimate and estimate.index,
            "extrapolated": limit,
        }

    def _summary(self) -> Iterator[Block]:
        grades = self._findings
        if grades.passed:
            yield say(f"Passed: no order falls short of the expected one by more than {TOLERANCE}.")
        yield from (say(f"FAILED: {failure}") for failure in grades.failures)
        indices = {field: f"{100 * one.index:.3g}%" for field, one in grades.estimates.items()}
        rows = [
            (one.field, *(order_text(one.observed(norm)) for norm in NORMS))
            + (str(one.verified), indices.get(one.field, "-"))
            for one in grades.series
        ]
        yield Table(("field", "order (max)", "order (L2)", "expected", "GCI"), rows)
        if grades.exact:
            yield say(
                "The exact solution",
                f", taken at t = {grades.time:g}," if grades.time is not None else "",
                " is",
            )
            yield from (formula(sympy.Symbol(u), "=", rounded(f)) for u, f in grades.exact.items())
        yield from map(say, grades.notes)

    def _details(self) -> Iterator[Block]:
        grades = self._findings
        what = "error" if grades.exact else "change"
        for series in grades.series:
            owner = f", {series.field}" * (len(grades.series) > 1)
            yield Heading(f"Grids{owner}")
            if not grades.exact:
                yield say("Each change is to the next finer grid, at the points of the coarsest.")
            rows: list[tuple[str, ...]] = [
                (file, str(a.nodes), f"{a.size:.3g}", f"{a.max:.3e}", order_text(p))
                + (f"{a.l2:.3e}", order_text(q))
                for file, a, p, q in zip(
                    grades.files, series.levels, *map(series.orders, NORMS), strict=False
                )
            ]
            rows += [(file, *"-" * 6) for file in grades.files[len(rows) :]]
            yield Table(("file", "rows", "dx", f"max {what}", "order", f"L2 {what}", "order"), rows)
            if estimate := grades.estimates.get(series.field):
                yield Heading(f"Extrapolated to dx = 0{owner}")
                yield from _limit(estimate, grades.space)


def _limit(estimate: Estimate, space: str) -> Iterator[Block]:
    yield say(
        f"The three finest grids give order {estimate.order:.2f}. The band is {SAFETY} times the "
        "distance from the finest value to the extrapolated one. The grid convergence index (GCI) "
        "is the widest band, as a share of the largest value."
    )
    shown = {*np.linspace(0, len(estimate.x) - 1, _SHOWN_POINTS).round().astype(int)}
    rows = [
        (f"{estimate.x[i]:.6g}", f"{estimate.finest[i]:.9g}", f"{estimate.extrapolated[i]:.9g}")
        + (f"{estimate.band[i]:.2e}",)
        for i in sorted(shown | {estimate.band.argmax()})
    ]
    yield Table((space, "finest", "extrapolated", "band"), rows)

"""What a study found, as plain data and as the sentences and tables of its report."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Expr

from fdgen.report.document import Block, Code, Heading, Table, formula, say
from fdgen.report.readback import readable_back
from fdgen.report.statement import scheme_name, statement
from fdgen.studies.case import Case
from fdgen.studies.series import NORMS, TOLERANCE, Series

SIZES = {"space": "dx", "time": "dt", "tolerance": "rtol"}
_METHODS = {
    "space": "Errors against {truth} at the last time. Each is extrapolated to dt = 0 from runs of "
    "up to the steps shown, so that it holds no error in time.",
    "time": "Each run is compared with the one of half its step on the same grid, so that the "
    "error in space cancels.",
    "tolerance": "Adaptive runs, against the limit of fixed steps on the same grid.",
}
_LONGEST_FORMULA = 300


@dataclass(frozen=True)
class Findings:
    case: Case
    t_span: tuple[float, float]
    verified: Mapping[str, int]
    series: tuple[Series, ...]
    faults: tuple[str, ...]  # what is wrong apart from the orders
    is_compared: bool  # with fdgen's own module, for want of an exact solution
    module: str | None = None
    causes: tuple[str, ...] = ()  # what further experiments showed of a fail
    notes: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        return not self.faults and all(series.passed for series in self.series)

    @property
    def title(self) -> str:
        return f"Convergence study of {self.module or scheme_name(self.case.setting.problem)}"

    def of(self, refined: str) -> list[Series]:
        return [series for series in self.series if series.refined == refined]


def as_json(findings: Findings) -> dict[str, Any]:
    case, setting = findings.case, findings.case.setting
    result: dict[str, Any] = {"passed": findings.passed, "failures": list(failures(findings))}
    for refined, size in SIZES.items():
        fields = findings.of(refined)
        if fields or refined in findings.verified:
            empty = Series("space", "", findings.verified.get(refined))
            result[refined] = series_json(worst(fields) if fields else empty, size)
        if len(fields) > 1:
            result[refined]["fields"] = {s.field: series_json(s, size) for s in fields}
    exact = {field.name: readable_back(expr) for field, expr in case.solution.items()}
    return result | {
        "exact": None if findings.is_compared else exact,
        "domain": list(setting.domain),
        "t_span": None if setting.problem.options.steady else list(findings.t_span),
        "values": {name: readable_back(value) for name, value in _values(findings).items()},
        "notes": list(_notes(findings)),
    }


def worst(fields: Sequence[Series]) -> Series:
    def rank(series: Series) -> tuple[bool, bool, float]:
        order = series.observed()
        return series.passed, order is None, order or 0.0

    return min(fields, key=rank)


def series_json(series: Series, size: str) -> dict[str, Any]:
    return {
        "passed": series.passed,
        "observed_order": series.observed("max"),
        "observed_order_l2": series.observed("l2"),
        "verified_order": series.verified,
        "round_off": series.is_round_off,
        "levels": [
            {"nodes": a.nodes, "steps": a.steps, size: a.size, "error_max": a.max, "error_l2": a.l2}
            for a in series.levels
        ],
    }


def failures(findings: Findings) -> Iterator[str]:
    yield from findings.faults
    for series in findings.series:
        if series.passed or len(series.levels) < 3:
            continue
        owner = f" of {series.field}" * (len(findings.case.solution) > 1)
        order = min((o for o in map(series.observed, NORMS) if o is not None), default=0.0)
        if series.verified is None:
            yield f"The error{owner} does not fall with the tolerance."
        elif order < 0.3 and series.refined == "space":
            yield (
                f"The error{owner} stays at {series.levels[-1].max:.2g} as the grid is refined, so "
                "the module solves another problem."
            )
        elif series.has_first_order_part and order > 1 + TOLERANCE:
            yield (
                f"The error{owner} in time has a small part of first order, where "
                f"{series.verified} is verified. It leads once the steps are short enough."
            )
        else:
            yield (
                f"The order{owner} in {series.refined} is {order:.2f}, "
                f"where {series.verified} is verified."
            )
    yield from findings.causes


def summary(findings: Findings) -> Iterator[Block]:
    if findings.passed:
        is_short = any(
            (s.observed() or math.inf) < (s.verified or 0) - TOLERANCE for s in findings.series
        )
        yield say(
            f"Passed: no order falls short of the verified one by more than {TOLERANCE}",
            ", but where the errors reach round-off first." if is_short else ".",
        )
    yield from (say(f"FAILED: {failure}") for failure in failures(findings))
    rows = [
        (
            series.refined + f", {series.field}" * (len(findings.case.solution) > 1),
            *(_observed(series, norm) for norm in NORMS),
            str(series.verified or "-"),
            "pass" if series.passed else "FAIL",
        )
        for series in findings.series
    ]
    if rows:
        yield Table(("refined", "order (max)", "order (L2)", "verified", "verdict"), rows)


def _observed(series: Series, norm: str) -> str:
    if series.verified is None and not series.is_round_off:
        return "falls" if series.passed else "stalls"
    order = series.observed(norm)
    return order_text(order) if order is not None or not series.is_round_off else "round-off"


def order_text(order: float | None) -> str:
    return "-" if order is None else f"{round(order, 2) + 0.0:.2f}"


def problem_section(findings: Findings) -> Iterator[Block]:
    case, setting = findings.case, findings.case.setting
    yield Heading("Problem")
    yield from statement(setting.problem)
    (low, high), (start, end) = setting.domain, findings.t_span
    span = f"It is solved on [{low:g}, {high:g}]" + " at first" * bool(setting.paths)
    span += f", for t from {start:g} to {end:g}" * (not setting.problem.options.steady)
    values = _values(findings)
    numbers = ", ".join(f"{name} = {float(v):.6g}" for name, v in values.items() if v.is_number)
    yield say(span, f", with {numbers}" * bool(numbers), ".")
    for name, value in values.items():
        if not value.is_number and len(str(value)) < _LONGEST_FORMULA:
            yield formula(sympy.Symbol(name), "=", rounded(value))
    if not findings.is_compared:
        if sum(len(str(rounded(expr))) for expr in case.solution.values()) < 2 * _LONGEST_FORMULA:
            yield say("The exact solution is")
            yield from (formula(u, "=", rounded(expr)) for u, expr in case.solution.items())
        else:
            yield say("The exact solution is too long for here; ", Code("--json"), " gives it.")
    yield from map(say, _notes(findings))


def rounded(expr: Expr) -> Expr:
    """To four digits, without the zeros that SymPy would pad them with."""

    def short(number: Expr) -> Expr:
        digits = f"{abs(float(number)):.3e}".partition("e")[0].rstrip("0")
        rounded = float(f"{float(number):.3e}")
        if rounded.is_integer() and abs(rounded) < 1e7:
            return sympy.Integer(int(rounded))
        return sympy.Float(rounded, max(1, len(digits) - 1))

    decimals = (n for n in expr.atoms(sympy.Number) if n.is_Float or (n.is_Rational and n.q > 1e4))
    return expr.xreplace({number: short(number) for number in decimals})


def _values(findings: Findings) -> dict[str, Expr]:
    setting = findings.case.setting
    derived = {datum.input.name for datum in findings.case.data}
    names = (name for name in setting.problem.inputs if name not in derived)
    return {name: setting.numeric(setting.values[name]) for name in names}


def _notes(findings: Findings) -> Iterator[str]:
    case = findings.case
    problem = case.setting.problem
    if own := [str(datum.input) for datum in case.data if not datum.is_added]:
        origin = "a smooth" if findings.is_compared else "the exact"
        yield f"Derived from {origin} solution: {', '.join(own)}."
    places = [datum.place for datum in case.added]
    if findings.is_compared:
        yield (
            "No input can carry the data of an exact solution in "
            f"{' or '.join(dict.fromkeys(places))}. So the errors in space are differences from "
            "the module that fdgen generates for this problem, which must fall at the verified "
            "order too."
        )
    elif places:
        terms = (
            f"{datum.input} in {place}" for datum, place in zip(case.added, places, strict=True)
        )
        yield (
            "The problem has no input to carry some of the data, so the same scheme is studied "
            f"with this added on the right: {', '.join(terms)}."
        )
    yield from findings.notes
    if case.setting.remark:
        yield case.setting.remark
    if case.setting.smoothed:
        names = ", ".join(case.setting.smoothed)
        yield f"Smooth data takes the place of the table or the rough formula of {names}."
    if case.interfaces:
        at = ", ".join(f"{place:g}" for place in case.interfaces)
        yield (
            f"Value and flux are continuous at {problem.space} = {at}. The grids keep each "
            "interface at nearly the same place between its two nodes, and the order in space is "
            "taken over the finer half of the grids."
        )
    if problem.options.grid != "uniform":
        yield "The grids are smoothly graded, and dx is the mean spacing."
    if problem.options.adaptive:
        yield "For the orders, the adaptive module is held to fixed steps."
    if problem.options.batch:
        yield "The batch has one member."
    for refined in SIZES:
        exact = [series for series in findings.of(refined) if series.is_round_off]
        if exact:
            owner = f" of {', '.join(s.field for s in exact)}" * (len(case.solution) > 1)
            cause = "the scheme is exact for this solution, and no order can be measured"
            if all(series.observed() is not None for series in exact):
                cause = "the order comes from the levels above it"
            elif findings.is_compared and refined == "space":
                cause = "the two modules agree"
            yield f"The errors{owner} in {refined} reach round-off level: {cause}."


def series_sections(findings: Findings) -> Iterator[Block]:
    truth = "fdgen's own module" if findings.is_compared else "the exact solution"
    options, methods = findings.case.setting.problem.options, dict(_METHODS)
    if options.steady:
        methods["space"] = "Errors against {truth}."
    elif options.method == "rosenbrock":
        methods["space"] = (
            "Errors against {truth} at the last time, with steps too short to matter."
        )
    for refined, size in SIZES.items():
        for index, series in enumerate(findings.of(refined)):
            yield Heading(
                refined.capitalize() + f", {series.field}" * (len(findings.case.solution) > 1)
            )
            if index == 0:
                yield say(methods[refined].format(truth=truth))
            rows = [
                (str(a.nodes), str(a.steps or "-"), f"{a.size:.3g}", f"{a.max:.3e}", order_text(p))
                + (f"{a.l2:.3e}", order_text(q))
                for a, p, q in zip(series.levels, *map(series.orders, NORMS), strict=True)
            ]
            yield Table(("nodes", "steps", size, "max error", "order", "L2 error", "order"), rows)

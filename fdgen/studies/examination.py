"""Puts a module through the series of a study, and looks for the cause if it falls short."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from types import ModuleType

from sympy import Expr

from fdgen.analysis.orders import verify_orders
from fdgen.discretise.scheme import discretise
from fdgen.errors import InputError
from fdgen.pipeline import compile_problem
from fdgen.problem.build import build_problem
from fdgen.problem.model import Problem
from fdgen.problem.options import Options
from fdgen.problem.quantities import Reading
from fdgen.runs.progress import progress_bar
from fdgen.studies import causes, refinement
from fdgen.studies.case import Case
from fdgen.studies.choice import Request
from fdgen.studies.findings import Findings
from fdgen.studies.module import RunFailed, Solver, accepted
from fdgen.studies.runs import Bench, Reference
from fdgen.studies.scales import Scales
from fdgen.studies.series import Series
from fdgen.studies.setting import TWISTS, Setting, is_linear
from fdgen.studies.timing import late_data


def examine(request: Request, own: ModuleType | None) -> Findings:
    problem = request.problem
    case, scales = request.case(request.twists)
    _require_settled_level(problem)
    orders = verify_orders(discretise(problem))
    in_time = 2 if problem.theta.is_Symbol and case.setting.theta == 0.5 else orders.time
    is_rosenbrock = problem.options.method == "rosenbrock"
    plan = [(refinement.in_space, orders.space), (refinement.in_time, in_time)]
    plan = plan[:1] if problem.options.steady else plan
    plan += [(refinement.in_tolerance, in_time)] * problem.options.adaptive
    series: list[Series] = []
    faults: list[str] = []
    with progress_bar(len(plan), bar_format="{desc}{n_fmt}/{total_fmt} series, {elapsed}") as bar:

        def announce(run: str) -> None:
            bar.set_description(run, refresh=False)
            bar.update(0)

        lab = _Laboratory(request, own, orders.space, announce)
        bench = lab.bench(case, scales)
        try:
            for refine, verified in plan:
                done = len(series)
                for so_far in refine(bench, verified):
                    series[done:] = so_far
                bar.update()
            # In a module that solves another problem, the probe's answer could mean anything.
            if _passed(series, "space") and not (problem.options.steady or is_rosenbrock):
                faults += late_data(bench, sources=in_time > 1 and not _passed(series, "time"))
        except RunFailed as failure:
            if own is None and failure.refusal and not series:
                raise InputError(failure.refusal) from None
            faults.append(f"The module failed: {str(failure).rstrip('.')}.")
        verified_orders = {"space": orders.space} | ({"time": in_time} if len(plan) > 1 else {})
        is_compared = bench.reference is not None
        found = Findings(
            case, bench.t_span, verified_orders, tuple(series), tuple(faults), is_compared
        )
        if own is None:
            return found
        if found.passed:
            return lab.tried_further(found)
        return replace(found, causes=tuple(lab.explanations(found, bench)))


def _require_settled_level(problem: Problem) -> None:
    if not problem.options.steady or problem.scalars:
        return
    for equation in problem.equations:
        u = equation.field
        parts = [equation.source, *(point.strength for point in equation.points)]
        parts += [c.residual for c in problem.conditions if c.field == u]
        if not any(part.has(*problem.fields, Reading) for part in parts):
            raise InputError(
                f"nothing fixes the level of {u}, so a steady state needs the source and the ends "
                "to balance exactly, which on a grid manufactured data does not. Study it with a "
                "value at one end, or without steady."
            )


def _passed(series: Collection[Series], refined: str) -> bool:
    verdicts = [one.passed for one in series if one.refined == refined]
    return bool(verdicts) and all(verdicts)


@dataclass(frozen=True)
class _Laboratory:
    """Sets the same module to work on one manufactured problem after another."""

    request: Request
    own: ModuleType | None
    order: int  # in space
    announce: Callable[[str], None]
    _modules: dict[Options, ModuleType] = field(default_factory=dict)

    def bench(self, case: Case, scales: Scales) -> Bench:
        problem, reference = self.request.problem, None
        if self.own is None:
            studied = self._solver(case, case.options())
        else:
            studied = self._solver(case, problem.options, self.own)
            if case.added:
                plain = _plain(problem.options)
                reference = Reference(self._solver(case, plain), self._implicit(case))
        return Bench(case, scales, studied, reference, is_linear(problem), self.announce)

    def tried_further(self, found: Findings) -> Findings:
        """Make up for the twists that an --exact or a file's initial values ruled out."""
        made = found.case.setting.twists
        if self.request.twists == TWISTS or (bench := self._trial(TWISTS)) is None:
            return found
        setting = bench.case.setting
        if setting.twists <= made:
            return found
        trial = f"a second solution, {_described(setting, setting.twists)}"
        if self._converges(bench):
            return replace(found, notes=(f"The module also converges in space to {trial}.",))
        fault = f"The module does not converge at order {self.order} in space to {trial}."
        return replace(found, faults=(fault,), causes=tuple(self._assumptions(setting)))

    def explanations(self, found: Findings, bench: Bench) -> Iterator[str]:
        if not _passed(found.series, "space"):
            assumptions = list(self._assumptions(bench.case.setting))
            yield from assumptions or ([] if found.faults else causes.wrong_factor(bench))
        elif not found.faults and any(one.has_first_order_part for one in found.series):
            yield from causes.wrong_theta(bench, self._implicit(bench.case))

    def _assumptions(self, setting: Setting) -> Iterator[str]:
        """If the module converges with no twist, name each one that is enough to stop it."""
        plain = self._trial(()) if setting.twists else None
        if plain is None or not self._converges(plain):
            return
        for twist in sorted(setting.twists):
            bench = self._trial({twist})
            if bench is not None and not self._converges(bench):
                yield (
                    f"It converges {_described(plain.case.setting, {twist})}, but not "
                    f"{_described(bench.case.setting, {twist})}. {_ASSUMPTIONS[twist]}"
                )

    def _trial(self, twists: Collection[str]) -> Bench | None:
        try:
            return self.bench(*replace(self.request, exact=None).case(twists))
        except InputError:  # some problems have no default solution
            return None

    def _converges(self, bench: Bench) -> bool:
        try:
            *_, series = refinement.in_space(bench, self.order, is_trial=True)
        except RunFailed:
            return False
        return _passed(series, "space")

    def _implicit(self, case: Case) -> Solver:
        plain = replace(_plain(self.request.problem.options), method="theta", adaptive=False)
        return self._solver(case, replace(plain, theta=Fraction(1), startup="none"))

    def _solver(self, case: Case, options: Options, module: ModuleType | None = None) -> Solver:
        problem = self.request.problem
        # A module need not take a constant that serves only in another value, nor what was added.
        used = build_problem(_plain(problem.options)).inputs
        optional = {item.keyword for item in problem.inputs.values() if item.name not in used}
        optional |= {datum.input.keyword for datum in case.added}
        optional |= {symbol.name for symbol in problem.theta.free_symbols}
        solve = (module or self._generated(options)).solve
        passed = accepted(solve, case.inputs(), optional, steady=options.steady)
        fields, scalars = tuple(map(str, problem.fields)), tuple(s.name for s in problem.scalars)
        return Solver(
            solve, fields, passed, options, scalars, case.nodes if problem.moving else None
        )

    def _generated(self, options: Options) -> ModuleType:
        if options not in self._modules:
            # Every input is passed, but a file's formula still decides where the scheme averages.
            inputs = self.request.problem.inputs
            formulas = {n: i.default for n, i in inputs.items() if isinstance(i.default, Expr)}
            self._modules[options] = compile_problem(build_problem(options, formulas)).load()
        return self._modules[options]


def _plain(options: Options) -> Options:
    return replace(options, backend="numpy", batch=False, watch=(), stop=())


_ASSUMPTIONS = {
    "domain": "So it assumes the domain: take the spacing and the positions from x.",
    "start": "So it assumes the start: count the time from t_span[0].",
    "sign": "So it assumes the range of the solution, as an abs or a clip would.",
}


def _described(setting: Setting, twists: Collection[str]) -> str:
    phrases = {
        "domain": f"on [{setting.domain[0]:g}, {setting.domain[1]:g}]",
        "start": f"from t = {setting.start:g}",
        "sign": f"with values of {'both signs' if 'sign' in setting.twists else 'the usual range'}",
    }
    return ", ".join(phrase for twist, phrase in phrases.items() if twist in twists)

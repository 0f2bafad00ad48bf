"""What the rows need besides the state: fixed values, and the data of each time level."""

from collections.abc import Sequence

import sympy
from sympy import Expr

from fdgen.discretise.rows import CellMean, Discretisation, FaceMean, PointShare
from fdgen.emit.breaks import interfaces
from fdgen.emit.closures import closure, divisor_checks, moves, unpacked
from fdgen.emit.general.printed import Printed, is_built_in, twins, without_calls
from fdgen.emit.names import names_in
from fdgen.emit.printer import Array, code
from fdgen.emit.samples import Sample, Sampler
from fdgen.problem.symbols import TIME, Where


class Data:
    """The samples that some `lines` use. Signals are numbers, and profiles arrays over the grid."""

    def __init__(
        self, scheme: Discretisation, sampler: Sampler, lines: Sequence[str], size: str
    ) -> None:
        self.problem, self.sampler, self.size = scheme.problem, sampler, size
        self.checks = [line for wall in scheme.walls for line in divisor_checks(wall, sampler)]
        used = names_in(lines)
        moving = [sample for sample in sampler.needed(used, moves=True) if sample.name in used]
        self.signals = [sample for sample in moving if sample.place == "point"]
        self.profiles = [sample for sample in moving if sample.place != "point"]
        self.names = {sample.name for sample in moving}
        self.now = sampler.names.once("now")
        self.rules: dict[str, str] = {}  # the quadratures that compiled profiles use
        self._signals = closure(sampler, self._signal_lines())
        listed = ", ".join(sample.name for sample in self.profiles)
        self._profiles = closure(sampler, [f"return np.concatenate([{listed}])"])
        self.moves = moves(self._signals, self._profiles) or "False"
        self.profiles_move = moves(self._profiles) or "False"
        self.fixed = self.bundle(lines)
        self.feed = self.bundle([*self._signals.lines, *self._profiles.lines])
        self.is_dual = False

    def bundle(self, lines: Sequence[str]) -> dict[str, str]:
        """What lines use of the grid, the inputs and the fixed samples, with the type of each."""
        is_uniform = self.problem.options.grid == "uniform"
        kinds = {"dx": "float" if is_uniform else "Array", self.sampler.grid: "Array"}
        for item in self.problem.inputs.values():
            function = '"_Property"' if item.is_property else '"_Input"'
            kinds[item.keyword] = function if item.arguments else "float"
        for sample in self.sampler.needed(lines, moves=False):
            kinds[sample.name] = "Values" if sample.place == "point" else "Array"
        kinds |= dict.fromkeys(self.rules, "Array")
        used = names_in(lines) | {"dx"}
        return {name: kind for name, kind in kinds.items() if name in used}

    def reading(self, used: set[str]) -> list[str]:
        """The lines that take from a time level what a function uses of it."""
        lines = [
            f"{s.name} = {self.now}[{k}]" for k, s in enumerate(self.signals) if s.name in used
        ]
        for sample, start, end in self._spans(len(self.signals)):
            lines += [f"{sample.name} = {self.now}[{start} : {end}]"] * (sample.name in used)
        return lines

    def functions(self, compiled: bool) -> list[Printed]:
        """With `compiled`, the steps ask for the data themselves, and so Numba should have it."""
        python = [self._signals.lines, *[self._profiles.lines] * bool(self.profiles)]
        loops = self._loops() if compiled and self.is_compilable else []
        self.feed = self.bundle([line for lines in python + loops for line in lines])
        self.is_dual = compiled and (not loops or bool(self.checks) or self.calls_inputs)
        if loops and not self.is_dual:
            return [self._printed(k, lines, "_compiled") for k, lines in enumerate(loops)]
        printed = [self._printed(k, lines) for k, lines in enumerate(python)]
        if not loops:
            return printed
        pairs = zip(
            printed, (self._printed(k, lines) for k, lines in enumerate(loops)), strict=True
        )
        return [function for pair in pairs for function in twins(*pair, self.feed)]

    @property
    def calls_inputs(self) -> bool:
        return any(kind.startswith('"') for kind in self.feed.values())

    @property
    def is_compilable(self) -> bool:
        """A mean whose pieces move, or that joins a ring, is left to Python."""
        for sample in self.sampler.needed(self.names, moves=True):
            switches = (sympy.Tuple(*where.args[:2]) for where in sample.origin.atoms(Where))
            pieces_move = any(s.has(TIME) and s.has(self.problem.space) for s in switches)
            is_mean = isinstance(sample.origin, CellMean)
            if isinstance(sample.origin, FaceMean | PointShare) or (
                is_mean and (pieces_move or self.problem.periodic)
            ):
                return False
        return True

    def built_in(self) -> list[str]:
        inputs = self.problem.inputs.values()
        return [i.keyword for i in inputs if is_built_in(i) and i.keyword in self.fixed | self.feed]

    def _printed(self, which: int, lines: Sequence[str], decorator: str = "") -> Printed:
        feed = self.sampler.names.once("feed")
        body = (*unpacked(list(self.feed), feed, lines), *lines)
        if which == 0:
            doc = "The data that is one number at a time, in a row for each of the times `t`."
            return Printed("_signals", f"(t: Array, {feed}: _Feed) -> Array", doc, body, decorator)
        doc = "The data that varies in time and over the grid, end to end."
        return Printed("_profiles", f"(t: float, {feed}: _Feed) -> Array", doc, body, decorator)

    def _signal_lines(self) -> list[str]:
        made = f"np.empty((len(t), {len(self.signals)}))"
        if not self.signals:
            return [*self.checks, f"return {made}"]
        columns = [f"{self.now}[:, {k}] = {sample.name}" for k, sample in enumerate(self.signals)]
        return [*self.checks, f"{self.now} = {made}", *columns, f"return {self.now}"]

    def _spans(self, first: int) -> list[tuple[Sample, str, str]]:
        spans, start = [], sympy.S(first)
        for sample in self.profiles:
            end = start + sympy.Symbol(self.size) - int(sample.place == "face")
            spans.append((sample, code(start), code(end)))
            start = end
        return spans

    def _loops(self) -> list[tuple[str, ...]]:
        names, now = self.sampler.names, self.now
        k, time = names.once("level"), names.once("time")
        values = [self._scalar(s.value.xreplace({TIME: sympy.Symbol(time)})) for s in self.signals]
        signals = [f"{now} = np.empty((len(t), {len(values)}))"]
        if values:
            signals += [f"for {k} in range(len(t)):", f"    {time} = t[{k}]"]
            signals += [f"    {now}[{k}, {j}] = {value}" for j, value in enumerate(values)]
        loops = [(*signals, f"return {now}")]
        return loops + [self._profile_loops()] if self.profiles else loops

    def _profile_loops(self) -> tuple[str, ...]:
        names, grid, now = self.sampler.names, self.sampler.grid, self.now
        spans, k = self._spans(0), names.once("point")
        lines = [f"{self.size} = len({grid})", f"{now} = np.zeros({spans[-1][2]})"]
        for sample, start, _ in spans:
            offset = f"{start} + " * (start != "0")
            if isinstance(sample.origin, CellMean):
                function, rule = sample.origin.args[0], names.once(sample, f"{sample.name}_rule")
                breaks = interfaces(function, self.problem.space, grid)
                self.rules[rule] = f"_cell_rule({grid}, [{', '.join(breaks)}])"
                value = self._scalar(
                    function.xreplace({self.problem.space: sympy.Symbol(f"{rule}[0, {k}]")})
                )
                cell = f"{now}[{offset}np.int64({rule}[2, {k}])]"
                lines += [f"for {k} in range({rule}.shape[1]):"]
                lines += [f"    {cell} += {rule}[1, {k}] * ({value})"]
            else:
                arrays = {a: sympy.Symbol(f"{a.name}[{k}]") for a in sample.value.atoms(Array)}
                lines += [f"for {k} in range({self.size}{' - 1' * (sample.place == 'face')}):"]
                lines += [f"    {now}[{offset}{k}] = {self._scalar(sample.value.xreplace(arrays))}"]
        return (*lines, f"return {now}")

    def _scalar(self, value: Expr) -> str:
        return code(without_calls(value, self.problem), looped=True)

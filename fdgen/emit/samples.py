"""Rows as array expressions: each coefficient is sampled once and given a name."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import sympy
from sympy import Expr

from fdgen.discretise.range_means import Along, RangeMean, written_out
from fdgen.discretise.rows import At, CellMean, FaceMean, Gap, Node, PointShare
from fdgen.emit.breaks import interfaces
from fdgen.emit.names import Names, names_in
from fdgen.emit.printer import Array, code
from fdgen.emit.sites import Site
from fdgen.problem.model import Problem
from fdgen.problem.quantities import LEFT, RIGHT, End, Scalar
from fdgen.problem.symbols import TIME, Call, Space, Where, with_args

Place = Literal["node", "face", "point"]


class Local(Scalar):
    """Code for a variable of the function that is being printed."""


_WEIGHTED = sympy.Function("_MEAN.dot")
STATE = (Node, At, Gap, Scalar, Along)  # what holds any of these is no sample


@dataclass(frozen=True)
class Sample:
    name: str
    origin: Expr  # as it stood in the row
    value: Expr
    place: Place

    @property
    def line(self) -> str:
        return f"{self.name} = {code(self.value)}"


class Sampler:
    """Collects what does not depend on the state, as the rows are lowered."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.names = Names(problem)
        space = problem.space.name
        self.grid = "x" if space == "x" else self.names.fresh(space, "x_node")
        self.fields = {field: self.names.fresh(field.name, "u") for field in problem.fields}
        self._lowered: dict[tuple[Expr, Site, Any, Any], Expr] = {}
        self._samples: dict[tuple[Expr, Place], Sample] = {}

    def needed(self, lines: Iterable[str], *, moves: bool) -> list[Sample]:
        """The fixed or the moving samples that lines use, each after those that it uses."""
        used, found = names_in(lines), []
        for sample in reversed(self._samples.values()):
            if sample.name in used and sample.origin.has(TIME) == moves:
                found.append(sample)
                used |= names_in([code(sample.value)])
        return found[::-1]

    def lowered(self, expr: Expr, site: Site, faces: Any = None, offset: Any = 0) -> Expr:
        """Replace nodes and data by array elements. `faces` names the fluxes that it meets."""
        key = expr, site, faces, offset  # a law's derivative repeats its parts many times
        if key not in self._lowered:
            self._lowered[key] = self._lower(*key)
        return self._lowered[key]

    def _lower(self, expr: Expr, site: Site, faces: Any, offset: Any) -> Expr:
        element = Array if site.kind != "edge" and not site.counter else sympy.Symbol
        if isinstance(expr, Node):
            return element(site.element(self.fields[expr.field], offset + expr.offset))
        if isinstance(expr, At):
            inner, offset = expr.args[0], offset + expr.args[1]
            if inner.has(Node):
                return element(site.element(faces(inner), offset))
            return self.lowered(inner, site, faces, offset)
        if isinstance(expr, RangeMean):
            if site.kind != "faces" or site.counter:
                return self.lowered(written_out(expr), site, faces, offset)
            return _WEIGHTED(self.lowered(expr.args[0], site, faces, offset))
        if isinstance(expr, Along):
            return Array("_ALONG")  # a column, so that each point of the rule has a row
        if isinstance(expr, Gap):
            return element(site.element("dx", offset))
        if isinstance(expr, Scalar):
            return sympy.Symbol(expr.name if isinstance(expr, Local) else self.scalar(expr))
        expr = self.with_ends(expr) if expr.has(End) else expr
        if not expr.has(*STATE, Space, TIME, Call):
            return expr
        if not expr.has(*STATE) and not self._separable(expr):
            return self._sampled(expr, site, offset, element)
        args = self._grouped(expr) if expr.is_Add or expr.is_Mul else expr.args
        return with_args(expr, [self.lowered(arg, site, faces, offset) for arg in args])

    def degree_in_data(self, expr: Expr) -> int:
        """Of the lowered expression, in the samples that change in time. 2 stands for any more."""
        if not expr.has(TIME):
            return 0
        if isinstance(expr, At):
            return self.degree_in_data(expr.args[0])
        if not expr.has(*STATE) and not self._separable(expr):
            return 1
        if expr.is_Add or expr.is_Mul:
            degrees = [self.degree_in_data(arg) for arg in expr.args]
            return max(degrees) if expr.is_Add else sum(degrees)
        return 2

    def scalar(self, scalar: Scalar) -> str:
        return self.names.once(scalar, "_".join(re.findall(r"\w+", scalar.name)[:3]))

    def fixed(self, wish: str, source: str, place: Place = "node") -> str:
        """The name of what `source` computes once."""
        value = Array(source)
        sample = Sample(self.names.once(value, wish), value, value, place)
        return self._samples.setdefault((value, place), sample).name

    def with_ends(self, expr: Expr) -> Expr:
        nodes = {LEFT: 0, RIGHT: -1}
        ends = {end: sympy.Symbol(f"{self.grid}[{k}]") for end, k in nodes.items()}
        if expr.has(RIGHT - LEFT):
            length = self.fixed("length", f"{ends[RIGHT]} - {ends[LEFT]}", "point")
            ends[RIGHT - LEFT] = sympy.Symbol(length)
        return expr.xreplace(ends)

    def _separable(self, expr: Expr) -> bool:
        """Whether its parts serve better alone: the same mean often recurs in several rows."""
        if isinstance(expr, CellMean | FaceMean | PointShare):
            return False
        if expr.has(CellMean, FaceMean, PointShare) or (
            expr.is_Pow and isinstance(expr.base, Call)
        ):
            return True
        return bool(expr.is_Mul or expr.is_Add) and len(self._grouped(expr)) > 1

    def _grouped(self, expr: Expr) -> list[Expr]:
        """The operands, with those that are formulas in space alone taken together."""
        fixed = [a for a in expr.args if a.has(Space) and not a.has(*STATE, TIME, Call)]
        fixed = [a for a in fixed if not a.has(CellMean, FaceMean, PointShare)]
        rest = [arg for arg in expr.args if arg not in fixed]
        if expr.is_Add and fixed and not any(arg.has(*STATE, Space, TIME) for arg in rest):
            return [expr]
        return [expr.func(*fixed), *rest] if fixed else rest

    def _sampled(self, expr: Expr, site: Site, offset: Any, element: type) -> Expr:
        if not expr.has(Space):
            return sympy.Symbol(self._name(expr, "point"))
        place: Place = "face" if site.is_face(offset) else "node"
        if isinstance(expr, CellMean):
            expr = CellMean(expr.args[0], 0, 0)  # one array serves the interior and the walls
        elif site.kind == "edge" and place == "node" and (expr, place) not in self._samples:
            # What only a wall needs may be undefined elsewhere.
            wall = sympy.Symbol(site.element(self.grid, offset))
            return sympy.Symbol(
                self._name(expr.xreplace({self.problem.space: wall}), "point", site)
            )
        return element(site.element(self._name(expr, place), offset))

    def _name(self, expr: Expr, place: Place, site: Site | None = None) -> str:
        if (expr, place) not in self._samples:
            value = self._value(expr, place)
            if value == Array(self.grid):
                return self.grid
            suffix: str = "cell" if isinstance(expr, CellMean) else place
            if place == "point":
                suffix = "now" if site is None else "left" if site.node >= 0 else "right"
            name = self.names.fresh(f"{self._stem(expr)}_{suffix}")
            self._samples[expr, place] = Sample(name, expr, value, place)
        return self._samples[expr, place].name

    def _value(self, expr: Expr, place: Place) -> Expr:
        space, grid = self.problem.space, self.grid
        if isinstance(expr, CellMean | FaceMean):
            functions = expr.args[:1] if isinstance(expr, CellMean) else expr.args
            arguments = [self._function(function) for function in dict.fromkeys(functions)]
            breaks = interfaces(sympy.Tuple(*functions), space, grid)
            arguments.insert(1, f"{grid}, [{', '.join(breaks)}]" if breaks else grid)
            over_cells = "_ring_mean" if self.problem.periodic else "_cell_mean"
            helper = over_cells if isinstance(expr, CellMean) else "_face_mean"
            return Array(f"{helper}({', '.join(arguments)})")
        if isinstance(expr, PointShare):
            return Array(self._point_share(*expr.args))
        if expr == space:
            return Array(grid) if place == "node" else Array(f"({grid}[:-1] + {grid}[1:]) / 2")
        if expr.has(TIME) and expr.has(space) and not isinstance(expr, Call):
            # Inputs that do not depend on time are evaluated once.
            fixed = (call for call in expr.atoms(Call) if call.has(space) and not call.has(TIME))
            ordered = sorted(fixed, key=sympy.default_sort_key)
            expr = expr.xreplace({call: Array(self._name(call, place)) for call in ordered})
        return expr.xreplace({space: Array(self._name(space, place))}) if expr.has(space) else expr

    def _point_share(self, distance: Expr, conductance: Expr, side: Expr) -> str:
        space, grid = self.problem.space, self.grid
        place = code(space - distance)
        if self.problem.periodic or not distance.has(TIME):
            place = f"_on_{'ring' if self.problem.periodic else 'grid'}({grid}, {place})"
        arguments = [grid, place, str(side)]
        if conductance != 1:
            breaks = ", ".join(interfaces(conductance, space, grid))
            arguments += [self._function(conductance), f"[{breaks}]"]
        return f"_point_share({', '.join(arguments)})"

    def _function(self, expr: Expr) -> str:
        if isinstance(expr, Call) and len(expr.args) == 1:
            return code(sympy.Symbol(expr.input_name))
        return f"lambda {self.grid}: {code(expr.xreplace({self.problem.space: Array(self.grid)}))}"

    def _stem(self, expr: Expr) -> str:
        if isinstance(expr, CellMean | FaceMean):
            return self._stem(expr.args[0])
        if isinstance(expr, PointShare):
            return "share_before" if expr.args[2] < 0 else "share_after"
        if expr.is_Symbol and expr.name.isidentifier():
            return str(expr.name)
        if expr.is_Pow and expr.base == self.problem.space and expr.exp in (2, 3):
            return f"{expr.base}{expr.exp}"
        calls = sorted({call.input_name for call in expr.atoms(Call)})
        return "_".join(calls[:2]) or ("layers" if expr.has(Where) else "coefficient")

"""Rows as a textbook writes them, with an index on every value: u[i+1,n], f[i,n+1], k[i+1/2]."""

from dataclasses import dataclass, field
from typing import Any

import sympy
from sympy import Expr

from fdgen.discretise.rows import At, CellMean, FaceMean, Fitted, Gap, Node, PointShare
from fdgen.problem.quantities import Scalar
from fdgen.problem.symbols import TIME, Call, Jet, Space, differentiate

CELL_MEAN = sympy.Function("mean")
FACE_MEAN = sympy.Function("across")
POINT_SHARE = sympy.Function("share")


@dataclass(frozen=True)
class Nodal:
    """Writes expressions that are read from one node, whose index is a letter or a number."""

    origin: str | int
    timed: bool = True  # whether values carry their time level
    shift: int = 0  # of the node from `origin`, as for N - 1
    unknowns: dict[sympy.Symbol, Node] = field(default_factory=dict)

    def index(self, offset: Any = 0) -> str:
        if isinstance(self.origin, int):
            return str(self.origin + sympy.Rational(offset))
        return _shifted(self.origin, self.shift + offset)

    def symbol(self, name: str, offset: Any = 0, level: Any = 0) -> sympy.Symbol:
        """A value at a node and a time; None leaves an index out."""
        indices = [self.index(offset)] if offset is not None else []
        indices += [_shifted("n", level)] if self.timed and level is not None else []
        return sympy.Symbol(f"{name}[{','.join(indices)}]" if indices else name)

    def __call__(self, expr: Expr, offset: Any = 0, level: Any = 0) -> Expr:
        if isinstance(expr, At):
            return self(expr.args[0], offset + expr.args[1], level + expr.args[2])
        if isinstance(expr, Node):
            node = Node(expr.field, expr.offset + offset, expr.level + level)
            symbol = self.symbol(node.field.name, node.offset, node.level)
            self.unknowns[symbol] = node
            return symbol
        if isinstance(expr, Space | Gap):
            return self.symbol(expr.name, offset, None)
        if expr == TIME or isinstance(expr, Scalar):
            return self.symbol(expr.name, None, level)
        if isinstance(expr, Call) and all(a == TIME or isinstance(a, Space) for a in expr.args):
            where, when = offset if expr.has(Space) else None, level if expr.has(TIME) else None
            is_indexed = where is not None or self.timed
            return self.symbol(expr.input_name, where, when) if is_indexed else expr
        if isinstance(expr, PointShare):
            (space,) = expr.args[0].atoms(Space)
            node, other = (self(space, offset + k * expr.args[2] / 2) for k in (1, -1))
            return POINT_SHARE(self(space - expr.args[0], offset, level), node, other)
        args = [self(arg, offset, level) for arg in expr.args]
        if isinstance(expr, CellMean | FaceMean):
            return (CELL_MEAN if isinstance(expr, CellMean) else FACE_MEAN)(args[0])
        if isinstance(expr, Fitted):
            return args[1] * sympy.coth(args[1] / args[0], evaluate=False)
        return expr.func(*args) if args else expr

    def slopes(self, expr: Expr) -> dict[sympy.Symbol, Expr]:
        """The derivatives by the unknowns: newest level first, then by field, left to right."""

        def place(symbol: sympy.Symbol) -> tuple[int, str, Expr]:
            node = self.unknowns[symbol]
            return -node.level, node.field.name, node.offset

        symbols = sorted(expr.free_symbols & set(self.unknowns), key=place)
        slopes = ((symbol, differentiate(expr, symbol)) for symbol in symbols)
        return {symbol: slope for symbol, slope in slopes if slope != 0}

    def value(self, of: Jet, level: int = 0) -> sympy.Symbol:
        return self(Node(of, 0, level))


def _shifted(letter: str, by: Any) -> str:
    return f"{letter}+{by}" if by > 0 else f"{letter}{by}" if by else letter

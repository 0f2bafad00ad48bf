"""Which value of a typed scheme is the unknown, and at which node and time level each one lies."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import sympy
from sympy import Expr

from fdgen.analysis.typed.markup import SECOND_DIFFERENCE
from fdgen.discretise.rows import DT, DX, At, Node
from fdgen.errors import InputError
from fdgen.problem.model import Side
from fdgen.problem.symbols import TIME, Call, Jet, Space, call

EXAMPLE = "(u[i,n+1] - u[i,n])/dt = sigma*(u[i+1,n] - 2*u[i,n] + u[i-1,n])/dx^2"
_FARTHEST = 8
_MOST_DIFFERENCES = 3
_NEW, _OLD = r"_?(new|next|np1)", r"_?(old|prev)"
# Of two letters, the later one here is the more likely to count time.
_TOWARDS_TIME = "xijmlkpnt"
_NODE, _LEVEL = sympy.symbols("i n")


@dataclass(frozen=True)
class Indexing:
    """The letters of the indices. At an `end`, nodes are numbers, or count from the last one."""

    space: str | None
    time: str | None
    end: Side | None = None
    periodic: bool = False

    def place(self, value: sympy.Indexed) -> tuple[Expr | None, Expr | None]:
        """The offsets in space and in time, in whichever order the indices come."""
        found: dict[bool, Expr] = {}
        for index in value.indices:
            shift, letter = index.as_coeff_Add()
            is_time = str(letter) == self.time
            if self.end and not is_time and (letter == 0 or letter.is_Symbol):
                shift = self._from_wall(shift, letter)
            elif not (is_time or str(letter) == self.space or {str(letter), self.space} == {*"ij"}):
                raise _not_understood(value, self)
            if is_time in found:
                raise _not_understood(value, self)
            if abs(shift) > _FARTHEST:
                start = "the wall" if self.end else f"[{self.space},{self.time}]"
                raise InputError(
                    f"{value} lies too far away. The limit is {_FARTHEST} nodes or levels "
                    f"from {start}."
                )
            found[is_time] = shift
        return found.get(False), found.get(True)

    def _from_wall(self, shift: Expr, letter: Expr) -> Expr:
        if letter == 0:
            return shift - 1 if self.end == "left" or self.periodic else 1 - shift
        if self.end == "left" and not self.periodic and letter.name not in "ij":
            raise InputError(
                f"a node counted from {letter} lies at the right end. Give --end right, or number "
                "the nodes 1, 2, ... from the wall."
            )
        return shift


def _not_understood(value: sympy.Indexed, indexing: Indexing) -> InputError:
    if not indexing.end and any(index.is_number for index in value.indices):
        return InputError(
            f"the indices of {value} are not understood. For a boundary row, give --end and "
            f"--condition. Elsewhere use letters, as in {value.base}[i+1,n]."
        )
    return InputError(
        f"the indices of {value} are not understood. Use one letter for the node and another for "
        f"the time level, each plus or minus a number, as in {value.base}[i+1,n]."
    )


def with_indices(residual: Expr, left: Expr, space: Space) -> tuple[Expr, dict[Expr, Expr]]:
    """Index `u(x+h,t)` and `u_new[i]` as the rest are. Also returns the steps that this shows."""
    steps: dict[Expr, Expr] = {}
    counts = Counter(c.input_name for c in sympy.ordered(residual.atoms(Call)) if len(c.args) == 2)
    values = Counter(v.base.name for v in residual.atoms(sympy.Indexed) if len(v.indices) == 2)
    if counts and not values:
        name = max(counts, key=counts.__getitem__)
        points = (c for c in residual.atoms(Call) if c.input_name == name)
        residual = residual.xreplace({c: _at_point(c, space, steps) for c in points})
    return _levels_by_name(residual, left), steps


def _at_point(value: Expr, space: Space, steps: dict[Expr, Expr]) -> sympy.Indexed:
    indices = []
    for argument in value.args:
        if isinstance(argument, sympy.Indexed):
            indices += argument.indices
            continue
        variable, letter, step = (
            (TIME, _LEVEL, DT) if argument.has(TIME) else (sympy.Symbol(space.name), _NODE, DX)
        )
        count, unit = (argument - variable).as_coeff_Mul()
        if not (unit.is_Symbol or unit == 1):
            raise InputError(
                f"the place of {value} is not understood. Write it as {value.input_name}[i+1,n], "
                f"or as {value.input_name}({space} + dx, t)."
            )
        steps |= {unit: step} if unit != 1 else {}
        indices.append(letter + count)
    return sympy.IndexedBase(value.input_name)[tuple(indices)]


def _levels_by_name(residual: Expr, left: Expr) -> Expr:
    """Programs keep each level in an array of its own, and some books mark the new one."""
    values = residual.atoms(sympy.Indexed)
    if not values or any(len(value.indices) != 1 for value in values):
        return residual
    names = {value.base.name for value in values}
    levels: dict[str, tuple[str, int]] = {}
    for suffix, level in ((_OLD, 0), (_NEW, 1)):
        for name in sorted(names):
            if marked := re.fullmatch(f"(.+?){suffix}", name):
                levels[name] = marked[1], level
                is_taken = any(v == (marked[1], 0) for v in levels.values())
                levels[marked[1]] = marked[1], 1 - level
                if level and is_taken and marked[1] in names:  # three arrays: old, present, new
                    levels |= {n: (marked[1], -1) for n in names if re.fullmatch(f".+{_OLD}", n)}
    if not levels and isinstance(left, sympy.Indexed):
        new = left.base.name
        if len(olds := [n for n in names - {new} if n.startswith(new) or new.startswith(n)]) == 1:
            stem = min(new, olds[0], key=len)
            levels = {new: (stem, 1), olds[0]: (stem, 0)}
    if not levels:
        return residual
    level_letter = _LEVEL if not any(i.has(_LEVEL) for v in values for i in v.indices) else TIME
    changed = {
        value: sympy.IndexedBase(found[0])[value.indices[0], level_letter + found[1]]
        for value in values
        if (found := levels.get(value.base.name))
    }
    for symbol in residual.xreplace(dict.fromkeys(values, sympy.Dummy())).free_symbols:
        if marked := re.fullmatch("(.+)_new", symbol.name):
            changed[symbol] = sympy.IndexedBase(marked[1])[level_letter + 1]
            changed[sympy.Symbol(marked[1])] = sympy.IndexedBase(marked[1])[level_letter]
    kept = {value: value for value in values}
    return residual.xreplace(kept | changed)


def unknown_of(residual: Expr, expected: str, others: Collection[str]) -> str:
    """The name with the most values, unless the scheme has the one that the PDE expects."""
    counts = Counter(value.base.name for value in sympy.ordered(residual.atoms(sympy.Indexed)))
    if not counts:
        raise InputError(f"the scheme holds no nodal values. Write it like {EXAMPLE}.")
    if counts[expected] > 1:
        return expected
    return max(counts, key=lambda name: (name not in others, counts[name], name == expected))


def indexings(
    residual: Expr, unknown: str, raised: Collection[str], chosen: str | None, at_end: bool
) -> list[tuple[str | None, str | None]]:
    """The letters that may count nodes and levels, the likelier pair first."""
    values = [v for v in sympy.ordered(residual.atoms(sympy.Indexed)) if v.base.name == unknown]
    letters = list(
        dict.fromkeys(s.name for v in values for index in v.indices for s in index.free_symbols)
    )
    if chosen is not None and chosen not in letters:
        raise InputError(
            f"'{chosen}' is not an index of {unknown}, whose letters are {', '.join(letters)}."
        )
    if at_end:
        levels = [letter for letter in letters if letter.islower() and letter not in ("nx", "i")]
        if any(len(value.indices) == 1 for value in values):
            levels = []
        marked = [letter for letter in levels if letter in raised]
        return [(None, chosen or max(marked or levels, key=_TOWARDS_TIME.find, default="n"))]
    if set(letters) == {"i", "j", "n"}:
        letters.remove("j")
    if len(letters) != 2:
        time = chosen or ("n" if "n" in letters or len(letters) < 2 else letters[1])
        return [(next((letter for letter in letters if letter != time), "i"), time)]
    first, second = letters
    marked = [chosen] if chosen else [letter for letter in letters if letter in raised]
    if len(marked) == 1:
        pairs = [(first, second), (second, first)][:: 1 if marked == [second] else -1]
        return [*pairs[: 1 if chosen else 2]]
    if first in "ij" and second == "n":
        return [(first, second)]
    return sorted([(first, second), (second, first)], key=lambda p: -_TOWARDS_TIME.find(p[1][-1]))


def located(residual: Expr, field: Jet, meanings: Mapping[str, Expr], indexing: Indexing) -> Expr:
    """Give the names in `meanings` theirs, and every indexed value its place."""
    space, values = field.space, {}
    for value in residual.atoms(sympy.Indexed):
        name, (offset, level) = value.base.name, indexing.place(value)
        if name == field.name:
            level = sympy.S.Zero if level is None and indexing.end else level
            if offset is None or level is None or not (offset.is_Integer and level.is_Integer):
                raise InputError(
                    f"{value} is not a value of {field} at a node and a time level. "
                    f"Give two whole-number indices, as in {field}[i+1,n]."
                )
            values[value] = Node(field, offset, level)
        elif meanings.get(name) in (DX, DT) or (name == "h" and name not in meanings):
            raise InputError(f"check takes even steps only. Write {name} without an index.")
        else:
            arguments = [v for v, index in ((space, offset), (TIME, level)) if index is not None]
            values[value] = At(meanings.get(name, call(name, *arguments)), offset or 0, level or 0)
    residual = residual.xreplace(values)
    plain = (s for s in residual.free_symbols if type(s) is sympy.Symbol and s.name in meanings)
    return _differenced(residual.xreplace({symbol: meanings[symbol.name] for symbol in plain}))


def _differenced(residual: Expr) -> Expr:
    """Apply the second difference, which acts on every value that it multiplies."""
    operator = sympy.Symbol(SECOND_DIFFERENCE)
    total, rest = sympy.S.Zero, residual
    for power in range(_MOST_DIFFERENCES + 1):
        term = rest.xreplace({operator: sympy.S.Zero})
        for _ in range(power):
            term = _moved(term, 1) - 2 * term + _moved(term, -1)
        total, rest = total + term, rest.diff(operator) / (power + 1)
    if rest != 0:
        raise InputError("a second difference must multiply values. Write it out in nodal values.")
    return total


def _moved(expr: Expr, offset: int) -> Expr:
    return expr.xreplace({v: At(v, offset, 0) for v in expr.atoms(Node, At, Call)})
